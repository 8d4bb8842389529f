#ifndef DYNSPAN_SERVER_BASE_NAMES_H_
#define DYNSPAN_SERVER_BASE_NAMES_H_

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

#include "absl/strings/ascii.h"

namespace dynspan::server {

// The only tenant of a server that has no tokens.
inline constexpr const char* kDefaultTenant = "default";
inline constexpr const char* kNameRule =
    "use 1 to 128 letters, digits, '.', '_' or '-', starting with a letter or a digit";

// Checks the name of a graph or a tenant. A valid one is safe in a label, a log line and a path.
inline bool IsName(std::string_view name) {
  const auto allowed = [](char c) {
    return absl::ascii_isalnum(c) || c == '.' || c == '_' || c == '-';
  };
  return !name.empty() && name.size() <= 128 && absl::ascii_isalnum(name.front()) &&
         std::ranges::all_of(name, allowed);
}

// A graph's tenant and its name. It is unique on a server, and a tenant's graphs sort together.
using GraphKey = std::pair<std::string, std::string>;

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_BASE_NAMES_H_
