#include "client/cli/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>

namespace dynspan::cli {

namespace fs = std::filesystem;

namespace {

mode_t PermissionsFor(const fs::path& path) {
  if (struct stat facts{}; stat(path.c_str(), &facts) == 0) return facts.st_mode & ACCESSPERMS;
  const mode_t mask = umask(0);
  umask(mask);
  return DEFFILEMODE & ~mask;
}

}  // namespace

OutputFile::~OutputFile() {
  if (file_ != nullptr && file_ != stdout) std::fclose(file_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

absl::Status OutputFile::Failure() const {
  return absl::DataLossError("cannot write " + name_ + ": " +
                             std::generic_category().message(errno));
}

absl::Status OutputFile::Open(const std::string& path, bool secret) {
  name_ = path == "-" ? "standard output" : path;
  std::error_code error;
  if (path == "-") {
    file_ = stdout;
  } else if (fs::exists(path, error) && !fs::is_regular_file(path, error)) {
    file_ = std::fopen(path.c_str(), "wb");
  } else {
    target_ = fs::weakly_canonical(fs::absolute(path, error), error);  // A link stays one.
    if (errno = error.value(); error) return Failure();
    std::string draft = target_.string() + ".partial-XXXXXX";
    const int descriptor = mkstemp(draft.data());
    if (descriptor < 0) return Failure();
    draft_ = draft;
    if (!secret) fchmod(descriptor, PermissionsFor(target_));
    file_ = fdopen(descriptor, "wb");
  }
  return file_ != nullptr ? absl::OkStatus() : Failure();
}

absl::Status OutputFile::Write(const std::string& bytes) {
  const bool written = std::fwrite(bytes.data(), 1, bytes.size(), file_) == bytes.size();
  return written ? absl::OkStatus() : Failure();
}

absl::Status OutputFile::Finish() {
  if (std::fflush(file_) != 0) return Failure();
  if (draft_.empty()) return absl::OkStatus();
  if (fsync(fileno(file_)) != 0 || rename(draft_.c_str(), target_.c_str()) != 0) return Failure();
  draft_.clear();
  const int folder = open(target_.parent_path().c_str(), O_RDONLY | O_DIRECTORY);
  if (folder < 0) return absl::OkStatus();  // It may be one that we can write in but not read.
  absl::Status status = fsync(folder) == 0 || errno == EINVAL ? absl::OkStatus() : Failure();
  close(folder);
  return status;
}

}  // namespace dynspan::cli
