#ifndef DYNSPAN_CLIENT_FORMATS_BYTE_SOURCE_H_
#define DYNSPAN_CLIENT_FORMATS_BYTE_SOURCE_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

struct z_stream_s;

namespace dynspan::formats {

// The bytes of a file or a pipe, unzipped if they start as gzip does. Unlike zlib's gzread, it
// returns what a pipe has so far, and can report that the pipe has paused.
class ByteSource {
 public:
  // "-" is standard input.
  static absl::StatusOr<std::unique_ptr<ByteSource>> Open(const std::string& path);
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;
  ~ByteSource();

  // Returns how many bytes it put in `out`: 0 only at the end.
  absl::StatusOr<size_t> Read(std::span<char> out);

  // Read calls this whenever it has waited 10 ms in all since the last call, but not twice without
  // input in between. An error ends the reading.
  void OnPause(std::function<absl::Status()> handler) { on_pause_ = std::move(handler); }

  // Called after each read from the file, with the bytes read so far, and its size or else 0.
  void OnProgress(std::function<void(uint64_t, uint64_t)> handler) {
    on_progress_ = std::move(handler);
  }

  const std::string& name() const { return name_; }  // For messages.
  // Whether it is a regular file. After Rewind, opening the path again then gives the same bytes,
  // also if that is standard input.
  bool repeatable() const { return start_ >= 0; }
  void Rewind() const;

 private:
  ByteSource(int descriptor, bool owned, std::string name);

  // Appends to `pending_`, and sets `ended_` if there is no more.
  absl::Status Fill();
  absl::Status AwaitInput();
  absl::Status Sniff();
  absl::StatusOr<size_t> Unzip(std::span<char> out);

  const int descriptor_;
  const bool owned_;
  const std::string name_;
  int64_t start_ = -1;  // A regular file's offset when it was opened.
  uint64_t size_ = 0, taken_ = 0;
  std::function<void(uint64_t, uint64_t)> on_progress_;
  std::vector<char> buffer_;
  std::span<char> pending_;  // The part of buffer_ that is read and not yet used.
  bool sniffed_ = false, ended_ = false;
  std::unique_ptr<z_stream_s> zip_;
  bool inside_member_ = false;  // A gzip file is one or more members.
  std::function<absl::Status()> on_pause_;
  std::chrono::steady_clock::duration waited_{0};
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_BYTE_SOURCE_H_
