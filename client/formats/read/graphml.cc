// GraphML, streamed through Expat. Nested graphs are flattened.
#include <expat.h>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "client/formats/fields.h"
#include "client/formats/read/attributes.h"
#include "client/formats/read/readers.h"
#include "client/formats/read/roster.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

constexpr size_t kPieceBytes = size_t{1} << 20;
// Expat reads an unfinished tag or comment again with each piece.
constexpr int64_t kMaxTagBytes = int64_t{1} << 24;
constexpr size_t kMaxWeightKeys = 64;

std::string_view Attribute(const XML_Char** pairs, std::string_view name) {
  for (; *pairs != nullptr; pairs += 2) {
    if (name == pairs[0]) return pairs[1];
  }
  return {};
}

class GraphmlReader {
 public:
  GraphmlReader(Input& input, Collector& edges)
      : input_(input), edges_(edges), roster_(input, edges), attributes_(input) {
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(
        parser_.get(),
        [](void* self, const XML_Char* name, const XML_Char** pairs) {
          Of(self).Start(name, pairs);
        },
        [](void* self, const XML_Char*) { Of(self).End(); });
    XML_SetCharacterDataHandler(parser_.get(), [](void* self, const XML_Char* text, int size) {
      std::string& kept = Of(self).text_;
      if (kept.size() <= kMaxLineBytes) kept.append(text, static_cast<size_t>(size));
    });
    XML_SetEntityDeclHandler(parser_.get(), [](void* self, auto...) {
      Of(self).Locate();
      Of(self).input_.Fail("the file declares entities, which are not read");
      XML_StopParser(Of(self).parser_.get(), XML_FALSE);
    });
  }

  void Read() {
    input_.AllowLongLines();
    std::string piece;
    for (std::string_view line; input_.Next(line);) {
      if (first_line_ == 0) {  // Nothing may come before an XML declaration.
        if ((line = Trimmed(line)).empty()) continue;
        first_line_ = input_.line();
      }
      (piece += line) += '\n';
      if (piece.size() >= kPieceBytes) Parse(std::exchange(piece, {}), /*last=*/false);
    }
    Parse(piece, /*last=*/true);
    attributes_.Finish();
    // Only ids that a program made up, as igraph's n0 and n1, give way to names.
    if (!made_up_ids_) roster_.DropLabels();
    roster_.Finish();
  }

 private:
  enum class Tag : uint8_t { kOther, kRoot, kKey, kDefault, kGraph, kNode, kEdge, kData };
  struct Element {
    Tag tag;
    uint64_t line;
    bool directed;
    std::string first = {}, second = {};  // An edge's ends, a node's id and label, or a key's name.
  };

  static GraphmlReader& Of(void* self) { return *static_cast<GraphmlReader*>(self); }
  void Locate() { input_.PointAt(first_line_ - 1 + XML_GetCurrentLineNumber(parser_.get())); }

  void Parse(std::string_view text, bool last) {
    if (!input_.ok()) return;
    fed_ += std::ssize(text);
    if (XML_Parse(parser_.get(), text.data(), static_cast<int>(text.size()), last) ==
        XML_STATUS_OK) {
      done_ = std::max<int64_t>(done_, XML_GetCurrentByteIndex(parser_.get()));
      if (!last && fed_ - done_ > kMaxTagBytes)
        input_.Fail("a tag is longer than the limit of {} bytes", kMaxTagBytes);
      return;
    }
    const XML_Error error = XML_GetErrorCode(parser_.get());
    Locate();
    if (error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN) {
      input_.Fail("the XML is not closed, so the file seems to be truncated");
    }
    input_.Fail("the XML is damaged or truncated: {}", XML_ErrorString(error));
  }

  Tag TagOf(std::string_view name) {
    name.remove_prefix(name.find(':') + 1);
    if (open_.empty()) {
      if (name != "graphml")
        input_.Fail("this is XML with the root {}, not GraphML", Excerpt(name));
      return Tag::kRoot;
    }
    const Tag outer = open_.back().tag;
    if (outer == Tag::kOther || outer == Tag::kData || outer == Tag::kDefault) return Tag::kOther;
    if (name == "hyperedge") input_.Fail("hyperedges cannot be read");
    if (name == "graph") return Tag::kGraph;
    if (name == "data") return Tag::kData;
    if (outer == Tag::kKey) return name == "default" ? Tag::kDefault : Tag::kOther;
    if (name == "key") return Tag::kKey;
    return name == "node" ? Tag::kNode : name == "edge" ? Tag::kEdge : Tag::kOther;
  }

