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

bool IsBit(std::string_view cell) {
  return !IsFigure(cell) || MeansNoEdge(cell) || ParseFinite(cell) == 1;
}

template <typename Test>
bool AllCells(Rows rows, size_t first, Test test) {
  return std::ranges::all_of(rows, [&](const SampleRow& row) {
    return row.width == rows[0].width && std::ranges::all_of(row.From(first), test);
  });
}

// Whether the rest of the cells are of another kind than the first two, as features beside ids are.
bool StartWithIds(Rows rows, size_t first) {
  return Most(rows, [&](const SampleRow& row) {
    return AllDigits(row[first]) && AllDigits(row[first + 1]) &&
           std::ranges::any_of(row.From(first + 2), IsFraction);
  });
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
  return row_per_vertex && (widest > 3 || 2 * recurring >= further);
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

// Whether two columns of whole numbers cover much the same range, as two ends do.
bool HaveOneRange(Rows rows, size_t a, size_t b) {
  const auto range = [&](size_t column) {
    const auto value = [&](const SampleRow& row) { return ParseFinite(row[column]).value_or(0); };
    const auto [least, most] = std::ranges::minmax_element(rows, {}, value);
    return std::pair(value(*least), value(*most));
  };
  const auto [a_least, a_most] = range(a);
  const auto [b_least, b_most] = range(b);
  return 2 * (std::min(a_most, b_most) - std::max(a_least, b_least) + 1) >=
         std::max(a_most, b_most) - std::min(a_least, b_least) + 1;
}

// Whether the column `word` holds words, and `a` and `b` could be the two ends.
bool IsWordBesideEnds(Rows rows, size_t word, size_t a, size_t b) {
  return !ShareVertices(rows, a, word) && Most(rows, [&](const SampleRow& row) {
    return KindOf(row[word]) == Kind::kWord && !row[word].empty() && !row[b].empty() &&
           KindOf(row[a]) == KindOf(row[b]) && KindOf(row[a]) != Kind::kFigure;
  });
}

// As in "4 -> 8" and "1 pp 2".
bool HasRelation(Rows rows, size_t first, const Reading& reading) {
  const size_t middle = first + 1, last = first + 2;
  if (Most(rows, [&](const SampleRow& row) { return !row.quoted && IsPunctuation(row[middle]); }))
    return true;
  if (!IsWordBesideEnds(rows, middle, first, last)) return false;
  const size_t words = ValuesOf(rows, middle).size();
  // A label beside two ends would have fewer values than they do.
  if (!MostCells(rows, last, IsFigure))
    return words < ValuesOf(rows, last).size() || ShareVertices(rows, first, last);
  // Between numbers, the word could also be a vertex and the last number a weight.
  const bool few = words < rows.size() && words <= std::max<size_t>(4, rows.size() / 10);
  return !reading.any_name() && (words == 1 || (few && HaveOneRange(rows, first, last)));
}

// As in "edge 1 2". The hub of a star has another name, and each of its neighbours once.
bool HasKeyword(Rows rows, size_t first) {
  return ValuesOf(rows, first).size() == 1 && IsWordBesideEnds(rows, first, first + 1, first + 2) &&
         (IsOneOf(rows[0][first], {"edge", "link", "arc", "add"}) ||
          ValuesOf(rows, first + 1).size() < rows.size());
}

// As in `1,"2,3"`, where the second cell lists the neighbours of the first.
bool HaveListsInCells(Rows rows, size_t first) {
  const Values heads = ValuesOf(rows, first);
  size_t items = 0, vertices = 0;
  for (const SampleRow& row : rows) {
    for (std::string_view rest = row[first + 1]; !rest.empty();) {
      const std::string_view item = Trimmed(rest.substr(0, rest.find_first_of(",;|[]'")));
      rest.remove_prefix(std::min(rest.find_first_of(",;|[]'"), rest.size() - 1) + 1);
      items += !item.empty();
      vertices += heads.contains(item) || (AllDigits(item) && AllDigits(row[first]));
    }
  }
  return heads.size() == rows.size() && items > rows.size() && 4 * vertices > 3 * items;
}

}  // namespace

