#ifndef DYNSPAN_SERVER_STORE_DISK_DISK_CHECKPOINTS_H_
#define DYNSPAN_SERVER_STORE_DISK_DISK_CHECKPOINTS_H_

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <utility>

#include "proto/common/mutex.h"
#include "server/store/disk/checkpoint_file.h"
#include "server/store/disk/disk_log.h"

namespace dynspan::server {

// Writes one graph's checkpoint files, and its record in RocksDB, which names the current file. Own
// it through a shared_ptr.
class DiskCheckpoints final : public CheckpointBackend,
                              public std::enable_shared_from_this<DiskCheckpoints> {
 public:
  DiskCheckpoints(std::shared_ptr<Database> database, uint64_t id, GraphIdentity graph,
                  std::shared_ptr<const DiskLog> log, Executor& folder)
      : database_(std::move(database)),
        id_(id),
        graph_(std::move(graph)),
        log_(std::move(log)),
        folder_(folder) {}

  // Stores a new graph, and returns its record.
  absl::StatusOr<stored::Graph> Create(const Contents& contents);
  // Returns the checkpoint that `record` names, which becomes the current one.
  Checkpoint Open(const stored::Graph& record);
  // Makes `file` the current one. The one that it replaces is discarded, and returned.
  std::shared_ptr<const CheckpointFile> Replace(std::shared_ptr<const CheckpointFile> file);
  // It is empty if the graph has no checkpoint.
  std::filesystem::path path() const;

  void Write(std::shared_ptr<const Snapshot> source, const RevisionLog& log,
             OnWritten done) override;

 private:
  stored::Graph RecordWith(std::optional<uint64_t> checkpoint) const;
  Database::Fill Put(const stored::Graph& record) const;
  void NoteFailure(const absl::Status& status);

  const std::shared_ptr<Database> database_;
  const uint64_t id_;
  const GraphIdentity graph_;
  const std::shared_ptr<const DiskLog> log_;
  Executor& folder_;
  std::atomic<size_t> failures_in_a_row_ = 0;

  mutable Mutex mutex_;
  std::shared_ptr<const CheckpointFile> current_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_DISK_CHECKPOINTS_H_
