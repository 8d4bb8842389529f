#include "client/formats/read/shapes.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <string>

#include "client/formats/fields.h"
#include "client/formats/read/cells.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

using Values = std::set<std::string_view>;

constexpr std::string_view kListAdvice =
    "this looks like an adjacency list, with a vertex and all its neighbours in each row: save it "
    "with one edge in each row";

// The ends of an edge are of one kind, and a weight or a label beside them is often of another.
enum class Kind : uint8_t { kWhole, kTime, kFigure, kWord };

Kind KindOf(std::string_view cell) {
  if (AllDigits(cell)) return IsTime(cell) ? Kind::kTime : Kind::kWhole;
  return IsFigure(cell) ? Kind::kFigure : Kind::kWord;
}

Values ValuesOf(Rows rows, size_t column) {
  Values values;
  for (const SampleRow& row : rows) values.insert(row[column]);
  values.erase("");
  return values;
}

bool IsFraction(std::string_view cell) {
  const double value = ParseFinite(cell).value_or(0);
  return value != std::floor(value);
}

bool IsBit(std::string_view cell) { return MeansNoEdge(cell) || ParseFinite(cell) == 1; }

template <typename Test>
bool AllCells(Rows rows, size_t first, Test test) {
  return std::ranges::all_of(rows, [&](const SampleRow& row) {
    return row.width == rows[0].width && std::ranges::all_of(row.From(first), test);
  });
}

// The diagonal is what an edge list cannot imitate: it has no edge, or it mirrors the rest.
bool HasMatrixDiagonal(Rows rows, size_t first) {
  const size_t size = rows[0].width - first;
  if (rows.size() < 3 || rows.size() > size) return false;
  bool hollow = true, mirrors = size > 3;
  for (size_t row = 0; row < rows.size(); ++row) {
    hollow &= MeansNoEdge(rows[row][first + row]);
    mirrors &= rows[row][first + row] == rows[0][first];
    for (size_t other = 0; other < row; ++other)
      mirrors &= rows[row][first + other] == rows[other][first + row];
  }
  return hollow || mirrors;
}

// As in "1: 2 4" and "1:2,4".
bool StartsWithVertexAndColon(std::string_view line) {
  const std::string_view vertex = Trimmed(line.substr(0, line.find(':')));
  if (std::ranges::count(line, ':') != 1 || ContainsAny(vertex, " \t,;\"")) return false;
  line.remove_prefix(line.find(':') + 1);
  return !vertex.empty() &&
         (line.empty() || IsBlank(line[0]) ||
          (AllDigits(vertex) && line.find_first_not_of("0123456789,;") == std::string_view::npos));
}

// Rows of different lengths, in which the further cells are vertices too.
bool AreRaggedLists(Rows rows, size_t widest) {
  Values ends = ValuesOf(rows, 0);
  const bool row_per_vertex = ends.size() == rows.size();
  ends.merge(ValuesOf(rows, 1));
  size_t further = 0, recurring = 0;
  for (const SampleRow& row : rows) {
    for (const std::string& cell : row.From(2)) {
      ++further;
      recurring += ends.contains(cell) && cell != row[0] && cell != row[1];
    }
  }
  // A third cell that only some rows have may well be a weight, so that takes both signs.
  const bool vertices = 2 * recurring >= further;
  return widest > 3 ? row_per_vertex || vertices : row_per_vertex && vertices;
}

// Rows of one length, as a regular graph has, in which neighbours list each other.
bool AreMutualLists(Rows rows, bool whole) {
  std::map<std::string_view, Values> lists;
  for (const SampleRow& row : rows) lists[row[0]].insert(row.From(1).begin(), row.From(1).end());
  size_t listed = 0, mutual = 0;
  for (const auto& [vertex, neighbours] : lists) {
    for (const std::string_view neighbour : neighbours) {
      const auto other = lists.find(neighbour);
      listed += whole || other != lists.end();
      mutual += neighbour != vertex && other != lists.end() && other->second.contains(vertex);
    }
  }
  if (lists.size() < std::max<size_t>(rows.size(), 4) || mutual <= rows.size()) return false;
  return rows[0].cells.size() > 3 ? 2 * mutual > listed : mutual == listed;
}

bool AreLists(Rows rows, bool whole, const Reading& reading) {
  if (rows.size() > 1 && rows[0][0] == rows[0][1]) rows = rows.subspan(1);  // A matrix's size.
  const auto [narrowest, widest] =
      std::ranges::minmax(rows, {}, [](const SampleRow& row) { return row.cells.size(); });
  const bool told_of_weights = reading.weights == Weights::kRequired || reading.default_weight;
  if (widest.cells.size() < (told_of_weights ? 4 : 3)) return false;
  const bool one_kind = std::ranges::all_of(rows, [](const SampleRow& row) {
    return std::ranges::all_of(
        row.From(1), [&](std::string_view cell) { return KindOf(cell) == KindOf(row[0]); });
  });
  if (!one_kind) return false;
  return narrowest.cells.size() < widest.cells.size() ? AreRaggedLists(rows, widest.cells.size())
                                                      : AreMutualLists(rows, whole);
}

