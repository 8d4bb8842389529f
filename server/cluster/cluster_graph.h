// One graph of a cluster, while this server owns it.
//
// Readers use a copy in memory, which gets each revision once etcd has it. So only a server that is
// taking the graph over ever reads its files. The log's tail moves from etcd to segment files, and
// those are folded into checkpoints; a manifest in etcd names the files that count.
//
// Every change is guarded by the graph's fence, a key that holds the owner's term. A file is
// removed only after such a change has dropped it. So whatever a former owner still does is
// harmless.
#ifndef DYNSPAN_SERVER_CLUSTER_CLUSTER_GRAPH_H_
#define DYNSPAN_SERVER_CLUSTER_CLUSTER_GRAPH_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "server/cluster/archive.h"
#include "server/cluster/session.h"
#include "server/run/thread_pool.h"

namespace dynspan::server::cluster {

// What all graphs of a store share.
struct GraphContext {
  const Keys keys;
  const SharedDirectory directory;
  const StoreOptions options;
  const size_t remembered_writers, most_tail_bytes;
  const uint64_t min_free_bytes;
  Executor& folder;
  ThreadPool files{"dynspan-files", 2};  // For short work, which a checkpoint must not delay.
  std::atomic<size_t> tail_bytes = 0;
  std::atomic<uint64_t> free_bytes = UINT64_MAX, checkpoints = 0, failed_checkpoints = 0;
};

GraphIdentity IdentityOf(const stored_cluster::Entry& entry);

// Any thread may call it. Own it through a shared_ptr. Any failure in etcd is final: the graph must
// then be claimed and read anew.
class ClusterGraph final : public GraphStore, public std::enable_shared_from_this<ClusterGraph> {
 public:
  // `entry` has this session as its owner, and a new term.
  ClusterGraph(std::shared_ptr<GraphContext> context, std::shared_ptr<Session> session,
               const stored_cluster::Entry& entry);
  ~ClusterGraph() override { context_->tail_bytes -= tail_bytes_; }

  // A graph starts with Prepare and Create, or with Claim and Read. These block. `change` has the
  // guards; if one fails the result is Aborted, and Create may be called again.
  absl::Status Prepare(Snapshot snapshot);
  absl::Status Create(Change change);
  absl::Status Claim(Change change);
  absl::StatusOr<WriterTable> Read();

  // Each ends it. The first two block.
  absl::Status Release();
  absl::Status Delete();
  void Abandon(const absl::Status& reason);

  // For lists and for placement. Returns whether they were new, and so were sent.
  bool Report(const v1::Statistics& statistics);
  // Starts again what has failed. With `spill`, also moves the tail to a file.
  void Tend(bool spill);
  size_t tail_bytes() const;
  uint64_t file_bytes() const;

  absl::Status CheckCurrent() const override;
  absl::Status CheckRoom() const override;
  void Append(Record record, Done done) override;
  void Flush(Done done) override;
  uint64_t revision() const override { return memory_->revision(); }
  Views OpenViews() const override { return memory_->OpenViews(); }
  absl::StatusOr<Diffs> ReadDiffs(uint64_t after, size_t most) const override;
  absl::StatusOr<std::vector<Record>> ReadRecords(uint64_t after, size_t most) const override {
    return memory_->ReadRecords(after, most);
  }

 private:
  // A revision on its way into the log, or in its tail.
  struct Logged {
    Encoded encoded;
    std::optional<stored_cluster::File> file = std::nullopt;  // If it is too large for etcd.
  };
  struct Pending {
    std::optional<Record> record;  // None for a flush.
    Logged logged;
    Done done;
    bool failed = false;  // To write its file.
  };
  using Group = std::vector<std::shared_ptr<Pending>>;

  // cluster_graph.cc: the way of a revision.
  Change Fenced(std::vector<etcd::Operation> operations) const;
  void SubmitLocked(Change change);
  void FailLocked(const absl::Status& status);
  void WriteLargeLocked(const std::shared_ptr<Pending>& pending);
  bool LingerLocked();
  void CommitNextLocked();
  void OnCommitted(const Group& group, const absl::Status& status);
  void KeepLocked(Record record, Logged logged);
  // Does whatever the state allows, and unlocks.
  void Advance(std::unique_lock<std::mutex>& lock);

  // cluster_graph_files.cc: from etcd to files.
  size_t FoldBytesLocked() const;
  bool OverrunLocked() const;
  void StartFileWorkLocked(bool spill);
  void Spill();
  void Checkpoint();
  void NoteFailedFileLocked(const absl::Status& status);
  // Also drops the tail up to `last`, and afterwards the files that are no longer needed.
  void SetManifestLocked(stored_cluster::Manifest manifest, uint64_t last);

  // cluster_graph_owning.cc: its start and its end.
  void AddOwnership(Change& change) const;
  absl::Status Replay(const std::string& bytes, const stored_cluster::File* file, bool in_tail);
  absl::Status End(std::vector<etcd::Operation> operations, const absl::Status& reason);

  const std::shared_ptr<GraphContext> context_;
  const std::shared_ptr<Session> session_;
  const GraphIdentity identity_;
  const std::string id_, path_, fence_;
  Archive archive_;
  std::shared_ptr<MemoryGraphStore> memory_;  // Set once, at the start.

  mutable std::mutex mutex_;  // Guards the rest.
  stored_cluster::Entry entry_;
  stored_cluster::Manifest manifest_;  // The last that was submitted.
  WriterTable writers_;
  absl::Status failure_, file_failure_;
  Clock::time_point retry_at_;  // After a file has failed.
  std::optional<Clock::time_point> linger_until_;
  std::optional<v1::Statistics> reported_;
  bool loaded_ = false, committing_ = false, spilling_ = false, folding_ = false,
       answering_ = false;
  // These two have as many as the graph's host lets be unanswered.
  std::deque<std::shared_ptr<Pending>> pending_;
  std::deque<std::pair<Done, absl::Status>> answers_;
  std::deque<Logged> tail_;                // It ends with the latest revision.
  size_t tail_bytes_ = 0, log_bytes_ = 0;  // The log is all after the checkpoint.
};

// What a revision counts for in a log.
inline size_t ChargeOf(const std::string& encoded) { return encoded.size() + 128; }

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_CLUSTER_CLUSTER_GRAPH_H_
