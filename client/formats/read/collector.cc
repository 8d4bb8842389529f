#include "client/formats/read/collector.h"

#include <algorithm>
#include <string>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "client/formats/fields.h"

namespace dynspan::formats {

void Collector::Add(std::string_view u, std::string_view v, std::string_view weight) {
  if (!keys_.Suits(u) || !keys_.Suits(v)) keys_.UseNames(rows_);
  const uint64_t first = keys_.KeyOf(u);
  AddKeys(first, keys_.KeyOf(v), weight);
}

void Collector::AddAcross(std::string_view sides, std::string_view u, std::string_view v,
                          std::string_view weight) {
  if (rows_.empty()) {
    input_.Note(
        "the graph is bipartite, so its sides are named {0}1, {0}2, ... and {1}1, {1}2, ...",
        sides[0], sides[1]);
  }
  Add(sides[0] + std::string(u), sides[1] + std::string(v), weight);
}

void Collector::AddTime(std::string_view text) {
  const std::optional<double> compact =
      first_numeric_time_ == 0 ? ParseCompactDate(text) : std::nullopt;
  const std::optional<double> number = compact ? std::nullopt : ParseFinite(text);
  const std::optional<double> time = compact ? compact : number ? number : ParseDate(text);
  if (compact && times_.empty()) input_.Note("times such as {} are read as dates", text);
  if (!time) {
    return input_.Fail("the time {} is neither a number nor a date such as 2024-01-31 09:30:00",
                       Excerpt(text));
  }
  uint64_t& first = number ? first_numeric_time_ : first_date_;
  if (first == 0) first = input_.line();
  times_.push_back(*time);
}

void Collector::Rename(std::span<const std::string_view> vertices,
                       std::span<const uint64_t> lines) {
  std::vector<bool> used(vertices.size());
  for (const Row& row : rows_) used[row.u] = used[row.v] = true;
  for (size_t at = 0; at < vertices.size(); ++at) {
    if (used[at] && !keys_.Suits(vertices[at])) keys_.UseNames({});
  }
  std::vector<uint64_t> keys(vertices.size());
  for (size_t at = 0; at < vertices.size(); ++at) {
    input_.PointAt(lines[at]);
    if (used[at]) keys[at] = keys_.KeyOf(vertices[at]);
  }
  for (Row& row : rows_) row = {keys[row.u], keys[row.v], row.weight};
}

void Collector::SeparateIdSpaces(std::string_view source, std::string_view target) {
  if (source == target || input_.reading().ids || !input_.ok()) return;
  absl::flat_hash_set<uint64_t> sources;
  for (const Row& row : rows_) sources.insert(row.u);
  if (std::ranges::none_of(rows_, [&](const Row& row) { return sources.contains(row.v); })) return;
  const std::string first = fmt::format("{}:", source), second = fmt::format("{}:", target);
  if (input_.reading().named == false) {
    return input_.FailAt(0,
                         "the id spaces {} and {} have ids in common, which a graph of numbers "
                         "cannot tell apart: use a graph of names, or pass --ids to merge them",
                         Excerpt(source), Excerpt(target));
  }
  input_.Note(
      "the two id spaces have ids in common, so vertices are named as in {} and {}; --ids "
      "merges the spaces",
      Excerpt(first + "1"), Excerpt(second + "1"));
  input_.PointAt(0);
  keys_.AddPrefixes(rows_, first, second);
}

double Collector::Weigh(std::string_view text) {
  const Weights weights = input_.reading().weights;
  if (text.empty() || weights == Weights::kIgnored) {
    if (first_without_weight_ == 0) first_without_weight_ = input_.line();
    return kNoWeight;
  }
  if (first_with_weight_ == 0) first_with_weight_ = input_.line();
  const absl::StatusOr<double> weight =
      ParseWeight(local_numbers_ ? local_numbers_->Plain(text, rows_.size()) : text);
  if (!weight.ok()) {
    input_.Fail("{}; --unweighted ignores weights", std::string(weight.status().message()));
  } else if (weights == Weights::kForbidden) {
    input_.Fail("the edge has a weight, but the graph is unweighted; --unweighted ignores it");
  }
  return weight.value_or(0);
}

// Returns whether the graph is weighted.
bool Collector::FinishWeights() {
  const Reading& reading = input_.reading();
  if (reading.weights == Weights::kIgnored || reading.weights == Weights::kForbidden) return false;
  if (local_numbers_) local_numbers_->Settle(rows_);
  const bool required = reading.weights == Weights::kRequired || reading.needs_weights;
  if (first_with_weight_ == 0 && !required && !reading.default_weight) {
    return facts_.weighted && rows_.empty();
  }
  if (first_without_weight_ == 0) return true;
  const std::optional<double> fallback = reading.default_weight    ? reading.default_weight
                                         : first_with_weight_ != 0 ? facts_.default_weight
                                                                   : std::nullopt;
  if (fallback) {
    for (Row& row : rows_) row.weight = row.weight == kNoWeight ? *fallback : row.weight;
    return true;
  }
  if (first_with_weight_ == first_without_weight_) {  // The line does not tell which edge it is.
    input_.PointAtEdge(std::ranges::find(rows_, kNoWeight, &Row::weight) - rows_.begin() + 1);
  }
  if (required) {
    input_.FailAt(
        first_without_weight_,
        "the edge has no weight; --columns says where it is, and --default-weight gives it one");
  } else {
    input_.FailAt(first_without_weight_,
                  "the edge has no weight, though one on line {} has; "
                  "--unweighted ignores weights, and --default-weight fills them in",
                  first_with_weight_);
  }
  return true;
}

// Columns that are not the ends mostly hold the same few values. A real log also repeats its edges
// very often, so repeats count against a reading only if it leaves next to nothing.
void Collector::CheckWhatIsKept(uint64_t rows, const GraphFile& file) {
  constexpr uint64_t kFewEdges = 10;
  const bool loops = rows > 2 && 10 * file.self_loops >= 9 * rows;
  const bool repeats = facts_.among_other_pairs && times_.empty() && rows > 0 &&
                       file.edges.size() < kFewEdges && 10 * file.edges.size() <= rows;
  if (!facts_.ends_chosen || !(loops || repeats)) return;
  input_.FailAt(
      0,
      "{} of the {} rows would be left out as {}, so the wrong columns may have been taken "
      "for the ends: say which they are with --columns source=...,target=...",
      loops ? file.self_loops : rows - file.edges.size(), rows,
      loops ? "self-loops" : "repeats or self-loops");
}

double Collector::UnitsPerSecond() {
  if (times_.empty() || first_date_ != 0) return 1;
  const auto [least, most] = std::minmax_element(times_.begin(), times_.end());
  const std::optional<double> units = UnixUnitsPerSecond(*most);
  if (!units) {
    input_.Note(
        "the times are no Unix times, and are taken as seconds; a --window with no unit counts in "
        "their own");
  } else if (UnixUnitsPerSecond(*least).value_or(*units) != *units) {
    input_.FailAt(0,
                  "the times {} and {} seem to have different units; a --window with no unit "
                  "takes them as they are",
                  *least, *most);
  }
  return units.value_or(1);
}

void Collector::FinishWindow(Duration window, GraphFile& file) {
  if (first_date_ != 0 && first_numeric_time_ != 0) {
    input_.FailAt(first_numeric_time_, "the time is a number, but that on line {} is a date",
                  first_date_);
  }
  const Reading& reading = input_.reading();
  const Duration step = reading.step.value_or(Duration());
  std::optional<double> date = first_date_ != 0 ? ParseCompactDate(reading.stop_at) : std::nullopt;
  const std::optional<double> number = date ? std::nullopt : ParseFinite(reading.stop_at);
  if (!date && !number) date = ParseDate(reading.stop_at);
  const double units = window.in_seconds || step.in_seconds || date ? UnitsPerSecond() : 1;
  file.window = window.amount * (window.in_seconds ? units : 1);
  file.pace = {step.amount * (step.in_seconds ? units : 1), date ? *date * units : number};
}

GraphFile Collector::Finish() && {
  GraphFile file;
  file.kind.weighted = FinishWeights();
  if (const std::optional<Duration> window = input_.reading().window) FinishWindow(*window, file);
  if (!input_.ok()) return file;
  file.arcs = facts_.arcs;
  keys_.Finish(rows_, file);
  const uint64_t rows = rows_.size();
  Simplify(std::move(rows_), times_, facts_.vertices, file);
  CheckWhatIsKept(rows, file);
  return file;
}

}  // namespace dynspan::formats