// Whether the column `middle` holds a relation, as in "1 pp 2", and `a` and `b` the ends.
bool IsRelation(Rows rows, size_t middle, size_t a, size_t b, const Reading& reading) {
  if (Most(rows, [&](const SampleRow& row) { return !row.quoted && IsPunctuation(row[middle]); }))
    return true;
  const bool between_alike = Most(rows, [&](const SampleRow& row) {
    return KindOf(row[middle]) == Kind::kWord && !row[middle].empty() && !row[b].empty() &&
           KindOf(row[a]) == KindOf(row[b]) && KindOf(row[a]) != Kind::kFigure;
  });
  if (!between_alike || ShareVertices(rows, a, middle)) return false;
  const size_t words = ValuesOf(rows, middle).size();
  if (!MostCells(rows, b, IsFigure))
    return (words == 1 && ValuesOf(rows, b).size() > 1) || ShareVertices(rows, a, b);
  // Between numbers, the word could also be a vertex and the last number a weight.
  constexpr size_t kFewWords = 4;
  return !reading.any_name() &&
         (words == 1 || (words <= kFewWords && words < rows.size() && ShareVertices(rows, a, b)));
}

}  // namespace

bool LooksLikeMatrix(Rows rows, size_t first, bool whole) {
  if (rows.size() < 2 || rows[0].cells.size() < first + 2 || rows[0].width < first + 3 ||
      !AllCells(rows, first, IsMatrixValue)) {
    return false;
  }
  const size_t size = rows[0].width - first;
  const auto has_fractions = [&](const SampleRow& row) {
    return IsFraction(row[first]) || IsFraction(row[first + 1]);
  };
  // pandas puts a row of column numbers above the matrix.
  return HasMatrixDiagonal(rows, first) || HasMatrixDiagonal(rows.subspan(1), first) ||
         (rows.size() * rows[0].width > 6 && AllCells(rows, first, IsBit)) ||
         (size >= 5 && Most(rows, has_fractions)) ||
         (size >= 8 && (whole ? rows.size() == size : rows.size() <= size));
}

bool ShareVertices(Rows rows, size_t a, size_t b) {
  Values all = ValuesOf(rows, a), shared = ValuesOf(rows, b);
  all.merge(shared);
  const auto loops =
      std::ranges::count_if(rows, [&](const SampleRow& row) { return row[a] == row[b]; });
  return !shared.empty() && all.size() > 2 && 10 * static_cast<size_t>(loops) <= rows.size();
}

void RefuseMatrix(Rows rows, size_t first, bool whole, Input& input) {
  const bool row_labels = !MostCells(rows, 0, IsMatrixValue);
  if (!LooksLikeMatrix(rows, row_labels ? 1 : first, whole)) return;
  input.FailAt(rows[0].line,
               "this looks like an adjacency matrix: pass --format matrix, or if each row is one "
               "edge, say where its ends are with --columns");
}

void RefuseWordBetweenEnds(Rows rows, size_t first, Input& input) {
  if (!Most(rows, [&](const SampleRow& row) { return row.cells.size() > first + 2; })) return;
  const bool between = IsRelation(rows, first + 1, first, first + 2, input.reading());
  // As in "edge 1 2".
  const bool before = !between && ValuesOf(rows, first).size() == 1 && rows.size() > 1 &&
                      MostCells(rows, first + 1, AllDigits) &&
                      IsRelation(rows, first, first + 1, first + 2, input.reading());
  if (!between && !before) return;
  // As in "4 -> 8 9 10", where --columns would keep only the first neighbour.
  if (between && std::ranges::any_of(rows, [&](const SampleRow& row) {
        return row.cells.size() != rows[0].cells.size();
      })) {
    return input.FailAt(rows[0].line, "{}, with nothing between the ends", kListAdvice);
  }
  const std::string skipped = first == 0 ? "" : "-,";
  input.FailAt(rows[0].line,
               "{0} seems to stand {1} the ends, and to be no vertex: pass --columns {2}{3}, or "
               "--columns {2}source,target if it is one",
               Excerpt(rows[0][first + between]), between ? "between" : "before", skipped,
               between ? "source,-,target" : "-,source,target");
}

void RefuseAdjacencyList(const Head& head, Rows rows, bool whole, Input& input) {
  if (rows.empty()) return;
  const bool colons = std::ranges::all_of(rows, [&](const SampleRow& row) {
    const bool separates = !Contains(row[0], ":") && !row[1].starts_with(':');
    return !separates && StartsWithVertexAndColon(head.lines[row.line - head.first_number]);
  });
  if (!colons && !AreLists(rows, whole, input.reading())) return;
  input.FailAt(rows[0].line, "{}. If it has that already, {}", kListAdvice,
               colons ? "remove the colons, or quote the names"
                      : "quote names that hold spaces, or say where the ends are with --columns");
}

void RefuseSplitBrackets(Rows rows, Input& input) {
  for (const SampleRow& row : rows) {
    for (size_t end = 0; end < 2 && !row.quoted; ++end) {
      const char closing = MissingBracket(row[end]);
      if (closing == 0 || std::ranges::none_of(row.From(end + 1), [&](std::string_view cell) {
            return cell.find(closing) != std::string_view::npos;
          })) {
        continue;
      }
      return input.FailAt(row.line,
                          "{} is only the start of a tuple or a list: quote names that hold spaces "
                          "or commas, or remove the brackets if they enclose an edge",
                          Excerpt(row[end]));
    }
  }
}

}  // namespace dynspan::formats
