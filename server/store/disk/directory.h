// A data directory: its lock, its format, and where things lie in it.
#ifndef DYNSPAN_SERVER_STORE_DISK_DIRECTORY_H_
#define DYNSPAN_SERVER_STORE_DISK_DIRECTORY_H_

#include <cstdint>
#include <filesystem>
#include <utility>

#include "absl/status/statusor.h"
#include "server/run/descriptor.h"

namespace dynspan::server {

class Directory {
 public:
  static constexpr uint64_t kFormat = 1;

  // Makes it if need be, and locks it for as long as this lives. Refuses one that is in use, that
  // has a newer format, or that holds something else.
  static absl::StatusOr<Directory> Open(const std::filesystem::path& path);

  // A new one is no store until it is sealed, so a crash before that only starts it again.
  bool is_new() const { return is_new_; }
  absl::Status Seal();

  // Each commit's number is noted apart from RocksDB, after its sync. The note is not synced: it
  // may lag, but is never ahead.
  void NoteCommitted(uint64_t number) const;
  absl::StatusOr<uint64_t> NotedCommit() const;

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path rocksdb() const { return path_ / "rocksdb"; }
  std::filesystem::path checkpoints() const { return path_ / "checkpoints"; }

  // It reads the size of every file.
  uint64_t UsedBytes() const;
  uint64_t FreeBytes() const;

 private:
  explicit Directory(std::filesystem::path path) : path_(std::move(path)) {}

  absl::Status Lock();
  absl::Status CheckFormat() const;
  absl::Status Begin();

  std::filesystem::path path_;
  Descriptor lock_, committed_;
  bool is_new_ = false;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_DIRECTORY_H_
