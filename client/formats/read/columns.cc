#include "client/formats/read/columns.h"

#include <algorithm>
#include <array>
#include <vector>

#include "client/formats/fields.h"
#include "client/formats/read/cells.h"
#include "client/formats/read/shapes.h"
#include "client/formats/text.h"
#include "client/formats/titles.h"

namespace dynspan::formats {
namespace {

using Places = std::array<std::optional<size_t>, 4>;  // By role.

std::optional<size_t> Titled(std::span<const std::string> titles, std::string_view title) {
  const auto found = std::ranges::find(titles, Lowered(title), Lowered);
  return found == titles.end() ? std::nullopt : std::optional<size_t>(found - titles.begin());
}

Places Chosen(std::span<const std::string> titles, size_t width, Input& input) {
  const ColumnChoice& choice = input.reading().columns;
  // Over a header that has these very words, a list of roles names columns, in whatever order.
  bool by_role = choice.listed;
  for (size_t role = 0; role < 4; ++role) {
    by_role &= choice.columns[role].empty() || Titled(titles, ColumnChoice::kRoles[role]);
  }
  Places places;
  for (size_t role = 0; role < 4; ++role) {
    const std::string& column = choice.columns[role];
    if (column.empty()) continue;
    std::optional<size_t>& place = places[role];
    if (by_role || !choice.listed)
      place = Titled(titles, by_role ? ColumnChoice::kRoles[role] : column);
    if (const uint64_t number = ParseNumber(column).value_or(0);
        !place && number >= 1 && number <= width)
      place = number - 1;
    if (!place) {
      input.Fail("--columns names {}, but none of the {} columns has that title or number",
                 Excerpt(column), width);
    } else if (std::ranges::count(places, place) > 1) {
      input.Fail("--columns gives column {} two roles", *place + 1);
    }
  }
  return places;
}

bool IsFree(const Places& places, size_t column) { return std::ranges::count(places, column) == 0; }

void PickByRank(std::span<const std::string> titles, int (*rank_of)(std::string_view), size_t role,
                Places& places, Input& input) {
  std::vector<int> ranks;
  for (const std::string& title : titles)
    ranks.push_back(IsFree(places, ranks.size()) ? rank_of(title) : 0);
  const auto best = std::max_element(ranks.begin(), ranks.end());
  if (places[role] || best == ranks.end() || *best == 0) return;
  places[role] = best - ranks.begin();
  if (const auto rival = std::find(best + 1, ranks.end(), *best); rival != ranks.end()) {
    input.Fail("both {0} and {1} could be the {2}: pass --columns {2}=TITLE",
               Excerpt(titles[*places[role]]), Excerpt(titles[rival - ranks.begin()]),
               ColumnChoice::kRoles[role]);
  }
}

bool HasYear(std::string_view cell) {
  while (!cell.empty()) {
    const std::string_view word = TakeWord(cell);
    if (word.size() == 4 && AllDigits(word) && (word[0] == '1' || word[0] == '2')) return true;
  }
  return false;
}

// Whether most rows could hold a period, or a range of positions. Small numbers are more often ids.
bool MayBeRange(Rows rows, size_t from, size_t to) {
  size_t ranges = 0;
  for (const SampleRow& row : rows) {
    const std::optional<double> start = ParseFinite(row[from]), end = ParseFinite(row[to]);
    ranges += start ? !end || (*start <= *end && (*end >= 100 || !AllDigits(row[to])))
                    : IsTime(row[from]) || HasYear(row[from]) ||
                          ParseDate("2000-01-01 " + std::string(row[from]));
  }
  return 5 * ranges > 3 * rows.size();
}

// Titles such as "start" and "end" name the ends only if no other two columns are as likely.
// Returns such a pair: one that looks like a graph, or one that comes first, as the ends mostly do.
std::optional<std::pair<size_t, size_t>> RivalPair(std::span<const std::string> titles, Rows rows,
                                                   size_t source, size_t target) {
  const OtherMeaning meaning = OtherMeaningOf(titles[source], titles[target]);
  if (meaning == OtherMeaning::kNone) return std::nullopt;
  const bool range = meaning == OtherMeaning::kRange, from = Squeezed(titles[source]) == "from";
  // Whether the titled columns look like measurements, and whether they look like a graph.
  const bool period = range && MayBeRange(rows, source, target);
  const bool measures = period || (!from && MostCells(rows, source, IsFigure));
  const bool graph = rows.size() > 2 && ShareVertices(rows, source, target);
  constexpr size_t kMostRivals = 8;
  std::vector<size_t> others;
  for (size_t at = 0; at < titles.size() && others.size() < kMostRivals; ++at) {
    if (at != source && at != target && IsUnexplained(titles[at])) others.push_back(at);
  }
  const size_t start = std::min(source, target);
  for (size_t second = 1; second < others.size(); ++second) {
    for (const size_t a : std::span(others).first(second)) {
      const size_t b = others[second];
      // Later columns of numbers, such as lanes and speeds, often share values by chance.
      const bool telling = !MostCells(rows, a, IsFigure) || (period && !from);
      const bool likely = b < start
                              ? measures || !range || (!graph && MostCells(rows, source, IsFigure))
                              : measures && telling && !graph;
      if (likely && ShareVertices(rows, a, b)) return std::pair(a, b);
    }
  }
  const bool come_first = others.size() > 1 && others[1] < start;
  if (!come_first || graph || !(range ? period : measures)) return std::nullopt;
  return std::pair(others[0], others[1]);
}

// Returns whether the titles name them.
bool PickEnds(std::span<const std::string> titles, Rows rows, bool ordered, Places& places,
              Input& input) {
  constexpr std::string_view kAdvice = "pass --columns source=TITLE,target=TITLE";
  const auto pairs = EndColumns(titles, /*only_sure_ones=*/false);
  if (!pairs.empty()) {
    const auto [a, b] = pairs[0];
    if (const auto rival = pairs.size() > 1 ? pairs[1] : RivalPair(titles, rows, a, b)) {
      input.Fail("either {} and {}, or {} and {}, could be the ends: {}", Excerpt(titles[a]),
                 Excerpt(titles[b]), Excerpt(titles[rival->first]), Excerpt(titles[rival->second]),
                 kAdvice);
    }
  }
  // pandas and R put the row's number first, with no title.
  const size_t first = titles.size() > 2 && (titles[0].empty() || titles[0] == "#");
  const auto [source, target] = pairs.empty() ? std::pair(first, first + 1) : pairs[0];
  const auto has_other_role = [&](size_t column) {
    return column >= titles.size() || !IsFree(places, column) ||
           (pairs.empty() && (WeightRank(titles[column]) > 0 || TimeRank(titles[column]) > 0 ||
                              (titles.size() > 2 && IsBookkeeping(titles[column]))));
  };
  // Place alone tells the ends only if little else could be one.
  const auto is_id = [&](size_t column) { return Squeezed(titles[column]).ends_with("id"); };
  const auto candidates = std::ranges::count_if(titles, [](const std::string& title) {
    return !IsBookkeeping(title) && TimeRank(title) == 0;
  });
  const bool by_place =
      ordered && candidates <= 3 && (candidates < 3 || is_id(first) == is_id(first + 1));
  if (input.ok() && !pairs.empty() && ordered && source + target != 2 * first + 1) {
    input.Note("the ends are the columns {} and {}", Excerpt(titles[source]),
               Excerpt(titles[target]));
  }
  if ((pairs.empty() && !by_place) || has_other_role(source) || has_other_role(target)) {
    input.Fail("the titles do not show which two columns are the ends: {}", kAdvice);
  }
  places[ColumnChoice::kSource] = source;
  places[ColumnChoice::kTarget] = target;
  return !pairs.empty();
}

Columns ColumnsOf(const Places& places, bool bare_weight, Input& input) {
  const Reading& reading = input.reading();
  if (reading.window && !places[ColumnChoice::kTime]) {
    input.Fail("--window needs a column of times: pass --columns, as in source,target,time");
  }
  return {places[ColumnChoice::kSource].value_or(0), places[ColumnChoice::kTarget].value_or(1),
          reading.weights == Weights::kIgnored ? std::nullopt : places[ColumnChoice::kWeight],
          reading.window ? places[ColumnChoice::kTime] : std::nullopt, bare_weight};
}

Columns FindByTitle(std::span<const std::string> titles, Rows rows, bool ordered, Input& input) {
  const Reading& reading = input.reading();
  Places places = Chosen(titles, titles.size(), input);
  if (reading.columns.listed) return ColumnsOf(places, false, input);
  const bool known =
      places[ColumnChoice::kSource] || PickEnds(titles, rows, ordered, places, input);
  if (reading.window) PickByRank(titles, TimeRank, ColumnChoice::kTime, places, input);
  if (reading.weights != Weights::kIgnored)
    PickByRank(titles, WeightRank, ColumnChoice::kWeight, places, input);
  std::vector<size_t> others;
  for (size_t column = 0; column < titles.size(); ++column) {
    if (IsFree(places, column) && !IsBookkeeping(titles[column])) others.push_back(column);
  }
  if (places[ColumnChoice::kWeight] || others.empty()) return ColumnsOf(places, false, input);
  const bool required = reading.weights == Weights::kRequired;
  if (required && others.size() > 1 && !reading.default_weight) {
    input.Fail("the titles do not show which column is the weight: pass --columns weight=TITLE");
  }
  const bool bare = !required && !known && others.size() == 1 && TimeRank(titles[others[0]]) == 0;
  if (bare || (required && others.size() == 1)) places[ColumnChoice::kWeight] = others[0];
  return ColumnsOf(places, bare, input);
}

Columns FindByPlace(size_t width, Input& input) {
  Places places = Chosen({}, width, input);
  if (input.reading().columns.listed) return ColumnsOf(places, false, input);
  const bool has_ends = places[ColumnChoice::kSource].has_value();
  if (has_ends) return ColumnsOf(places, false, input);
  if (!IsFree(places, 0) || !IsFree(places, 1))
    input.Fail("--columns must also say which are source and target");
  std::optional<size_t>&time = places[ColumnChoice::kTime], &weight = places[ColumnChoice::kWeight];
  if (input.reading().window && !time && (width == 3 || width == 4) && IsFree(places, width - 1))
    time = width - 1;
  const bool bare = !weight && IsFree(places, 2);
  if (bare) weight = 2;
  return ColumnsOf(places, bare, input);
}

bool HasRole(const Columns& columns, size_t column) {
  return column == columns.source || column == columns.target || column == columns.weight ||
         column == columns.time;
}

}  // namespace

Columns ColumnsByTitle(std::span<const std::string> titles, Rows rows, bool ordered, Input& input) {
  Columns columns = FindByTitle(titles, rows, ordered, input);
  if (!input.ok()) return columns;
  const Reading& reading = input.reading();
  if (columns.bare_weight && columns.weight && !MostCells(rows, *columns.weight, IsFigure))
    columns.weight.reset();
  columns.among_other_pairs =
      titles.size() > 3 && !CouldBeEndTitles(titles[columns.source], titles[columns.target]);
  if (columns.weight && WeightRank(titles[*columns.weight]) < WeightRank("weight"))
    input.Note("the weights are the column {}", Excerpt(titles[*columns.weight]));
  bool may_advise =
      !columns.weight && reading.weights == Weights::kDetect && !reading.columns.listed;
  for (size_t at = 0; at < titles.size(); ++at) {
    if (HasRole(columns, at)) continue;
    input.LeaveOut(titles[at]);
    if (IsBookkeeping(titles[at]) || !MostCells(rows, at, IsFigure) ||
        MostCells(rows, at, IsTime) || !std::exchange(may_advise, false)) {
      continue;
    }
    input.Note("the column {} is ignored; --columns weight={} makes it the weight",
               Excerpt(titles[at]), ordered ? std::to_string(at + 1) : "NAME");
  }
  return columns;
}

Columns ColumnsByPlace(size_t width, Input& input) {
  Columns columns = FindByPlace(width, input);
  columns.among_other_pairs = width > 3;
  // --unweighted asks for the third column to be left out.
  for (size_t at = columns.bare_weight ? 3 : 0; at < width; ++at) {
    if (!HasRole(columns, at)) input.LeaveOut(fmt::format("column {}", at + 1));
  }
  return columns;
}

}  // namespace dynspan::formats
