// A data directory: its lock, its format, and where things lie in it.
#ifndef DYNSPAN_SERVER_STORE_DISK_DATA_DIRECTORY_H_
#define DYNSPAN_SERVER_STORE_DISK_DATA_DIRECTORY_H_

#include <cstdint>
#include <filesystem>
#include <utility>

#include "absl/status/statusor.h"
#include "server/base/files.h"

namespace dynspan::server {

class DataDirectory {
 public:
  static constexpr uint64_t kFormat = 3;

  // Makes it if need be, and locks it for as long as this lives. Refuses one that is in use, that
  // has a newer format, or that holds something else.
  static absl::StatusOr<DataDirectory> Open(const std::filesystem::path& path);

  // A new directory becomes a store when it is sealed. After a crash before that, it starts again.
  // Sealing an older store gives it the present format, which only adds to the earlier ones.
  bool is_new() const { return format_ == 0; }
  absl::Status Seal();

  // Each commit's number is noted apart from RocksDB, after its sync. The note is not synced: it
  // may lag, but is never ahead.
  void NoteCommitted(uint64_t number) const;
  absl::StatusOr<uint64_t> NotedCommit() const;

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path rocksdb() const { return path_ / "rocksdb"; }
  std::filesystem::path checkpoints() const { return path_ / "checkpoints"; }

  // It looks up the size of every file.
  uint64_t UsedBytes() const;

 private:
  explicit DataDirectory(std::filesystem::path path) : path_(std::move(path)) {}

  absl::Status Lock();
  absl::Status CheckFormat();
  absl::Status DraftFormat() const;
  absl::Status Begin();

  std::filesystem::path path_;
  Descriptor lock_, committed_;
  uint64_t format_ = 0;  // As in the file FORMAT, or 0 if there is none yet.
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_DATA_DIRECTORY_H_
