#ifndef DYNSPAN_CLIENT_FORMATS_BYTES_BYTE_SOURCE_H_
#define DYNSPAN_CLIENT_FORMATS_BYTES_BYTE_SOURCE_H_

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/bytes/file_stream.h"
#include "client/formats/bytes/unpacker.h"

namespace dynspan::formats {

// The bytes of a file or a pipe, unpacked if they start as compressed data does.
class ByteSource {
 public:
  // "-" is standard input.
  static absl::StatusOr<std::unique_ptr<ByteSource>> Open(const std::string& path);

  // Lets it read one file of an archive: `member`, or if that is empty, the one that is a graph.
  // Call it before Read; and Finish before you act on what was read.
  void AllowArchive(std::string member) { wanted_ = std::move(member); }

  // Returns how many bytes it put in `out`: 0 only at the end.
  absl::StatusOr<size_t> Read(std::span<char> out);
  // Whether it has read the right one of an archive's files. Read is of no use afterwards.
  absl::Status CheckMember();
  // That, and whether the rest of a packed file is sound.
  absl::Status Finish();

  FileStream& file() const { return *file_; }
  const std::string& name() const { return top().name(); }  // For messages.
  // The path of the archive's file that it reads, or null.
  const std::string* member() const { return archive_ ? &archive_->paths()[place_] : nullptr; }

 private:
  explicit ByteSource(std::unique_ptr<FileStream> file) : file_(std::move(file)) {}

  Stream& top() const { return layers_.empty() ? *file_ : *layers_.back(); }
  absl::Status Start();
  // Adds layers until the top one is plain, or an archive that it has yet to enter.
  absl::Status Unwrap();
  absl::Status AddLayer(Packing packing);
  // Reads the rest of the archive's paths.
  absl::StatusOr<size_t> Choose();

  const std::unique_ptr<FileStream> file_;
  std::vector<std::unique_ptr<Stream>> layers_;  // Each reads the one before.
  std::optional<std::string> wanted_;
  Unpacker* archive_ = nullptr;  // One of the layers.
  size_t place_ = 0;             // Among its paths.
  bool started_ = false;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_BYTES_BYTE_SOURCE_H_
