// Graphviz's DOT, but for edges whose end is a subgraph.
#include <string>
#include <utility>
#include <vector>

#include "client/formats/fields.h"
#include "client/formats/read/attributes.h"
#include "client/formats/read/readers.h"
#include "client/formats/read/roster.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

class DotTokens {
 public:
  enum class Kind : uint8_t { kEnd, kMark, kWord, kString };

  explicit DotTokens(Input& input) : input_(input), characters_(input) { Advance(); }

  void Advance() {
    text_.clear();
    SkipSpace();
    kind_ = Kind::kMark;
    if (characters_.Peek() == Characters::kEnd) {
      kind_ = Kind::kEnd;
    } else if (characters_.Take("--") || characters_.Take("->")) {
      text_ = "--";
    } else if (const char c = static_cast<char>(characters_.Take()); c == '"' || c == '<') {
      TakeString(c);
    } else {
      text_ = c;
      if (!InWord(c) && c != '-') return;
      kind_ = Kind::kWord;
      while (GoesOnWith(characters_.Peek())) text_ += static_cast<char>(characters_.Take());
    }
  }

  // Each takes the token if it is that.
  bool TakeMark(std::string_view mark) { return TakeIf(AtMark(mark)); }
  bool TakeKeyword(std::string_view word) {
    return TakeIf(kind_ == Kind::kWord && IsOneOf(text_, {word}));
  }

  std::string TakeId() {
    std::string id = text_;
    if (!TakeIf(AtId())) Refuse("a name");
    return id;
  }

  void Refuse(std::string_view expected) {
    if (AtEnd()) input_.Fail("the file ends before its graph does, so it seems to be truncated");
    input_.Fail("expected {}, but found {}", expected, Excerpt(text_));
  }

  bool AtMark(std::string_view mark) const { return kind_ == Kind::kMark && text_ == mark; }
  bool AtId() const { return kind_ == Kind::kWord || kind_ == Kind::kString; }
  bool AtEnd() const { return kind_ == Kind::kEnd; }

 private:
  static bool InWord(char c) { return IsLetter(c) || IsDigit(c) || c == '_' || c == '.'; }

  // DOT has no exponents, but igraph writes them.
  bool GoesOnWith(int c) const {
    if (c == '+' || c == '-') return IsDigit(text_[0]) && text_.back() == 'e';
    return c != Characters::kEnd && InWord(static_cast<char>(c));
  }

  bool TakeIf(bool wanted) {
    if (wanted) Advance();
    return wanted;
  }

  void SkipSpace() {
    while (true) {  // Each turn takes a character.
      if (characters_.Take("//") || characters_.Take("#")) {
        characters_.SkipLine();
      } else if (characters_.Take("/*")) {
        while (!characters_.Take("*/") && characters_.Take() != Characters::kEnd) {
        }
      } else if (const int c = characters_.Peek(); c == ' ' || c == '\t' || c == '\n') {
        characters_.Take();
      } else {
        return;
      }
    }
  }

  // In quotes, or as HTML in angle brackets.
  void TakeString(char opening) {
    kind_ = Kind::kString;
    const uint64_t line = input_.line();
    for (int64_t depth = 1;;) {
      int c = characters_.Take();
      if (c == Characters::kEnd)
        return input_.FailAt(line, "a quote is never closed, so the file seems to be truncated");
      depth += opening == '"' ? -(c == '"') : (c == '<') - (c == '>');
      if (depth == 0) return;
      if (const int next = c == '\\' && opening == '"' ? characters_.Peek() : 0;
          next == '"' || next == '\\' || next == '\n') {
        if (c = characters_.Take(); c == '\n') continue;
      }
      if (text_.size() <= kMaxLineBytes) text_ += static_cast<char>(c);  // No name is as long.
    }
  }

  Input& input_;
  Characters characters_;
  Kind kind_ = Kind::kEnd;
  std::string text_;
};

class DotReader {
 public:
  DotReader(Input& input, Collector& edges)
      : input_(input), edges_(edges), tokens_(input), roster_(input, edges), attributes_(input) {}

