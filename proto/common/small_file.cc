#include "proto/common/small_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "absl/cleanup/cleanup.h"

namespace dynspan {
namespace {

absl::Status SystemError() {
  return {errno == ENOENT ? absl::StatusCode::kNotFound : absl::StatusCode::kInternal,
          std::generic_category().message(errno)};
}

}  // namespace

absl::StatusOr<std::string> ReadSmallFile(const std::string& path, Pipes pipes) {
  constexpr size_t kMostBytes = 4 << 20;
  const int file =
      open(path.c_str(), O_RDONLY | O_CLOEXEC | (pipes == Pipes::kRefused ? O_NONBLOCK : 0));
  if (file < 0) return SystemError();
  const absl::Cleanup closer = [file] { close(file); };
  struct stat about {};
  if (fstat(file, &about) != 0) return SystemError();
  if (pipes == Pipes::kRefused && !S_ISREG(about.st_mode)) {
    return absl::FailedPreconditionError("it is not a regular file");
  }
  std::string text;
  std::array<char, 1 << 14> block;
  while (text.size() <= kMostBytes) {
    const ssize_t size = read(file, block.data(), block.size());
    if (size == 0) return text;
    if (size < 0 && errno != EINTR) return SystemError();
    if (size > 0) text.append(block.data(), size);
  }
  return absl::FailedPreconditionError("it has more than 4 MiB");
}

}  // namespace dynspan
