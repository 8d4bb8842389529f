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

  bool HasNumberedEnds() const;
};

using Sample = std::vector<SampleRow>;

template <typename Test>
bool Most(std::span<const SampleRow> rows, Test test) {
  return 2 * static_cast<size_t>(std::ranges::count_if(rows, test)) > rows.size();
}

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
