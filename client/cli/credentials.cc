#include "client/cli/credentials.h"

#include <algorithm>
#include <cstdlib>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "proto/common/small_file.h"

namespace dynspan::cli {
namespace {

// Leaves `text` as it is if there is no path.
absl::Status Read(const char* flag, const std::string& path, const char* mark, std::string& text) {
  if (path.empty()) return absl::OkStatus();
  const auto refuse = [&](const std::string& cause) {
    return absl::InvalidArgumentError(absl::StrCat(flag, " ", path, ": ", cause));
  };
  const absl::StatusOr<std::string> read = ReadSmallFile(path, Pipes::kAllowed);
  if (!read.ok()) return refuse(std::string(read.status().message()));
  text = *read;
  if (text.empty()) return refuse("it is empty");
  if (text.find(mark) == std::string::npos)
    return refuse(absl::StrCat("it is no PEM file with a line ", mark));
  return absl::OkStatus();
}

// gRPC runs over HTTP/2, so people write its addresses as URLs. This leaves HOST:PORT of each, and
// returns whether any asked for TLS.
bool RemoveSchemes(std::string& addresses) {
  bool secure = false;
  std::vector<std::string> all = absl::StrSplit(addresses, ',');
  for (std::string& address : all) {
    const absl::string_view url = absl::StripAsciiWhitespace(address);
    const bool https = absl::StartsWithIgnoreCase(url, "https://");
    if (!https && !absl::StartsWithIgnoreCase(url, "http://")) continue;
    secure |= https;
    address = std::string(absl::StripSuffix(url.substr(url.find("//") + 2), "/"));
  }
  addresses = absl::StrJoin(all, ",");
  return secure;
}

}  // namespace

absl::Status Credentials::AddTo(ClientOptions& options) const {
  const char* const variable =
      std::getenv("DYNSPAN_TOKEN");  // NOLINT(concurrency-mt-unsafe): no thread yet.
  options.token = variable == nullptr ? "" : variable;
  absl::Status status = Read("--token-file", token_file, "", options.token);
  if (options.token.starts_with("\xEF\xBB\xBF")) options.token.erase(0, 3);
  absl::StripAsciiWhitespace(&options.token);
  if (options.token.size() > 1024 || !std::ranges::all_of(options.token, absl::ascii_isgraph)) {
    status.Update(
        absl::InvalidArgumentError("the token must be one word of at most 1,024 ASCII characters"));
  }
  const bool https = RemoveSchemes(options.address);
  if (!https && !tls && ca_file.empty() && cert_file.empty()) return status;
  TlsOptions& keys = options.tls.emplace();
  status.Update(Read("--tls-ca", ca_file, "BEGIN CERTIFICATE", keys.ca));
  status.Update(Read("--tls-cert", cert_file, "BEGIN CERTIFICATE", keys.cert));
  status.Update(Read("--tls-key", key_file, "PRIVATE KEY", keys.key));
  return status;
}

}  // namespace dynspan::cli
