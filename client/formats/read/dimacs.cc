// DIMACS, with "e u v" or "a u v length" after a "p" line; and PACE, with bare "u v" lines, or with
// the sections of its Steiner tree problems.
#include <optional>

#include "client/formats/fields.h"
#include "client/formats/read/readers.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

class DimacsReader {
 public:
  DimacsReader(Input& input, Collector& edges) : input_(input), edges_(edges) {}

  void Read() {
    for (std::string_view line; input_.Next(line);) {
      std::string_view rest = line;
      const std::string_view tag = TakeWord(rest);
      if (tag.empty() || ContainsAny(tag.substr(0, 1), "cC#%")) continue;
      if (IsOneOf(tag, {"section"})) {
        sections_ = true;
        skipping_ = !IsOneOf(TakeWord(rest), {"graph"});
      } else if (skipping_ || IsOneOf(tag, {"n", "v", "d", "x", "end", "eof", "33d32945"})) {
        continue;  // Of vertices, or of the problem to be solved.
      } else if (IsOneOf(tag, {"e", "a"})) {
        edges_.facts().arcs += Lower(tag[0]) == 'a';
        ReadEdge(rest);
      } else if (IsDigit(tag[0])) {
        ReadEdge(line);
      } else {
        ReadDeclaration(tag, rest);
      }
    }
    const uint64_t found = edges_.rows().size();
    if (count_line_ == 0) {
      if (sections_ || found == 0)
        input_.FailAt(0, "the file never declares its edges, so it seems to be truncated");
      return;
    }
    // Some files list each edge from both of its ends, and count it once.
    if (found / 2 != declared_ || found % 2 != 0)
      input_.CheckCount(count_line_, declared_, found, "edges");
    edges_.facts().vertices = vertices_.value_or(0);
  }

 private:
  void ReadDeclaration(std::string_view tag, std::string_view rest) {
    const bool problem = IsOneOf(tag, {"p"});
    if (!problem && !(sections_ && IsOneOf(tag, {"nodes", "edges", "arcs"}))) {
      return input_.Fail("expected a line that starts with c, p, e, a or a vertex, but found {}",
                         Excerpt(tag));
    }
    if (count_line_ != 0) return input_.Fail("line {} has declared a graph already", count_line_);
    const std::string_view kind = problem ? TakeWord(rest) : "";
    if (IsOneOf(kind, {"cnf", "wcnf", "hs", "htd", "aux"}))
      return input_.Fail(R"("p {}" is no graph)", kind);
    if (IsOneOf(kind, {"max"}) && input_.reading().weights == Weights::kDetect) {
      return input_.Fail(
          "a flow network has capacities: pass --unweighted, or --weighted to take them as "
          "lengths");
    }
    if (!IsOneOf(tag, {"edges", "arcs"}))
      vertices_ = input_.Count(TakeWord(rest), "the number of vertices");
    if (IsOneOf(kind, {"ocr"}))
      *vertices_ += input_.Count(TakeWord(rest), "the size of the second side");
    if (IsOneOf(tag, {"nodes"})) return;
    declared_ = input_.Count(TakeWord(rest), "the number of edges");
    count_line_ = input_.line();
  }

  // Vertices should count from 1, but some files count from 0.
  void ReadEdge(std::string_view rest) {
    const uint64_t u = input_.Index(TakeWord(rest), 0, vertices_.value_or(UINT64_MAX));
    const uint64_t v = input_.Index(TakeWord(rest), 0, vertices_.value_or(UINT64_MAX));
    const std::string_view weight = TakeWord(rest);
    if (!TakeWord(rest).empty() && input_.reading().weights != Weights::kIgnored) {
      return input_.Fail("the edge has more than one value; --unweighted ignores them");
    }
    edges_.Add(u, v, weight);
  }

  Input& input_;
  Collector& edges_;
  std::optional<uint64_t> vertices_;
  uint64_t declared_ = 0, count_line_ = 0;
  bool sections_ = false, skipping_ = false;
};

}  // namespace

void ReadDimacs(Input& input, Collector& edges) { DimacsReader(input, edges).Read(); }

}  // namespace dynspan::formats
