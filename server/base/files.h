// Small operations on files and folders.
#ifndef DYNSPAN_SERVER_BASE_FILES_H_
#define DYNSPAN_SERVER_BASE_FILES_H_

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/common/small_file.h"

namespace dynspan::server {

// Owns a file descriptor, or -1.
class Descriptor {
 public:
  explicit Descriptor(int descriptor = -1) : descriptor_(descriptor) {}
  Descriptor(Descriptor&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(descriptor_, other.descriptor_);
    return *this;
  }
  ~Descriptor() {
    if (ok()) close(descriptor_);
  }

  bool ok() const { return descriptor_ >= 0; }
  int get() const { return descriptor_; }
  int Release() { return std::exchange(descriptor_, -1); }

  // Whether it may be spent on a client. The last few descriptors that the process can have are
  // kept for the store. The system gives out the lowest free number, so nothing needs counting.
  bool is_spare() const {
    constexpr rlim_t kKept = 384;
    rlimit files{};
    getrlimit(RLIMIT_NOFILE, &files);
    return ok() && descriptor_ + std::min(kKept, files.rlim_cur / 2) < files.rlim_cur;
  }

 private:
  int descriptor_;
};

// Makes the creation, renaming or removal of the folder's files durable. Sets errno on failure.
inline bool SyncFolder(const std::filesystem::path& folder) {
  const Descriptor opened(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  return opened.ok() && fsync(opened.get()) == 0;
}

// Opens a file for writing with these further flags, writes a short text, and syncs the file. Sets
// errno on failure.
inline bool WriteAndSync(const std::filesystem::path& path, int flags, mode_t mode,
                         std::string_view text) {
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | flags, mode));
  if (file.ok()) errno = ENOSPC;  // This is what a short write means.
  return file.ok() && write(file.get(), text.data(), text.size()) == std::ssize(text) &&
         fsync(file.get()) == 0;
}

// Reads a small file that the operator has named. An error names the file.
inline absl::StatusOr<std::string> ReadOperatorsFile(const std::string& path) {
  absl::StatusOr<std::string> text = ReadSmallFile(path);
  if (text.ok()) return text;
  return absl::FailedPreconditionError(
      absl::StrCat("cannot read ", path, ": ", text.status().message()));
}

// Returns the free space on the folder's disk, or UINT64_MAX if that is not known.
inline uint64_t FreeBytesAt(const std::filesystem::path& folder) {
  std::error_code error;
  const std::filesystem::space_info space = std::filesystem::space(folder, error);
  return error || space.capacity == 0 ? UINT64_MAX : space.available;
}

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_BASE_FILES_H_
