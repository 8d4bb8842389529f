#include "server/auth/watched_files.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/run/descriptor.h"
#include "server/run/log.h"

namespace dynspan::server {

absl::StatusOr<std::string> ReadSmallFile(const std::string& path) {
  constexpr off_t kMostBytes = 4 << 20;
  const auto refuse = [&](const std::string& cause) {
    return absl::FailedPreconditionError(absl::StrCat("cannot read ", path, ": ", cause));
  };
  const Descriptor file(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  struct stat about {};
  if (!file.ok() || fstat(file.get(), &about) != 0)
    return refuse(std::generic_category().message(errno));
  if (!S_ISREG(about.st_mode)) return refuse("it is not a regular file");
  if (about.st_size > kMostBytes) return refuse("it has more than 4 MiB");
  std::string text(about.st_size, '\0');
  const ssize_t size = read(file.get(), text.data(), text.size());
  if (size < 0) return refuse(std::generic_category().message(errno));
  text.resize(size);
  return text;
}

absl::StatusOr<WatchedFiles::Texts> WatchedFiles::Read() const {
  Texts texts;
  for (const std::string& path : paths_) {
    absl::StatusOr<std::string> text = ReadSmallFile(path);
    if (!text.ok()) return text.status();
    texts.push_back(*std::move(text));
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