bool HasMatrixDiagonal(Rows rows, size_t first) {
  bool hollow = true, mirrors = rows.size() > 3;
  double most_on = 0, least_off = HUGE_VAL;
  for (size_t row = 0; row < rows.size(); ++row) {
    const std::string_view own = rows[row][first + row];
    hollow &= MeansNoEdge(own) || IsOneOf(own, {"x"});
    mirrors &= own == rows[0][first];
    most_on = std::max(most_on, ParseFinite(own).value_or(HUGE_VAL));
    for (size_t other = 0; other < row; ++other) {
      const std::string_view below = rows[row][first + other], above = rows[other][first + row];
      mirrors &= below == above;
      least_off =
          std::min({least_off, ParseFinite(below).value_or(0), ParseFinite(above).value_or(0)});
    }
  }
  return hollow || mirrors || (rows.size() > 2 && 3 * most_on < least_off);
}

bool LooksLikeMatrix(Rows rows, size_t first, bool whole) {
  if (rows.size() < 2 || rows[0].cells.size() < first + 2 || rows[0].width < first + 3 ||
      !AllCells(rows, first, IsMatrixValue)) {
    return false;
  }
  const size_t size = rows[0].width - first;
  const auto has_fractions = [&](const SampleRow& row) {
    return IsFraction(row[first]) || IsFraction(row[first + 1]);
  };
  const auto by_diagonal = [&](Rows part) {
    return part.size() > 2 && part.size() <= size && HasMatrixDiagonal(part, first);
  };
  // pandas puts a row of column numbers above the matrix.
  return by_diagonal(rows) || by_diagonal(rows.subspan(1)) ||
         (rows.size() * rows[0].width > 6 && AllCells(rows, first, IsBit)) ||
         (size >= 5 && Most(rows, has_fractions)) ||
         (size >= 8 && !StartWithIds(rows, first) &&
          (whole ? rows.size() == size : rows.size() <= size));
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
  const bool between = HasRelation(rows, first, input.reading());
  if (!between && !HasKeyword(rows, first)) return;
  // As in "4 -> 8 9 10" and "a pp b c", where --columns would keep only the first neighbour.
  Values ends = ValuesOf(rows, first);
  ends.merge(ValuesOf(rows, first + 2));
  if (between && std::ranges::any_of(rows, [&](const SampleRow& row) {
        return row.cells.size() != rows[0].cells.size() || Contains(row[first + 2], ",") ||
               (!IsFigure(row[first + 3]) && ends.contains(row[first + 3]));
      })) {
    return input.FailAt(rows[0].line, "{}, with nothing between the ends", kListAdvice);
  }
  const auto weight_at = [&](size_t column) {
    const bool length = MostCells(rows, column, IsFigure) && !MostCells(rows, column, IsTime);
    return length && input.reading().weights != Weights::kIgnored ? ",weight" : "";
  };
  input.FailAt(rows[0].line,
               "{0} seems to stand {1} the ends, and to be no vertex: pass --columns {2}{3}{4}, or "
               "--columns {2}source,target{5} if it is one",
               Excerpt(rows[0][first + between]), between ? "between" : "before",
               first == 0 ? "" : "-,", between ? "source,-,target" : "-,source,target",
               weight_at(first + 3), weight_at(first + 2));
}

void RefuseListsInCells(Rows rows, size_t first, Input& input) {
  if (input.reading().any_name() || !HaveListsInCells(rows, first)) return;
  input.FailAt(rows[0].line, "{}. If the second cell is one vertex, pass --names", kListAdvice);
}

void RefuseAdjacencyList(const Head& head, Rows rows, bool whole, Input& input) {
  if (rows.empty()) return;
  const bool colons =
      ValuesOf(rows, 0).size() == rows.size() &&
      std::ranges::all_of(rows, [&](const SampleRow& row) {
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
      const std::string_view last_word = row[end].substr(row[end].rfind(' ') + 1);
      const char closing = std::max(MissingBracket(row[end]), MissingBracket(last_word));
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
