#include "client/formats/bytes/gzip_stream.h"

#include <zlib.h>

#include <vector>

namespace dynspan::formats {
namespace {

class GzipStream final : public Stream {
 public:
  explicit GzipStream(Stream& packed) : Stream(packed.name()), packed_(packed) {}
  ~GzipStream() override { inflateEnd(&zip_); }

  bool Start() {
    constexpr int kGzipOnly = 16 + MAX_WBITS;
    return inflateInit2(&zip_, kGzipOnly) == Z_OK;
  }

 private:
  absl::StatusOr<size_t> Fetch(std::span<char> out) override {
    while (true) {  // Each turn gives output or takes input.
      // Some tars pad what they write to a pipe.
      while (!inside_member_ && !pending_.empty() && pending_[0] == 0)
        pending_ = pending_.subspan(1);
      inside_member_ |= !pending_.empty();
      zip_.next_in = reinterpret_cast<Bytef*>(pending_.data());
      zip_.avail_in = static_cast<uInt>(pending_.size());
      zip_.next_out = reinterpret_cast<Bytef*>(out.data());
      zip_.avail_out = static_cast<uInt>(out.size());
      const int result = inflate(&zip_, Z_NO_FLUSH);
      pending_ = pending_.last(zip_.avail_in);
      if (result == Z_STREAM_END) {
        inside_member_ = false;
        inflateReset(&zip_);
      } else if (result != Z_OK && result != Z_BUF_ERROR) {
        return CannotRead(name(), std::string("the gzip data is damaged (") + zError(result) + ")");
      }
      if (zip_.avail_out < out.size()) return out.size() - zip_.avail_out;
      if (!pending_.empty()) continue;
      const absl::StatusOr<size_t> count = packed_.Read(buffer_);
      if (!count.ok()) return count.status();
      if (*count == 0 && inside_member_) return CannotRead(name(), "the gzip data is truncated");
      if (*count == 0) return 0;
      pending_ = std::span(buffer_).first(*count);
    }
  }

  Stream& packed_;
  std::vector<char> buffer_ = std::vector<char>(kBufferBytes);
  std::span<char> pending_;  // The part of buffer_ that is read and not yet used.
  z_stream zip_{};
  bool inside_member_ = false;  // A gzip file is one or more members.
};

}  // namespace

absl::StatusOr<std::unique_ptr<Stream>> OpenGzip(Stream& packed) {
  auto stream = std::make_unique<GzipStream>(packed);
  if (!stream->Start()) return CannotRead(packed.name(), "zlib did not start");
  return stream;
}

}  // namespace dynspan::formats
