#include "server/auth/tokens.h"

#include <fcntl.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <set>
#include <system_error>

#include "absl/strings/escaping.h"
#include "server/base/files.h"
#include "server/base/names.h"
#include "server/base/status.h"
#include "server/tenant/rows.h"

namespace dynspan::server {
namespace {

using absl::InvalidArgumentError;

constexpr std::array<const char*, 4> kRoleNames = {"metrics", "read", "write", "admin"};
constexpr const char* kScheme = "sha256:";
constexpr size_t kMostTokens = 10'000;

std::string HexOf(const Digest& bytes) {
  return absl::BytesToHexString(std::string(bytes.begin(), bytes.end()));
}

absl::StatusOr<TokenEntry> ParseRow(const Row& row) {
  if (row.size() != 3) return InvalidArgumentError("expected TENANT ROLE sha256:HEX");
  const auto* const role = std::ranges::find(kRoleNames, row[1]);
  if (role == kRoleNames.end()) {
    return InvalidArgumentError("the role must be read, write, admin or metrics");
  }
  TokenEntry entry{row[0], static_cast<Role>(role - kRoleNames.begin())};
  if (entry.role == Role::kMetrics && entry.tenant != "*") {
    return InvalidArgumentError("metrics show all tenants, so the tenant of that role must be *");
  }
  if (entry.role != Role::kMetrics && !IsName(entry.tenant)) {
    return InvalidArgumentError(absl::StrCat("the tenant's name is not valid: ", kNameRule));
  }
  absl::string_view hex = row[2];
  if (!absl::ConsumePrefix(&hex, kScheme) || hex.size() != 2 * entry.digest.size() ||
      !std::ranges::all_of(hex, absl::ascii_isxdigit)) {
    return InvalidArgumentError(
        "expected sha256: and 64 hexadecimal digits, not the token itself; dynspan-server "
        "add-token writes such a line");
  }
  std::ranges::copy(absl::HexStringToBytes(hex), entry.digest.begin());
  return entry;
}

}  // namespace

const char* NameOf(Role role) { return kRoleNames[static_cast<size_t>(role)]; }

Digest DigestOf(std::string_view token) {
  Digest digest{};
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return digest;
}

absl::StatusOr<std::vector<TokenEntry>> ParseTokens(const std::string& text) {
  std::vector<TokenEntry> entries;
  std::set<Digest> seen;
  RETURN_IF_ERROR(ForEachRow(text, [&](const Row& row) -> absl::Status {
    ASSIGN_OR_RETURN(const TokenEntry entry, ParseRow(row));
    if (!seen.insert(entry.digest).second)
      return InvalidArgumentError("an earlier line has the same token");
    if (seen.size() > kMostTokens)
      return InvalidArgumentError(absl::StrCat("the limit is ", kMostTokens, " tokens"));
    entries.push_back(entry);
    return absl::OkStatus();
  }));
  return entries;
}

absl::StatusOr<std::string> AddToken(const std::string& path, const std::string& tenant,
                                     const std::string& role, const std::string& comment) {
  Digest secret{};
  if (RAND_bytes(secret.data(), secret.size()) != 1) {
    return absl::UnavailableError("the system gives no random bytes");
  }
  const std::string token = "dynspan_" + HexOf(secret);
  const Row row = {tenant, role, kScheme + HexOf(DigestOf(token))};
  RETURN_IF_ERROR(ParseRow(row).status());
  if (std::ranges::any_of(comment, absl::ascii_iscntrl)) {
    return InvalidArgumentError("the comment must be one line, with no control character");
  }
  std::error_code error;
  const absl::StatusOr<std::string> old =
      std::filesystem::exists(path, error) ? ReadOperatorsFile(path) : std::string();
  if (!old.ok()) return old.status();
  const std::string line =
      absl::StrCat(old->empty() || old->ends_with('\n') ? "" : "\n", row[0], " ", row[1], " ",
                   row[2], comment.empty() ? "" : "  # ", comment, "\n");
  if (const absl::Status status = ParseTokens(*old + line).status(); !status.ok()) {
    return absl::FailedPreconditionError(absl::StrCat(path, ": ", status.message()));
  }
  if (!WriteAndSync(path, O_APPEND, 0640, line)) {
    return absl::UnavailableError(
        absl::StrCat("cannot write ", path, ": ", std::generic_category().message(errno)));
  }
  return token;
}

}  // namespace dynspan::server
