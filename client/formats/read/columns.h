#ifndef DYNSPAN_CLIENT_FORMATS_READ_COLUMNS_H_
#define DYNSPAN_CLIENT_FORMATS_READ_COLUMNS_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "client/formats/read/input.h"

namespace dynspan::formats {

// Which cells of a row hold what, counted from 0.
struct Columns {
  size_t source = 0, target = 1;
  std::optional<size_t> weight, time;
  bool bare_weight = false;  // Only its place makes it the weight.
};

// Both go by --columns first. If the titles are `ordered`, those that mean nothing go by their
// place.
Columns ColumnsByTitle(std::span<const std::string> titles, bool ordered, Input& input);
Columns ColumnsByPlace(size_t width, Input& input);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_COLUMNS_H_
