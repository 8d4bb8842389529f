#include "client/formats/column_choice.h"

#include <fmt/core.h>
#include <optional>

#include "client/formats/fields.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

std::optional<ColumnChoice::Role> RoleNamed(std::string_view word) {
  if (IsOneOf(word, {"source", "u", "from", "src"})) return ColumnChoice::kSource;
  if (IsOneOf(word, {"target", "v", "to", "dst"})) return ColumnChoice::kTarget;
  if (IsOneOf(word, {"weight", "w", "length"})) return ColumnChoice::kWeight;
  if (IsOneOf(word, {"time", "t", "timestamp"})) return ColumnChoice::kTime;
  return std::nullopt;
}

}  // namespace

absl::StatusOr<ColumnChoice> ColumnChoice::Parse(std::string_view text) {
  const auto refuse = [](const std::string& cause) {
    return absl::InvalidArgumentError(
        cause +
        "; give the roles in order, as in source,target,-,weight,time, or give titles or "
        "numbers, as in source=From,target=To,weight=4");
  };
  ColumnChoice choice{.listed = !Contains(text, "=")};
  for (size_t number = 1; !text.empty(); ++number) {
    std::string_view item = TakeUntil(text, ',');
    const std::string_view word = Trimmed(TakeUntil(item, '='));
    if (choice.listed && IsOneOf(word, {"", "-", "_", "skip"})) continue;
    const std::optional<Role> role = RoleNamed(word);
    if (!role) return refuse(Excerpt(word) + " is no role");
    std::string& column = choice.columns[*role];
    if (!column.empty()) return refuse(fmt::format("{} is given twice", kRoles[*role]));
    column = choice.listed ? std::to_string(number) : Trimmed(item);
    if (column.empty()) return refuse(fmt::format("{} has no column", kRoles[*role]));
  }
  const bool source = !choice.columns[kSource].empty(), target = !choice.columns[kTarget].empty();
  if (source != target || (choice.listed && !source)) {
    return refuse("both source and target are needed");
  }
  return choice;
}

}  // namespace dynspan::formats
