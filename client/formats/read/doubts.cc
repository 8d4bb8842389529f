#include "client/formats/read/doubts.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "client/formats/read/cells.h"
#include "client/formats/read/shapes.h"
#include "client/formats/spreadsheet.h"
#include "client/formats/text.h"
#include "client/formats/titles.h"

namespace dynspan::formats {
namespace {

bool IsNumeric(std::string_view text) { return AllDigits(text) || WholeNumber(text); }

}  // namespace

void Doubts::SeeRow(std::span<const Field> cells, std::string_view u, std::string_view v) {
  if (first_line_ == 0) {
    first_line_ = input_.line();
    first_is_words_ = !(IsFigure(u) && IsFigure(v)) &&
                      std::ranges::none_of(cells.subspan(2), IsFigure, &Field::text);
    first_is_places_ = layout_.separator == ',' && u == "0" && v == "1" &&
                       (cells.size() == 2 || cells[2].text == "2");
    first_is_titles_ = CouldBeEndTitles(u, v);
  }
  if (input_.reading().any_name() || (IsNumeric(u) && IsNumeric(v))) return;
  if (!input_.reading().named && ++rows_with_names_ == 1) {
    first_name_line_ = input_.line();
    first_name_ = IsNumeric(u) ? v : u;
  }
  for (const auto& [cell, name] :
       {std::pair(cells[layout_.columns.source], u), {cells[layout_.columns.target], v}}) {
    if (!cell.quoted && IsMissingValue(name)) {
      input_.Fail(
          "{} looks like a missing value: mend the row; or if it is a vertex, quote it or pass "
          "--names",
          Excerpt(name));
    }
    // Our own guard against spreadsheets shows that such a name is meant.
    if (LooksRounded(name) && !IsNumeric(name) && !cell.text.starts_with('\t')) {
      input_.Fail(
          "{} looks like a long id that has been rounded: save the column as text, or pass --names",
          Excerpt(name));
    }
  }
}

void Doubts::SeeWeight(std::string_view text) {
  if (!layout_.columns.bare_weight || text.size() < 8 ||
      input_.reading().weights == Weights::kRequired)
    return;
  times_ += LooksLikeTime(text);
  if (text[4] != '.' && ParseDate(text)) input_.Fail(kTimesAdvice);
}

void Doubts::Settle() {
  if (!input_.ok()) return;
  const size_t rows = edges_.rows().size();
  SettleCount();
  if (2 * times_ > rows) input_.FailAt(first_line_, kTimesAdvice);
  if (rows_with_names_ > 0 && 2 * rows_with_names_ < rows) {
    input_.FailAt(first_name_line_,
                  "{} is not a number, though most vertices are: mend it, or pass --names{}",
                  Excerpt(first_name_),
                  first_name_line_ == first_line_ && layout_.titles.empty()
                      ? ", or --skip if it is a title"
                      : "");
  }
  for (const size_t column : {layout_.columns.source, layout_.columns.target}) {
    if (layout_.guessed_header && edges_.keys().FindName(layout_.titles[column])) {
      input_.FailAt(
          layout_.header_line,
          "this looks like a header, but {} is also a vertex: pass --header or --no-header",
          Excerpt(layout_.titles[column]));
    }
  }
  if (layout_.titles.empty() && !input_.reading().header && rows > 1) SettleFirstRow();
  if (layout_.titles.empty() && layout_.columns.among_other_pairs && HasRowForEachVertex()) {
    input_.FailAt(first_line_, "{}. If it has that already, say where the ends are with --columns",
                  kListAdvice);
  }
}

// The first rows of a large adjacency list need not mention each other. But all through it, every
// vertex starts exactly one row, which is hardly ever so in a list of edges.
bool Doubts::HasRowForEachVertex() const {
  const std::span<const Row> rows = edges_.rows();
  if (rows.size() < kSampleRows / 2 || input_.reading().columns.has_ends()) return false;
  absl::flat_hash_set<uint64_t> heads;
  return std::ranges::all_of(rows, [&](const Row& row) { return heads.insert(row.u).second; }) &&
         std::ranges::all_of(rows, [&](const Row& row) { return heads.contains(row.v); });
}

void Doubts::SettleCount() {
  const Preamble& preamble = layout_.preamble;
  const std::span<const Row> rows = edges_.rows();
  uint64_t found = rows.size();
  if (preamble.listed_twice) {
    found =
        (found + std::ranges::count_if(rows, [](const Row& row) { return row.u == row.v; })) / 2;
  }
  // Files differ in what they count, so more than that is no fault.
  if (found < preamble.edges && rows.size() != preamble.edges)
    input_.CheckCount(preamble.count_line, preamble.edges, found, "edges");
}

bool Doubts::FirstRowIsCounts() const {
  const std::span<const Row> rest = edges_.rows().subspan(1);
  const Row& first = edges_.rows()[0];
  if (edges_.keys().named() || rest.size() < 3 ||
      (layout_.width == 2 ? first.v != rest.size()
                          : first.u != first.v || first.weight != static_cast<double>(rest.size())))
    return false;
  uint64_t greatest = 0;
  for (const Row& row : rest) greatest = std::max({greatest, row.u, row.v});
  return first.u >= greatest;
}

void Doubts::SettleFirstRow() {
  if (FirstRowIsCounts()) {
    return input_.FailAt(first_line_,
                         "this could be the counts of vertices and edges: pass --skip {} if so, or "
                         "--no-header if it is an edge",
                         first_line_);
  }
  if (!first_is_places_ && (!edges_.keys().named() || !(first_is_words_ || first_is_titles_)))
    return;
  const Row& first = edges_.rows()[0];
  const auto touches = [&](const Row& row) {
    return row.u == first.u || row.u == first.v || row.v == first.u || row.v == first.v;
  };
  if (std::ranges::any_of(edges_.rows().subspan(1), touches)) return;
  // An edge list seldom has a header, and our own may start with such an edge.
  if (layout_.separator == ' ' || !(first_is_words_ || first_is_places_)) {
    input_.Note("line {} is taken as an edge, though no other has its names; --header skips it",
                first_line_);
  } else {
    input_.FailAt(
        first_line_,
        "no other line has these names, so they could be titles: pass --header or --no-header");
  }
}

}  // namespace dynspan::formats
