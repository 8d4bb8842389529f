// The first rows of a table, as one separator would split them, and how that separator is found.
#ifndef DYNSPAN_CLIENT_FORMATS_READ_SAMPLE_H_
#define DYNSPAN_CLIENT_FORMATS_READ_SAMPLE_H_

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "client/formats/format.h"
#include "client/formats/read/input.h"

namespace dynspan::formats {

struct SampleRow {
  uint64_t line = 0;
  std::vector<std::string> cells;  // None if it cannot be split.
  bool quoted = false;             // One of the first two is.
  bool after_gap = false;          // An empty row comes before it.
  size_t width = 0;                // With the empty cells at its end, which `cells` leaves out.

  // Both are empty beyond its last cell.
  std::string_view operator[](size_t column) const {
    return column < cells.size() ? std::string_view(cells[column]) : "";
  }
  std::span<const std::string> From(size_t column) const {
    return std::span(cells).subspan(std::min(column, cells.size()));
  }
  bool HasNumberedEnds() const;
};

using Sample = std::vector<SampleRow>;
using Rows = std::span<const SampleRow>;
inline constexpr size_t kSampleRows = 100;

template <typename Test>
bool Most(Rows rows, Test test) {
  return 2 * static_cast<size_t>(std::ranges::count_if(rows, test)) > rows.size();
}

template <typename Test>
bool MostCells(Rows rows, size_t column, Test test) {
  return Most(rows, [&](const SampleRow& row) {
    return column < row.cells.size() && test(row.cells[column]);
  });
}

// Tells the user that these rows, if there are any, are skipped.
void NoteTitleLines(Rows titles, Input& input);

// Whether it starts with # or %. A row of hashtags does not count.
bool StartsAsComment(std::string_view line);
// Excel's "sep=;".
std::optional<char> SeparatorDeclaredBy(std::string_view line);

// Without comments and empty rows.
Sample TakeSample(const Head& head, char separator);
// The row, among the first few, whose titles name the ends beyond doubt.
std::optional<size_t> FindSureHeader(const Sample& sample, char separator);

char DetectSeparator(Format expected, const Head& head, Input& input);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_SAMPLE_H_