  void Start(std::string_view name, const XML_Char** pairs) {
    Locate();
    Element element{TagOf(name), input_.line(), !open_.empty() && open_.back().directed};
    if (element.tag == Tag::kKey) {
      const std::string_view id = Attribute(pairs, "id"), title = Attribute(pairs, "attr.name");
      names_[std::string(id)] = title.empty() ? id : title;
      if (IsOneOf(Attribute(pairs, "for"), {"", "all", "edge"}))
        element.first = names_[std::string(id)];
      edges_.facts().weighted |= attributes_.MayBeWeight(element.first);
    } else if (element.tag == Tag::kGraph) {
      if (open_.size() == 1 && ++graphs_ > 1)
        input_.Fail("a second graph starts here, and only one can be read");
      element.directed = Attribute(pairs, "edgedefault") == "directed";
    } else if (element.tag == Tag::kNode) {
      element.first = Attribute(pairs, "id");
      made_up_ids_ &= element.first.starts_with('n') && AllDigits(element.first.substr(1));
    } else if (element.tag == Tag::kEdge) {
      element.first = Attribute(pairs, "source");
      element.second = Attribute(pairs, "target");
      if (element.first.empty() || element.second.empty())
        input_.Fail("the edge lacks a source or a target");
      const std::string_view directed = Attribute(pairs, "directed");
      edges_.facts().arcs += directed.empty() ? element.directed : directed == "true";
      for (const auto& [title, value] : defaults_) attributes_.Offer(title, value);
      if (const std::string_view own = Attribute(pairs, "weight"); !own.empty())
        attributes_.Offer("weight", own);
    } else if (element.tag == Tag::kData) {
      element.first = Attribute(pairs, "key");
      if (const auto found = names_.find(element.first); found != names_.end())
        element.first = found->second;
    }
    text_.clear();
    open_.push_back(std::move(element));
    if (open_.size() > kMaxNesting)
      input_.Fail("elements nest deeper than the limit of {}", kMaxNesting);
    if (!input_.ok()) XML_StopParser(parser_.get(), XML_FALSE);
  }

  void End() {
    const Element element = std::move(open_.back());
    open_.pop_back();
    if (open_.empty()) return;
    Element& outer = open_.back();
    input_.PointAt(element.line);
    if (element.tag == Tag::kDefault && attributes_.MayBeWeight(outer.first)) {
      defaults_.emplace_back(outer.first, Trimmed(text_));
      if (Trimmed(text_).size() > kMaxNameBytes) input_.Fail("the weight is no number");
      if (defaults_.size() > kMaxWeightKeys)
        input_.Fail("more than {} keys could be the weight", kMaxWeightKeys);
    } else if (element.tag == Tag::kData && outer.tag == Tag::kEdge) {
      attributes_.Offer(element.first, text_);
    } else if (element.tag == Tag::kData && outer.tag == Tag::kNode) {
      if (IsOneOf(element.first, {"name", outer.second.empty() ? "label" : "name"}))
        outer.second = Trimmed(text_);
    } else if (element.tag == Tag::kNode && !roster_.Declare(element.first, element.second)) {
      input_.Fail("two nodes have the id {}", Excerpt(element.first));
    } else if (element.tag == Tag::kEdge) {
      roster_.AddEdge(element.first, element.second, attributes_.TakeWeight());
    }
  }

  Input& input_;
  Collector& edges_;
  Roster roster_;
  Attributes attributes_;
  // The lines are UTF-8 by now, whatever the file declares.
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_{XML_ParserCreate("UTF-8"),
                                                                        XML_ParserFree};
  uint64_t first_line_ = 0, graphs_ = 0;
  int64_t fed_ = 0, done_ = 0;
  std::vector<Element> open_;
  std::string text_;                                     // Since the last start tag.
  absl::flat_hash_map<std::string, std::string> names_;  // Of keys, by id.
  std::vector<std::pair<std::string, std::string>> defaults_;
  bool made_up_ids_ = true;
};

}  // namespace

void ReadGraphml(Input& input, Collector& edges) { GraphmlReader(input, edges).Read(); }

}  // namespace dynspan::formats