  void Read() {
    tokens_.TakeKeyword("strict");
    const bool directed = tokens_.TakeKeyword("digraph");
    if (!directed && !tokens_.TakeKeyword("graph")) tokens_.Refuse("graph or digraph");
    OpenGroup();
    while (input_.ok() && !defaults_.empty()) ReadStatement();
    if (!tokens_.AtEnd()) input_.Fail("more follows the graph, and only one can be read");
    if (directed) edges_.facts().arcs = edges_.rows().size();
    edges_.facts().default_weight = 1;
    attributes_.Finish();
    roster_.Finish();
  }

 private:
  using Pair = std::pair<std::string, std::string>;

  void OpenGroup() {
    if (tokens_.AtId()) tokens_.Advance();
    if (!tokens_.TakeMark("{")) tokens_.Refuse("{");
    defaults_.push_back(defaults_.empty() ? Pair() : defaults_.back());
    if (defaults_.size() > kMaxNesting)
      input_.Fail("subgraphs nest deeper than the limit of {}", kMaxNesting);
  }

  void ReadStatement() {
    if (tokens_.TakeMark(";")) return;
    if (tokens_.TakeMark("}")) {
      defaults_.pop_back();
      if (tokens_.AtMark("--")) RefuseGroup();
    } else if (tokens_.TakeKeyword("subgraph") || tokens_.AtMark("{")) {
      OpenGroup();
    } else if (tokens_.TakeKeyword("graph") || tokens_.TakeKeyword("node")) {
      ReadAttributes([](const Pair&) {});
    } else if (tokens_.TakeKeyword("edge")) {
      ReadAttributes([&](const Pair& pair) {
        if (attributes_.MayBeWeight(pair.first)) defaults_.back() = {pair.first, pair.second};
      });
    } else {
      ReadChain();
    }
  }

  void RefuseGroup() {
    input_.Fail("an edge to or from a subgraph cannot be read: expand it with `dot -Tcanon`");
  }

  // "a = b", "a [...]" or "a -- b -- c [...]".
  void ReadChain() {
    const uint64_t line = input_.line();
    std::vector<std::string> chain;
    do {
      if (tokens_.AtMark("{") || tokens_.TakeKeyword("subgraph")) return RefuseGroup();
      chain.push_back(tokens_.TakeId());
      while (tokens_.TakeMark(":")) tokens_.TakeId();  // A port.
    } while (input_.ok() && tokens_.TakeMark("--"));
    if (chain.size() == 1 && tokens_.TakeMark("=")) {
      tokens_.TakeId();
    } else if (chain.size() == 1) {
      roster_.Declare(chain[0], "");
      ReadAttributes([](const Pair&) {});
    } else {
      attributes_.Offer(defaults_.back().first, defaults_.back().second);
      ReadAttributes([&](const Pair& pair) { attributes_.Offer(pair.first, pair.second); });
      const uint64_t now = input_.line();
      input_.PointAt(line);
      const std::string_view weight = attributes_.TakeWeight();
      if (weight.size() > kMaxNameBytes) return input_.Fail("the weight is no number");
      for (size_t at = 1; at < chain.size(); ++at)
        roster_.AddEdge(chain[at - 1], chain[at], weight);
      input_.PointAt(now);
    }
  }

  template <typename Take>
  void ReadAttributes(Take take) {
    while (tokens_.TakeMark("[")) {
      while (input_.ok() && !tokens_.TakeMark("]")) {
        if (tokens_.TakeMark(",") || tokens_.TakeMark(";")) continue;
        Pair pair(tokens_.TakeId(), "");
        if (tokens_.TakeMark("=")) pair.second = tokens_.TakeId();
        take(pair);
      }
    }
  }

  Input& input_;
  Collector& edges_;
  DotTokens tokens_;
  Roster roster_;
  Attributes attributes_;
  std::vector<Pair> defaults_;  // For each open group, what its `edge [...]` says of weights.
};

}  // namespace

void ReadDot(Input& input, Collector& edges) { DotReader(input, edges).Read(); }

}  // namespace dynspan::formats
