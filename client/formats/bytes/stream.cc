#include "client/formats/bytes/stream.h"

#include <vector>

namespace dynspan::formats {

absl::StatusOr<size_t> Stream::Read(std::span<char> out) {
  if (!peeked_.empty()) {
    const size_t count = peeked_.copy(out.data(), out.size());
    peeked_.erase(0, count);
    return count;
  }
  if (ended_) return 0;
  absl::StatusOr<size_t> count = Fetch(out);
  ended_ = count.ok() && *count == 0;
  return count;
}

absl::StatusOr<std::string_view> Stream::Peek(size_t most) {
  std::vector<char> piece(most);
  while (!ended_ && peeked_.size() < most && peeked_.find_first_of("\r\n") == std::string::npos) {
    const absl::StatusOr<size_t> count = Fetch(std::span(piece).subspan(peeked_.size()));
    if (!count.ok()) return count.status();
    peeked_.append(piece.data() + peeked_.size(), *count);
    ended_ = *count == 0;
  }
  return peeked_;
}

absl::Status Stream::Drain() {
  std::vector<char> piece(kBufferBytes);
  while (true) {
    const absl::StatusOr<size_t> count = Read(piece);
    if (count.value_or(0) == 0) return count.status();
  }
}

absl::Status CannotRead(const std::string& name, const std::string& cause) {
  return absl::FailedPreconditionError("cannot read " + name + ": " + cause);
}

}  // namespace dynspan::formats
