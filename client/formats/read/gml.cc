// GML: nested lists of keys and values.
#include <utf8proc.h>
#include <array>
#include <charconv>
#include <optional>
#include <string>

#include "client/formats/fields.h"
#include "client/formats/read/attributes.h"
#include "client/formats/read/readers.h"
#include "client/formats/read/roster.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

// GML writes other characters as HTML's entities. These are the names of U+00C0 to U+00FF.
constexpr std::string_view kLetters =
    "Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute "
    "Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml "
    "Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc "
    "euml "
    "igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave "
    "uacute ucirc uuml yacute thorn yuml";

// 0 if it is none.
int32_t CodePointOf(std::string_view entity) {
  int32_t point = 0;
  if (entity.starts_with('#')) {
    const bool hex = entity.starts_with("#x") || entity.starts_with("#X");
    const auto [stop, error] =
        std::from_chars(entity.begin() + 1 + hex, entity.end(), point, hex ? 16 : 10);
    return stop == entity.end() && point > 0 && utf8proc_codepoint_valid(point) ? point : 0;
  }
  for (const auto& [name, c] :
       {std::pair{"amp", '&'}, {"quot", '"'}, {"lt", '<'}, {"gt", '>'}, {"apos", '\''}}) {
    if (entity == name) return c;
  }
  for (std::string_view rest = kLetters; !rest.empty(); ++point) {
    if (TakeWord(rest) == entity) return 0xC0 + point;
  }
  return 0;
}

std::string WithoutEntities(std::string_view text) {
  constexpr size_t kLongestEntity = 10;
  std::string plain;
  for (size_t at = 0; at < text.size(); ++at) {
    const size_t size =
        text[at] == '&' ? text.substr(at + 1, kLongestEntity).find(';') : std::string_view::npos;
    const int32_t point =
        size == std::string_view::npos ? 0 : CodePointOf(text.substr(at + 1, size));
    if (point == 0) {
      plain += text[at];
      continue;
    }
    std::array<utf8proc_uint8_t, 4> bytes;
    plain.append(bytes.begin(), bytes.begin() + utf8proc_encode_char(point, bytes.data()));
    at += size + 1;
  }
  return plain;
}

class GmlReader {
 public:
  GmlReader(Input& input, Collector& edges)
      : input_(input),
        edges_(edges),
        characters_(input),
        roster_(input, edges),
        attributes_(input) {}

  void Read() {
    for (std::string key; input_.ok();) {
      Token token = Next();
      if (token == Token::kEnd) break;
      if (token == Token::kClose) {
        Close();
        continue;
      }
      if (token != Token::kWord || IsDigit(text_[0]))
        return input_.Fail("expected a key, but found {}", Excerpt(text_));
      key = text_;
      token = Next();
      if (token == Token::kEnd || token == Token::kClose) {
        return input_.Fail("{} has no value{}", Excerpt(key),
                           token == Token::kEnd ? ", so the file seems to be truncated" : "");
      }
      token == Token::kOpen ? Open(key) : Set(key);
    }
    if (depth_ > 0 || !has_graph_)
      input_.Fail("the file ends before its graph does, so it seems to be truncated");
    if (directed_) edges_.facts().arcs = edges_.rows().size();
    attributes_.Finish();
    if (has_nodes_) roster_.RequireDeclarations();
    if (roster_.Finish()) input_.Keep(label_title_);
  }

 private:
  enum class Token : uint8_t { kEnd, kOpen, kClose, kWord, kString };
  enum class Item : uint8_t { kNone, kNode, kEdge };

  Token Next() {
    text_.clear();
    int c = characters_.Take();
    for (; c == ' ' || c == '\t' || c == '\n' || c == '#'; c = characters_.Take()) {
      if (c == '#') characters_.SkipLine();
    }
    if (c == Characters::kEnd) return Token::kEnd;
    if (c == '"') return TakeString();
    text_ = static_cast<char>(c);
    if (c == '[' || c == ']') return c == '[' ? Token::kOpen : Token::kClose;
    while ((c = characters_.Peek()) > ' ' && c != '[' && c != ']' && c != '"')
      text_ += static_cast<char>(characters_.Take());
    return Token::kWord;
  }

  Token TakeString() {
    const uint64_t line = input_.line();
    for (int c = characters_.Take(); c != '"'; c = characters_.Take()) {
      if (c == Characters::kEnd) {
        input_.FailAt(line, "a quote is never closed, so the file seems to be truncated");
        return Token::kEnd;
      }
      if (text_.size() <= kMaxLineBytes) text_ += static_cast<char>(c);  // No name is as long.
    }
    if (Contains(text_, "&")) text_ = WithoutEntities(text_);
    return Token::kString;
  }

  void Open(std::string_view key) {
    if (++depth_ > kMaxNesting) input_.Fail("lists nest deeper than the limit of {}", kMaxNesting);
    if (depth_ == 1) {
      in_graph_ = IsOneOf(key, {"graph"});
      if (in_graph_ && std::exchange(has_graph_, true))
        input_.Fail("a second graph starts here, and only one can be read");
    } else if (depth_ == 2 && in_graph_) {
      item_ = IsOneOf(key, {"node"})   ? Item::kNode
              : IsOneOf(key, {"edge"}) ? Item::kEdge
                                       : Item::kNone;
      item_line_ = input_.line();
      first_.clear();
      second_.clear();
    } else if (depth_ == 3 && item_ != Item::kNone) {
      input_.LeaveOut(key);
    }
  }

  void Set(std::string_view key) {
    if (depth_ == 1 && in_graph_ && IsOneOf(key, {"directed"})) directed_ = text_ == "1";
    if (depth_ != 2 || item_ == Item::kNone) return;
    if (IsOneOf(key, {item_ == Item::kNode ? "id" : "source"})) {
      first_ = text_;
    } else if (item_ == Item::kNode) {  // igraph writes "name".
      if (text_ != first_) input_.LeaveOut(key);
      if (!IsOneOf(key, {"label", second_.empty() ? "name" : "label"})) return;
      second_ = text_;
      label_title_ = key;
    } else if (IsOneOf(key, {"target"})) {
      second_ = text_;
    } else {
      attributes_.Offer(key, text_);
    }
  }

  void Close() {
    if (depth_ == 0) return input_.Fail("this ] closes nothing");
    if (--depth_ != 1) return;
    const uint64_t line = input_.line();
    const Item item = std::exchange(item_, Item::kNone);
    input_.PointAt(item_line_);
    if (item == Item::kNode) {
      has_nodes_ = true;
      if (first_.empty()) input_.Fail("the node has no id");
      roster_.DeclareOnce(first_, second_);
    } else if (item == Item::kEdge) {
      roster_.AddEdge(first_, second_, attributes_.TakeWeight());
    }
    input_.PointAt(line);
  }

  Input& input_;
  Collector& edges_;
  Characters characters_;
  Roster roster_;
  Attributes attributes_;
  std::string text_;  // Of the last token.
  size_t depth_ = 0;
  bool has_graph_ = false, in_graph_ = false, has_nodes_ = false, directed_ = false;
  Item item_ = Item::kNone;
  uint64_t item_line_ = 0;
  std::string first_, second_;  // An edge's ends, or a node's id and label.
  std::string label_title_;     // The key that holds the labels.
};

}  // namespace

void ReadGml(Input& input, Collector& edges) { GmlReader(input, edges).Read(); }

}  // namespace dynspan::formats
