#ifndef DYNSPAN_CLIENT_FORMATS_BYTES_UNPACKER_H_
#define DYNSPAN_CLIENT_FORMATS_BYTES_UNPACKER_H_

#include <memory>
#include <string>
#include <vector>

#include "client/formats/bytes/ending.h"
#include "client/formats/bytes/packing.h"
#include "client/formats/bytes/stream.h"

struct archive;

namespace dynspan::formats {

// The files that are packed in a stream, one after another, through libarchive. What is only
// compressed holds one. Nothing is written to disk.
class Unpacker final : public Stream {
 public:
  // `packed` must outlive it.
  static absl::StatusOr<std::unique_ptr<Unpacker>> Open(Stream& packed, Packing packing);
  ~Unpacker() override;

  // Goes to the next regular file, whose bytes Read then gives. Returns false if there is none.
  absl::StatusOr<bool> NextFile();
  // Of the files so far. The last is the current one.
  const std::vector<std::string>& paths() const { return paths_; }

 private:
  Unpacker(Stream& packed, Packing packing);

  absl::StatusOr<size_t> Fetch(std::span<char> out) override;
  size_t Supply();  // Fills buffer_, or else packed_status_.
  absl::Status CheckEnding();
  absl::Status Failure() const;

  Stream& packed_;
  const Packing packing_;
  archive* const archive_;
  std::vector<char> buffer_;
  absl::Status packed_status_;
  std::vector<std::string> paths_;
  size_t path_bytes_ = 0;
  uint64_t entries_ = 0;  // Folders and links too.
  Ending ending_;
  bool encrypted_ = false, listed_ = false;  // The current file is; there is no more.
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_BYTES_UNPACKER_H_
