#include "client/cli/credentials.h"

#include <algorithm>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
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
  if (!tls && ca_file.empty() && cert_file.empty()) return status;
  TlsOptions& keys = options.tls.emplace();
  status.Update(Read("--tls-ca", ca_file, "BEGIN CERTIFICATE", keys.ca));
  status.Update(Read("--tls-cert", cert_file, "BEGIN CERTIFICATE", keys.cert));
  status.Update(Read("--tls-key", key_file, "PRIVATE KEY", keys.key));
  return status;
}

}  // namespace dynspan::cli
