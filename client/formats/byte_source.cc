#include "client/formats/byte_source.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"

namespace dynspan::formats {
namespace {

constexpr size_t kBufferBytes = size_t{1} << 17;
constexpr std::chrono::milliseconds kPause{10};

absl::Status CannotRead(const std::string& name, const std::string& cause) {
  return absl::FailedPreconditionError(absl::StrCat("cannot read ", name, ": ", cause));
}

std::string LastError() { return std::generic_category().message(errno); }

}  // namespace

ByteSource::ByteSource(int descriptor, bool owned, std::string name)
    : descriptor_(descriptor), owned_(owned), name_(std::move(name)), buffer_(kBufferBytes) {
  struct stat facts {};
  if (fstat(descriptor, &facts) != 0 || !S_ISREG(facts.st_mode)) return;
  start_ = lseek(descriptor, 0, SEEK_CUR);
  size_ = static_cast<uint64_t>(std::max<int64_t>(facts.st_size - start_, 0));
}

void ByteSource::Rewind() const { lseek(descriptor_, start_, SEEK_SET); }

ByteSource::~ByteSource() {
  if (zip_) inflateEnd(zip_.get());
  if (owned_) close(descriptor_);
}

absl::StatusOr<std::unique_ptr<ByteSource>> ByteSource::Open(const std::string& path) {
  const bool owned = path != "-";
  const int descriptor = owned ? open(path.c_str(), O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
  if (descriptor < 0) return CannotRead(path, LastError());
  return std::unique_ptr<ByteSource>(
      new ByteSource(descriptor, owned, owned ? path : "standard input"));
}

// Waits add up, so that a steady trickle of input also counts as pausing.
absl::Status ByteSource::AwaitInput() {
  pollfd input{descriptor_, POLLIN, 0};
  const auto start = std::chrono::steady_clock::now();
  const auto patience = std::chrono::ceil<std::chrono::milliseconds>(kPause - waited_);
  const bool silent = poll(&input, 1, static_cast<int>(patience.count())) == 0;
  waited_ += std::chrono::steady_clock::now() - start;
  if (!silent && waited_ < kPause) return absl::OkStatus();
  waited_ = {};
  return on_pause_();
}

absl::Status ByteSource::Fill() {
  if (on_pause_ && !repeatable()) {
    if (absl::Status status = AwaitInput(); !status.ok()) return status;
  }
  const size_t kept = pending_.size();  // At most the one byte that Sniff has seen.
  ssize_t count = 0;
  do {
    count = read(descriptor_, buffer_.data() + kept, buffer_.size() - kept);
  } while (count < 0 && errno == EINTR);
  if (count < 0) return CannotRead(name_, LastError());
  ended_ = count == 0;
  taken_ += static_cast<uint64_t>(count);
  if (on_progress_) on_progress_(taken_, size_);
  pending_ = std::span(buffer_).first(kept + static_cast<size_t>(count));
  return absl::OkStatus();
}

absl::Status ByteSource::Sniff() {
  sniffed_ = true;
  while (pending_.size() < 2 && !ended_) {
    if (absl::Status status = Fill(); !status.ok()) return status;
  }
  if (pending_.size() < 2 || pending_[0] != '\x1f' || pending_[1] != '\x8b')
    return absl::OkStatus();
  zip_ = std::make_unique<z_stream>();
  constexpr int kGzipOnly = 16 + MAX_WBITS;
  if (inflateInit2(zip_.get(), kGzipOnly) != Z_OK) return CannotRead(name_, "zlib did not start");
  return absl::OkStatus();
}

absl::StatusOr<size_t> ByteSource::Read(std::span<char> out) {
  if (!sniffed_) {
    if (absl::Status status = Sniff(); !status.ok()) return status;
  }
  if (zip_) return Unzip(out);
  if (pending_.empty() && !ended_) {
    if (absl::Status status = Fill(); !status.ok()) return status;
  }
  const size_t count = std::min(out.size(), pending_.size());
  std::copy_n(pending_.begin(), count, out.begin());
  pending_ = pending_.subspan(count);
  return count;
}

absl::StatusOr<size_t> ByteSource::Unzip(std::span<char> out) {
  while (true) {  // Each turn gives output or takes input.
    inside_member_ |= !pending_.empty();
    zip_->next_in = reinterpret_cast<Bytef*>(pending_.data());
    zip_->avail_in = static_cast<uInt>(pending_.size());
    zip_->next_out = reinterpret_cast<Bytef*>(out.data());
    zip_->avail_out = static_cast<uInt>(out.size());
    const int result = inflate(zip_.get(), Z_NO_FLUSH);
    pending_ = pending_.last(zip_->avail_in);
    if (result == Z_STREAM_END) {
      inside_member_ = false;
      inflateReset(zip_.get());
    } else if (result != Z_OK && result != Z_BUF_ERROR) {
      return CannotRead(name_, absl::StrCat("the gzip data is damaged (", zError(result), ")"));
    }
    if (zip_->avail_out < out.size()) return out.size() - zip_->avail_out;
    if (!pending_.empty()) continue;
    if (ended_) {
      if (inside_member_) return CannotRead(name_, "the gzip data is truncated");
      return 0;
    }
    if (absl::Status status = Fill(); !status.ok()) return status;
  }
}

}  // namespace dynspan::formats
