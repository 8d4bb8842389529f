#ifndef DYNSPAN_SERVER_STORE_DISK_CHECKPOINT_FILE_H_
#define DYNSPAN_SERVER_STORE_DISK_CHECKPOINT_FILE_H_

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>

#include "server/store/backend.h"
#include "server/store/disk/database.h"
#include "server/store/disk/stored.pb.h"

namespace dynspan::server {

// A checkpoint as a RocksDB table file that stands alone. Since it lies outside the database, it is
// written only once, passes through no write-ahead log, and frees its space as soon as it is
// removed. Any thread may call it. Own it through a shared_ptr.
class CheckpointFile final : public Snapshot, public std::enable_shared_from_this<CheckpointFile> {
 public:
  // It only works out the file's name.
  CheckpointFile(std::shared_ptr<Database> database, uint64_t graph_id, GraphIdentity graph,
                 uint64_t revision);
  ~CheckpointFile() override;

  // Writes the file, and syncs it. After an error the file is discarded.
  absl::Status Write(const Snapshot& source) const;
  // The file will be removed once its last reader has gone.
  void Discard() const { discarded_ = true; }

  const std::filesystem::path& path() const { return path_; }
  Checkpoint AsCheckpoint() const;

  uint64_t revision() const override { return revision_; }
  absl::StatusOr<PartSource> ReadEdges(EdgeSet set) const override;
  absl::StatusOr<stored::Writers> ReadWriters() const override;

 private:
  absl::Status WriteTable(const Snapshot& source) const;
  absl::StatusOr<std::string> Get(const std::string& key) const;
  absl::StatusOr<stored::Checkpoint> ReadSummary() const;

  const std::shared_ptr<Database> database_;
  const GraphIdentity graph_;
  const uint64_t revision_;
  const std::filesystem::path path_;
  mutable std::atomic<bool> discarded_ = false;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_CHECKPOINT_FILE_H_
