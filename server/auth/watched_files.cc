#include "server/auth/watched_files.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/base/files.h"
#include "server/base/log.h"
#include "server/base/status.h"

namespace dynspan::server {

absl::StatusOr<WatchedFiles::Texts> WatchedFiles::Read() const {
  Texts texts;
  for (const std::string& path : paths_) {
    ASSIGN_OR_RETURN(texts.emplace_back(), ReadOperatorsFile(path));
  }
  return texts;
}

absl::Status WatchedFiles::Try() {
  tried_ = seen_;
  if (!tried_.ok()) return tried_.status();
  const absl::Status status = apply_(*tried_);
  if (status.ok()) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat(absl::StrJoin(paths_, ", "), ": ", status.message()));
}

absl::Status WatchedFiles::Load() {
  seen_ = Read();
  return Try();
}

void WatchedFiles::Poll() {
  const absl::StatusOr<Texts> before = std::exchange(seen_, Read());
  if (seen_ != before || seen_ == tried_) return;
  const absl::Status status = Try();
  failed_ = !status.ok();
  if (status.ok()) return Log(Level::kInfo, "reloaded", {{"file", kind_}});
  Log(Level::kError, "reload_failed", {{"file", kind_}, {"cause", status.message()}});
}

}  // namespace dynspan::server
