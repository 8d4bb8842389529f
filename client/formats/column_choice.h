#ifndef DYNSPAN_CLIENT_FORMATS_COLUMN_CHOICE_H_
#define DYNSPAN_CLIENT_FORMATS_COLUMN_CHOICE_H_

#include <array>
#include <cstddef>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace dynspan::formats {

// What --columns says: "source,target,-,weight" gives each column's role in order, and
// "weight=km,time=4" gives a title or a number for some roles.
struct ColumnChoice {
  enum Role : size_t { kSource, kTarget, kWeight, kTime };
  static constexpr std::array<std::string_view, 4> kRoles = {"source", "target", "weight", "time"};

  static absl::StatusOr<ColumnChoice> Parse(std::string_view text);

  bool has_ends() const { return !columns[kSource].empty(); }

  // By Role: a title, a number from 1, or nothing.
  std::array<std::string, 4> columns = {};
  // It was a list in order, so a role that it leaves out has no column.
  bool listed = false;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_COLUMN_CHOICE_H_
