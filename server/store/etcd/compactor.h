#ifndef DYNSPAN_SERVER_STORE_ETCD_COMPACTOR_H_
#define DYNSPAN_SERVER_STORE_ETCD_COMPACTOR_H_

#include <atomic>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "proto/common/mutex.h"
#include "server/base/counter.h"
#include "server/base/thread_pool.h"
#include "server/store/etcd/archive.h"
#include "server/store/etcd/ownership.h"

namespace dynspan::server::cluster {

// What all graphs of a cluster's store share.
struct GraphContext {
  absl::Status CheckSpace() const {
    const uint64_t free = free_bytes, least = options.min_free_bytes;
    return free < least ? errors::DiskFull(free, least) : absl::OkStatus();
  }

  LogOptions log;  // Its `names` follow from the cluster's format, and are set at the start.
  const ClusterOptions options;
  const SharedDirectory directory{options.shared_directory};
  ThreadPool files{"dynspan-files", 2};  // So that segments never wait behind a checkpoint.
  Counter tail_bytes = {};
  std::atomic<uint64_t> free_bytes = UINT64_MAX, checkpoints = 0, failed_checkpoints = 0;
};

// Moves one graph's log out of etcd. The tail, which is the part in etcd, is spilled to segment
// files, and a checkpoint replaces both. A manifest in etcd names the files that count. A file is
// removed only after a fenced change has dropped it from there, so a former owner removes none.
//
// When a file cannot be written, new batches are refused until a later try succeeds. Any thread may
// call it. Own it through a shared_ptr.
class Compactor final : public CheckpointBackend, public std::enable_shared_from_this<Compactor> {
 public:
  Compactor(std::shared_ptr<GraphContext> context, std::shared_ptr<Ownership> ownership,
            const stored_cluster::Entry& entry)
      : context_(std::move(context)),
        ownership_(std::move(ownership)),
        archive_(context_->directory, entry, context_->log.names) {}

  // Takes up what etcd holds, and removes the files that earlier owners left behind.
  void Resume(stored_cluster::Manifest manifest, const std::vector<EncodedRevision>& tail);
  // Adds the revisions of one commit to the tail.
  void NoteCommitted(const std::vector<EncodedRevision>& revisions);
  // Writes a revision that is too large for etcd to a file, in the background.
  void WriteLarge(EncodedRevision revision,
                  std::function<void(absl::StatusOr<stored_cluster::File>)> done);
  // Retries what has failed, and with `spill` spills the tail. Returns whether a checkpoint is due.
  bool Tend(bool spill);

  // Whether commits should pause until the files have caught up, so that etcd stays small.
  bool IsBehind() const;
  // Whether enough time has passed since a file failed.
  bool MayRetry() const;
  absl::Status CheckRoom() const;
  size_t tail_bytes() const;
  uint64_t file_bytes() const;
  Archive& archive() { return archive_; }

  void Write(std::shared_ptr<const Snapshot> source, const RevisionLog& log,
             OnWritten done) override;

 private:
  enum class Job : uint8_t { kNone, kLargeRevision, kSpill, kCheckpoint };

  bool ServerIsBehind() const {
    return context_->tail_bytes.total() > 2 * context_->options.tail_bytes;
  }
  void StartSpill() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Spill();
  absl::StatusOr<Checkpoint> StoreCheckpoint(const Contents& contents, const RevisionLog& log);
  void NoteOutcome(Job job, const absl::Status& status) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SetManifest(stored_cluster::Manifest manifest, uint64_t last)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::shared_ptr<GraphContext> context_;
  const std::shared_ptr<Ownership> ownership_;
  Archive archive_;

  mutable Mutex mutex_;
  stored_cluster::Manifest manifest_ ABSL_GUARDED_BY(mutex_);  // The last one sent to etcd.
  std::deque<EncodedRevision> tail_ ABSL_GUARDED_BY(mutex_);
  Counter::Lease tail_bytes_ ABSL_GUARDED_BY(mutex_) = context_->tail_bytes.Take(0);
  bool spilling_ ABSL_GUARDED_BY(mutex_) = false;
  bool checkpoint_failed_ ABSL_GUARDED_BY(mutex_) = false;  // Only a checkpoint clears this.
  Job failed_ ABSL_GUARDED_BY(mutex_) = Job::kNone;
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point retry_at_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_STORE_ETCD_COMPACTOR_H_
