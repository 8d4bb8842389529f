#ifndef DYNSPAN_CLIENT_FORMATS_READ_COLUMNS_H_
#define DYNSPAN_CLIENT_FORMATS_READ_COLUMNS_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "client/formats/read/input.h"
#include "client/formats/read/sample.h"

namespace dynspan::formats {

// Which cells of a row hold what, counted from 0.
struct Columns {
  size_t source = 0, target = 1;
  std::optional<size_t> weight, time;
  bool bare_weight = false;  // Only its place makes it the weight.
  // We chose the ends, and their titles, if any, leave another pair of columns possible.
  bool among_other_pairs = false;
};

// Both go by --columns first. If the titles are `ordered`, those that mean nothing go by their
// place. `rows` are the first ones below the titles. Both tell the input what they leave out.
Columns ColumnsByTitle(std::span<const std::string> titles, Rows rows, bool ordered, Input& input);
Columns ColumnsByPlace(size_t width, Input& input);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_COLUMNS_H_
