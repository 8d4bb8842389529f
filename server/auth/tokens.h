// Bearer tokens, and the file of their hashes. A token is 256 random bits, so a plain SHA-256 is
// enough: there is no weak password to guess.
#ifndef DYNSPAN_SERVER_AUTH_TOKENS_H_
#define DYNSPAN_SERVER_AUTH_TOKENS_H_

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace dynspan::server {

// From kRead on, each includes those before it. kMetrics stands alone, and has no tenant.
enum class Role : uint8_t { kMetrics, kRead, kReport, kWrite, kAdmin };
const char* NameOf(Role role);

using Digest = std::array<unsigned char, 32>;
Digest DigestOf(std::string_view token);

struct TokenEntry {
  std::string tenant;
  Role role = Role::kRead;
  Digest digest{};
  std::string vertex = {};  // With the role kReport, the only one that it may report for, if any.

  friend bool operator==(const TokenEntry&, const TokenEntry&) = default;
};

// Lines of "TENANT ROLE sha256:HEX [vertex=V]", where V may have escapes such as %20. An error
// never repeats a word, which might be a token.
absl::StatusOr<std::vector<TokenEntry>> ParseTokens(const std::string& text);

// Makes a token, appends its line to a file, which it makes if need be, and returns the token.
absl::StatusOr<std::string> AddToken(const std::string& path, const std::string& tenant,
                                     const std::string& role, const std::string& comment,
                                     const std::optional<std::string>& vertex = std::nullopt);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_AUTH_TOKENS_H_
