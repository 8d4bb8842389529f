// A backup as a file: a line that names the format, and then each part with its size and checksum.
// docs/storage.md describes it.
#ifndef DYNSPAN_CLIENT_FORMATS_BACKUP_FILE_H_
#define DYNSPAN_CLIENT_FORMATS_BACKUP_FILE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "client/formats/bytes/byte_source.h"
#include "dynspan/v1/dynspan.pb.h"

namespace dynspan::formats {

// The bytes of a backup's next part. A header's start the file.
std::string EncodeBackupPart(const v1::BackupPart& part);

class BackupFile {
 public:
  // Plain or gzipped; "-" is standard input.
  static absl::StatusOr<BackupFile> Open(const std::string& path);

  // Fills `part`, or returns false after the end. The end is given only if nothing follows it.
  absl::StatusOr<bool> Next(v1::BackupPart& part);

 private:
  explicit BackupFile(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {}

  absl::Status ReadFirstLine();
  // Gives fewer only at the end of the file.
  absl::StatusOr<std::string> Read(size_t size);
  absl::Status Refuse(const std::string& cause) const;

  std::unique_ptr<ByteSource> source_;
  uint64_t offset_ = 0;
  bool ended_ = false;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_BACKUP_FILE_H_
