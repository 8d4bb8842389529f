#ifndef DYNSPAN_CLIENT_FORMATS_BYTES_FILE_STREAM_H_
#define DYNSPAN_CLIENT_FORMATS_BYTES_FILE_STREAM_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "client/formats/bytes/stream.h"

namespace dynspan::formats {

// A file or a pipe, as it is. It returns what a pipe has so far, and can report that it has paused.
class FileStream final : public Stream {
 public:
  // "-" is standard input.
  static absl::StatusOr<std::unique_ptr<FileStream>> Open(const std::string& path);
  ~FileStream() override;

  // Read calls this whenever it has waited 10 ms in all since the last call, but not twice without
  // input in between. An error ends the reading.
  void OnPause(std::function<absl::Status()> handler) { on_pause_ = std::move(handler); }

  // Called after each read, with the bytes read so far, and the file's size or else 0.
  void OnProgress(std::function<void(uint64_t, uint64_t)> handler) {
    on_progress_ = std::move(handler);
  }

  // Whether it is a regular file. After Rewind, it gives the same bytes again, and so does opening
  // the path again, also if that is standard input.
  bool repeatable() const { return start_ >= 0; }
  void Rewind();

 private:
  FileStream(int descriptor, bool owned, std::string name);

  absl::StatusOr<size_t> Fetch(std::span<char> out) override;
  absl::Status AwaitInput();

  const int descriptor_;
  const bool owned_;
  int64_t start_ = -1;  // A regular file's offset when it was opened.
  uint64_t size_ = 0, taken_ = 0;
  std::function<void(uint64_t, uint64_t)> on_progress_;
  std::function<absl::Status()> on_pause_;
  std::chrono::steady_clock::duration waited_{0};
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_BYTES_FILE_STREAM_H_
