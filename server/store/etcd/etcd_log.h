#ifndef DYNSPAN_SERVER_STORE_ETCD_ETCD_LOG_H_
#define DYNSPAN_SERVER_STORE_ETCD_ETCD_LOG_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <utility>

#include "proto/common/mutex.h"
#include "server/store/etcd/compactor.h"
#include "server/store/etcd/format.h"
#include "server/store/memory/memory_log.h"

namespace dynspan::server::cluster {

// Commits one graph's revisions to etcd. One commit is in flight at a time, and all that gathers
// meanwhile goes into the next. Readers use a copy in memory, which gets each revision once etcd
// has it. Own it through a shared_ptr.
class EtcdLog final : public LogBackend, public std::enable_shared_from_this<EtcdLog> {
 public:
  // `memory` holds the log so far.
  EtcdLog(std::shared_ptr<Ownership> ownership, std::shared_ptr<Compactor> compactor,
          std::unique_ptr<MemoryLog> memory)
      : ownership_(std::move(ownership)),
        compactor_(std::move(compactor)),
        memory_(std::move(memory)) {}

  void Append(EntryPointer entry, Done done) override;
  absl::StatusOr<std::shared_ptr<const LogReader>> Pin() const override { return memory_->Pin(); }
  void Cut() override { memory_->Cut(); }
  void Trim(uint64_t batches, uint64_t diffs) override { memory_->Trim(batches, diffs); }
  void Close() override { memory_->Close(); }
  absl::Status CheckRoom() const override { return compactor_->CheckRoom(); }
  absl::Status AllowNewSettings() override { return UsePresentFormat(ownership_->session()); }
  absl::Status CheckCurrent() const override { return ownership_->Check(); }
  absl::Status CheckLease() const override { return ownership_->session().Check(); }

 private:
  // Only a revision that is too large for etcd goes through the first two stages.
  enum class Stage : uint8_t { kNeedsFile, kWritingFile, kReady };
  struct Pending {
    EntryPointer entry;  // Null for a flush.
    Done done;
    EncodedRevision encoded = {};
    Stage stage = Stage::kReady;
  };

  // Does whatever the state allows. Every event ends with a call of this.
  void Advance() ABSL_LOCKS_EXCLUDED(mutex_);
  void WriteFiles() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void OnFileWritten(uint64_t revision, const absl::StatusOr<stored_cluster::File>& file);
  absl::Status CommitOrWait() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status AdvanceAt(Clock::time_point time) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Commit() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void OnCommitted(const absl::Status& status);

  const std::shared_ptr<Ownership> ownership_;
  const std::shared_ptr<Compactor> compactor_;
  const std::unique_ptr<MemoryLog> memory_;

  Mutex mutex_;
  std::deque<Pending> queue_ ABSL_GUARDED_BY(mutex_);
  size_t committing_ ABSL_GUARDED_BY(mutex_) = 0;     // So many at its front are in flight.
  bool needs_files_ ABSL_GUARDED_BY(mutex_) = false;  // It spares each call a scan of the queue.
  std::optional<Clock::time_point> linger_until_ ABSL_GUARDED_BY(mutex_);
  bool timer_set_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_STORE_ETCD_ETCD_LOG_H_
