// One graph of a store on disk. Own it through a shared_ptr.
#ifndef DYNSPAN_SERVER_STORE_DISK_DISK_GRAPH_H_
#define DYNSPAN_SERVER_STORE_DISK_DISK_GRAPH_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <filesystem>
#include <memory>
#include <mutex>
#include <utility>

#include "server/run/executor.h"
#include "server/store/disk/database.h"
#include "server/store/disk/history.h"
#include "server/store/disk/version.h"
#include "server/store/shared_images.h"
#include "server/store/store.h"

namespace dynspan::server {

// What all graphs of a store share.
struct DiskContext {
  std::shared_ptr<Database> database;
  StoreOptions options;
  size_t remembered_writers;
  Executor& folder;
};

class DiskGraph final : public GraphStore, public std::enable_shared_from_this<DiskGraph> {
 public:
  DiskGraph(const DiskContext& context, uint64_t id, GraphIdentity identity);

  // Call one of these two first. Load reads the whole log, and so finds any damage in it.
  absl::Status Create(const Contents& contents);
  absl::StatusOr<WriterTable> Load(const stored::Graph& record);
  // Later appends fail. Its space is freed in the background.
  absl::Status Delete();
  std::filesystem::path checkpoint_path() const;  // Empty if it has none.

  absl::Status CheckRoom() const override { return database_.CheckRoom(); }
  void Append(Record record, Done done) override;
  void Flush(Done done) override;
  uint64_t revision() const override;
  Views OpenViews() const override;
  absl::StatusOr<Diffs> ReadDiffs(uint64_t after, size_t most) const override;
  absl::StatusOr<std::vector<Record>> ReadRecords(uint64_t after, size_t most) const override;
  bool HasAtHand(uint64_t after) const override;

 private:
  using CheckpointPointer = std::shared_ptr<const Checkpoint>;

  CheckpointPointer CheckpointAt(uint64_t revision) const;
  DiskVersion VersionLocked() const;
  size_t FoldBytesLocked() const;
  void StartFoldIfDueLocked();
  void RunFold(const DiskVersion& version, size_t log_bytes);

  // These run on the database's thread, unless that has stopped.
  absl::Status CheckPresent() const;
  absl::Status PutRecord(const Checkpoint* checkpoint, rocksdb::WriteBatch& commit) const;
  void EndFold(const CheckpointPointer& fresh, size_t log_bytes, const absl::Status& status);
  void NoteFailedFold(const absl::Status& status);
  void Answer(Done done, const absl::Status& status);

  const DiskContext context_;
  Database& database_;
  const uint64_t id_;
  const GraphIdentity identity_;
  const GraphLog log_;
  std::atomic<bool> deleted_ = false;

  mutable std::mutex mutex_;
  CheckpointPointer checkpoint_;
  History history_;
  size_t checkpoint_bytes_ = 0, log_bytes_ = 0;  // The log is that after the checkpoint.
  size_t tried_bytes_ = 0;                       // The log's size when the last fold of it began.
  size_t failed_folds_ = 0;                      // In a row.
  bool folding_ = false;
  std::deque<std::pair<Done, absl::Status>> held_;  // As many as the host lets be unanswered.
  mutable SharedImages<DiskImage> latest_images_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_DISK_GRAPH_H_
