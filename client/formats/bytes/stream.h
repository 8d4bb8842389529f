#ifndef DYNSPAN_CLIENT_FORMATS_BYTES_STREAM_H_
#define DYNSPAN_CLIENT_FORMATS_BYTES_STREAM_H_

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"

namespace dynspan::formats {

// Bytes that are read once, in order: those of a file, or what is packed in another stream.
class Stream {
 public:
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  virtual ~Stream() = default;

  // Returns how many bytes it put in `out`: 0 only at the end.
  absl::StatusOr<size_t> Read(std::span<char> out);
  // Its first `most` bytes, which stay unread. It waits for no more once it has a line end, so as
  // not to hold up a pipe. Call it before Read.
  absl::StatusOr<std::string_view> Peek(size_t most);
  // Reads to the end, where checksums lie.
  absl::Status Drain();

  const std::string& name() const { return name_; }  // For messages.

 protected:
  static constexpr size_t kBufferBytes = size_t{1} << 17;

  explicit Stream(std::string name) : name_(std::move(name)) {}
  void Rename(std::string name) { name_ = std::move(name); }
  void StartAgain() {
    peeked_.clear();
    ended_ = false;
  }

 private:
  // As Read. It is not called again after the end.
  virtual absl::StatusOr<size_t> Fetch(std::span<char> out) = 0;

  std::string name_;
  std::string peeked_;
  bool ended_ = false;
};

absl::Status CannotRead(const std::string& name, const std::string& cause);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_BYTES_STREAM_H_
