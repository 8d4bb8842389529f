#include "client/formats/bytes/file_stream.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace dynspan::formats {
namespace {

constexpr std::chrono::milliseconds kPause{10};

std::string LastError() { return std::generic_category().message(errno); }

}  // namespace

FileStream::FileStream(int descriptor, bool owned, std::string name)
    : Stream(std::move(name)), descriptor_(descriptor), owned_(owned) {
  struct stat facts {};
  if (fstat(descriptor, &facts) != 0 || !S_ISREG(facts.st_mode)) return;
  start_ = lseek(descriptor, 0, SEEK_CUR);
  size_ = static_cast<uint64_t>(std::max<int64_t>(facts.st_size - start_, 0));
}

FileStream::~FileStream() {
  if (owned_) close(descriptor_);
}

absl::StatusOr<std::unique_ptr<FileStream>> FileStream::Open(const std::string& path) {
  const bool owned = path != "-";
  const int descriptor = owned ? open(path.c_str(), O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
  if (descriptor < 0) return CannotRead(path, LastError());
  return std::unique_ptr<FileStream>(
      new FileStream(descriptor, owned, owned ? path : "standard input"));
}

void FileStream::Rewind() {
  lseek(descriptor_, start_, SEEK_SET);
  taken_ = 0;
  StartAgain();
}

// Waits add up, so that a steady trickle of input also counts as pausing.
absl::Status FileStream::AwaitInput() {
  pollfd input{descriptor_, POLLIN, 0};
  const auto start = std::chrono::steady_clock::now();
  const auto patience = std::chrono::ceil<std::chrono::milliseconds>(kPause - waited_);
  const bool silent = poll(&input, 1, static_cast<int>(patience.count())) == 0;
  waited_ += std::chrono::steady_clock::now() - start;
  if (!silent && waited_ < kPause) return absl::OkStatus();
  waited_ = {};
  return on_pause_();
}

absl::StatusOr<size_t> FileStream::Fetch(std::span<char> out) {
  if (on_pause_ && !repeatable()) {
    if (absl::Status status = AwaitInput(); !status.ok()) return status;
  }
  ssize_t count = 0;
  do {
    count = read(descriptor_, out.data(), out.size());
  } while (count < 0 && errno == EINTR);
  if (count < 0) return CannotRead(name(), LastError());
  taken_ += static_cast<uint64_t>(count);
  if (on_progress_) on_progress_(taken_, size_);
  return static_cast<size_t>(count);
}

}  // namespace dynspan::formats
