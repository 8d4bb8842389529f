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
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "server/base/files.h"
#include "server/base/names.h"
#include "server/base/status.h"
#include "server/tenant/rows.h"

namespace dynspan::server {
namespace {

using absl::InvalidArgumentError;

constexpr std::array<const char*, 5> kRoleNames = {"metrics", "read", "report", "write", "admin"};
constexpr const char* kScheme = "sha256:";
constexpr absl::string_view kVertexKey = "vertex=";
constexpr size_t kMostTokens = 10'000;

std::string HexOf(const Digest& bytes) {
  return absl::BytesToHexString(std::string(bytes.begin(), bytes.end()));
}

// A name may hold what would end a word, or start a comment.
std::string Escaped(const std::string& name) {
  std::string word;
  for (const char c : name) {
    const bool plain = !absl::ascii_iscntrl(c) && c != ' ' && c != '#' && c != '%';
    word += plain ? std::string{c} : absl::StrCat("%", absl::BytesToHexString({&c, 1}));
  }
  return word;
}

absl::StatusOr<std::string> ParseVertex(absl::string_view word, Role role) {
  if (role != Role::kReport) return InvalidArgumentError("only the role report can have a vertex");
  word.remove_prefix(kVertexKey.size());
  if (word.empty()) return InvalidArgumentError("the vertex is empty");
  std::string name;
  for (size_t at = 0; at < word.size(); ++at) {
    if (word[at] != '%') {
      name += word[at];
      continue;
    }
    const absl::string_view hex = word.substr(at + 1, 2);
    if (hex.size() != 2 || !std::ranges::all_of(hex, absl::ascii_isxdigit))
      return InvalidArgumentError("a % in the vertex must be followed by two hexadecimal digits");
    name += absl::HexStringToBytes(hex);
    at += 2;
  }
  return name;
}

absl::StatusOr<TokenEntry> ParseRow(const Row& row) {
  if (row.size() != 3 && (row.size() != 4 || !absl::StartsWith(row[3], kVertexKey)))
    return InvalidArgumentError("expected TENANT ROLE sha256:HEX, and perhaps vertex=V");
  const auto* const role = std::ranges::find(kRoleNames, row[1]);
  if (role == kRoleNames.end()) {
    return InvalidArgumentError("the role must be read, report, write, admin or metrics");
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
  if (row.size() == 4) {
    ASSIGN_OR_RETURN(entry.vertex, ParseVertex(row[3], entry.role));
  }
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
                                     const std::string& role, const std::string& comment,
                                     const std::optional<std::string>& vertex) {
  Digest secret{};
  if (RAND_bytes(secret.data(), secret.size()) != 1) {
    return absl::UnavailableError("the system gives no random bytes");
  }
  const std::string token = "dynspan_" + HexOf(secret);
  Row row = {tenant, role, kScheme + HexOf(DigestOf(token))};
  if (vertex) row.push_back(absl::StrCat(kVertexKey, Escaped(*vertex)));
  RETURN_IF_ERROR(ParseRow(row).status());
  if (std::ranges::any_of(comment, absl::ascii_iscntrl)) {
    return InvalidArgumentError("the comment must be one line, with no control character");
  }
  std::error_code error;
  const absl::StatusOr<std::string> old =
      std::filesystem::exists(path, error) ? ReadOperatorsFile(path) : std::string();
  if (!old.ok()) return old.status();
  const std::string line =
      absl::StrCat(old->empty() || old->ends_with('\n') ? "" : "\n", absl::StrJoin(row, " "),
                   comment.empty() ? "" : "  # ", comment, "\n");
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
