// Pajek: *Vertices, and then edges as pairs, as lists or as a matrix.
#include <cstdint>
#include <string>
#include <utility>

#include "client/formats/fields.h"
#include "client/formats/read/readers.h"
#include "client/formats/read/roster.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

class PajekReader {
 public:
  PajekReader(Input& input, Collector& edges)
      : input_(input), edges_(edges), roster_(input, edges) {}

  void Read() {
    input_.AllowLongLines();
    edges_.facts().default_weight = 1;
    for (std::string_view line; input_.Next(line);) {
      line = Trimmed(line);
      if (line.empty() || ContainsAny(line.substr(0, 1), "%#/")) continue;
      if (line[0] == '*') {
        Open(line);
        continue;
      }
      switch (section_) {
        case Section::kNone:
          if (!std::exchange(has_text_, true))
            input_.Note("the text above *Vertices is skipped, from line {}", input_.line());
          break;
        case Section::kVertices:
          ReadVertex(line);
          break;
        case Section::kPairs:
          ReadPair(line);
          break;
        case Section::kLists:
          ReadList(line);
          break;
        case Section::kMatrix:
          ReadMatrix(line);
          break;
        case Section::kOther:
          break;
      }
    }
    Close();
    if (has_text_ && vertices_line_ == 0) input_.FailAt(0, "no line starts with *Vertices");
    if (!has_edges_ && !input_.reading().ignore_counts) {
      input_.Fail("the file ends before any *Edges or *Arcs, so it seems to be truncated");
    }
    edges_.facts().vertices = vertices_;
    roster_.LabelTheRestByIds();
    roster_.Finish();
  }

 private:
  enum class Section : uint8_t { kNone, kVertices, kPairs, kLists, kMatrix, kOther };

  void Open(std::string_view rest) {
    Close();
    const std::string keyword = Lowered(TakeWord(rest));
    if (keyword == "*network") {
      if (vertices_line_ != 0)
        input_.Fail("a second network starts here, and only one can be read");
      section_ = Section::kNone;
    } else if (keyword == "*vertices") {
      if (section_ == Section::kOther) return;  // Those of a partition or a vector.
      if (vertices_line_ != 0)
        return input_.Fail("line {} has declared the vertices already", vertices_line_);
      vertices_line_ = input_.line();
      vertices_ = input_.Count(TakeWord(rest), "the number of vertices");
      first_side_ = ParseNumber(TakeWord(rest)).value_or(0);
      if (first_side_ >= vertices_) first_side_ = 0;
      section_ = Section::kVertices;
    } else if (IsOneOf(keyword, {"*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix"})) {
      if (vertices_line_ == 0) return input_.Fail("{} comes before *Vertices", Excerpt(keyword));
      section_ = keyword == "*matrix"        ? Section::kMatrix
                 : keyword.ends_with("list") ? Section::kLists
                                             : Section::kPairs;
      directed_ = !keyword.starts_with("*edges");
      has_edges_ = true;
      section_line_ = input_.line();
      count_ = 0;
      declared_ = ParseNumber(TakeWord(rest));
    } else if (IsOneOf(keyword,
                       {"*partition", "*vector", "*permutation", "*cluster", "*hierarchy"})) {
      section_ = Section::kOther;
      input_.LeaveOut(keyword.substr(1));
    } else if (!keyword.starts_with("*description")) {
      input_.Fail("the section {} is unknown", Excerpt(keyword));
    }
  }

  void Close() {
    if (section_ == Section::kPairs && declared_ > count_)
      input_.CheckCount(section_line_, *declared_, count_, "edges");
    if (section_ != Section::kMatrix) return;
    input_.CheckCount(section_line_,
                      (first_side_ > 0 ? first_side_ : vertices_) * (vertices_ - first_side_),
                      count_, "values");
  }

  uint64_t VertexOf(std::string_view word) { return input_.Index(word, 1, vertices_); }

  void ReadVertex(std::string_view rest) {
    const std::string id = std::to_string(VertexOf(TakeWord(rest)));
    rest = Trimmed(rest);
    const bool quoted = rest.starts_with('"');
    if (quoted) rest.remove_prefix(1);
    if (quoted && !Contains(rest, "\"")) return input_.Fail("a quote is never closed");
    if (!roster_.Declare(id, quoted ? TakeUntil(rest, '"') : TakeWord(rest)))
      input_.Fail("vertex {} is listed twice", id);
    if (!Trimmed(rest).empty()) input_.LeaveOut("coordinates");
  }

  // How to draw the edge may follow its weight, or stand in its place.
  void ReadPair(std::string_view rest) {
    std::string_view first = TakeWord(rest);
    if (first.ends_with(':')) first = TakeWord(rest);  // The number of a relation.
    const uint64_t u = VertexOf(first), v = VertexOf(TakeWord(rest));
    const std::string_view third = TakeWord(rest);
    const bool drawing = !third.empty() &&
                         (third[0] == '[' ||
                          (IsLetter(third[0]) && !rest.empty() && !IsOneOf(third, {"nan", "inf"})));
    ++count_;
    Add(u, v, drawing ? "" : third);
  }

  void ReadList(std::string_view rest) {
    const uint64_t u = VertexOf(TakeWord(rest));
    for (std::string_view word; !(word = TakeWord(rest)).empty();) Add(u, VertexOf(word), "");
  }

  void ReadMatrix(std::string_view rest) {
    const uint64_t width = vertices_ - first_side_;
    for (std::string_view word; !(word = TakeWord(rest)).empty(); ++count_) {
      const std::optional<double> value = ParseFinite(word);
      if (!value || width == 0) return input_.Fail("{} is no value of the matrix", Excerpt(word));
      if (*value != 0) Add(1 + count_ / width, 1 + first_side_ + count_ % width, word);
    }
  }

  void Add(uint64_t u, uint64_t v, std::string_view weight) {
    edges_.facts().arcs += directed_;
    roster_.AddEdge(std::to_string(u), std::to_string(v), weight);
  }

  Input& input_;
  Collector& edges_;
  Roster roster_;
  Section section_ = Section::kNone;
  uint64_t vertices_line_ = 0, vertices_ = 0, first_side_ = 0;
  bool has_text_ = false, has_edges_ = false, directed_ = false;
  uint64_t section_line_ = 0, count_ = 0;
  std::optional<uint64_t> declared_;
};

}  // namespace

void ReadPajek(Input& input, Collector& edges) { PajekReader(input, edges).Read(); }

}  // namespace dynspan::formats
