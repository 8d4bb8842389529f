#include "server/tenant/quotas.h"

#include <algorithm>
#include <charconv>
#include <optional>
#include <span>
#include <string_view>

#include "absl/strings/str_join.h"
#include "server/base/errors.h"
#include "server/base/names.h"
#include "server/tenant/rows.h"

namespace dynspan::server {
namespace {

using absl::InvalidArgumentError;
using errors::Quote;

constexpr const char* kAllTenants = "*";
constexpr uint64_t kMostValue = uint64_t{1} << 53;  // Metrics show it exactly.

std::optional<uint64_t> ParseValue(std::string_view text, bool in_bytes) {
  uint64_t value = 0;
  const auto [stop, error] = std::from_chars(text.begin(), text.end(), value);
  const std::string_view unit(stop, text.end());
  int shift = 0;
  for (const char* known : {"", "KiB", "MiB", "GiB", "TiB"}) {
    if (error == std::errc() && unit == known && value <= kMostValue >> shift)
      return value << shift;
    if (!in_bytes) break;
    shift += 10;
  }
  return std::nullopt;
}

absl::Status Read(const std::string& word, std::map<Quota, uint64_t>& given) {
  const size_t equals = word.find('=');
  const std::string name = word.substr(0, equals);
  const auto* const kind = std::ranges::find(kQuotaKinds, name, &QuotaKind::name);
  if (equals == std::string::npos || kind == kQuotaKinds.end()) {
    const auto add_name = [](std::string* out, const QuotaKind& one) { *out += one.name; };
    return InvalidArgumentError(absl::StrCat("expected NAME=VALUE, but found ", Quote(word),
                                             "; the names are ",
                                             absl::StrJoin(kQuotaKinds, ", ", add_name)));
  }
  const bool in_bytes = name.ends_with("_bytes");
  const std::optional<uint64_t> value = ParseValue(word.substr(equals + 1), in_bytes);
  if (!value) {
    return InvalidArgumentError(absl::StrCat(name, " must be a whole number up to 2^53",
                                             in_bytes ? ", maybe with KiB, MiB, GiB or TiB" : "",
                                             ", but is ", Quote(word.substr(equals + 1))));
  }
  if (given.emplace(kind->quota, *value).second) return absl::OkStatus();
  return InvalidArgumentError(name + " is given twice for this tenant");
}

}  // namespace

absl::StatusOr<QuotaTable> QuotaTable::Parse(const std::string& text) {
  QuotaTable table;
  RETURN_IF_ERROR(ForEachRow(text, [&](const Row& row) {
    if (row[0] != kAllTenants && !IsName(row[0])) {
      return InvalidArgumentError(
          absl::StrCat(Quote(row[0]), " is not * or a tenant's name: ", kNameRule));
    }
    absl::Status status;
    if (row.size() == 1) status = InvalidArgumentError("expected TENANT NAME=VALUE...");
    for (const std::string& word : std::span(row).subspan(1))
      status.Update(Read(word, table.given_[row[0]]));
    return status;
  }));
  return table;
}

Amounts QuotaTable::For(const std::string& tenant) const {
  Amounts limits;
  for (const QuotaKind& kind : kQuotaKinds) limits[kind.quota] = kind.usual;
  for (const std::string& scope : {std::string(kAllTenants), tenant}) {
    const auto found = given_.find(scope);
    if (found == given_.end()) continue;
    for (const auto& [quota, value] : found->second) limits[quota] = value;
  }
  return limits;
}

}  // namespace dynspan::server
