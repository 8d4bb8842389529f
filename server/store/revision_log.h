// One graph's revisions, in any kind of store.
//
// A graph is an immutable checkpoint and a log of the revisions since. This class decides all that
// does not depend on where those are kept: which diffs are retained for subscribers, when the log
// is folded into a new checkpoint, when writers must wait for that, and the order of answers.
#ifndef DYNSPAN_SERVER_STORE_REVISION_LOG_H_
#define DYNSPAN_SERVER_STORE_REVISION_LOG_H_

#include <array>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "proto/common/mutex.h"
#include "server/store/backend.h"
#include "server/store/history.h"
#include "server/store/version.h"

namespace dynspan::server {

struct StoreOptions {
  // The diffs that each graph retains. More lets a subscriber lag further, and takes more space.
  size_t history_bytes = size_t{32} << 20;
  // A log is folded once it is larger than both this and the last checkpoint.
  size_t least_fold_bytes = size_t{1} << 20;
  // This bounds the memory that one fold, or one reader, spends on summing up a log.
  size_t most_summary_bytes = size_t{1} << 30;
};

// Answers wait for a running fold once the log has gained this many times the size that starts one.
inline constexpr size_t kMostFoldsBehind = 8;

// What the logs of one store have in common.
struct LogOptions : StoreOptions {
  size_t remembered_writers;
  Executor& folder;  // It runs the folds, and must outlive every graph's writer.
  // If this is set, older diffs are read from the backend. If not, all retained diffs are cached.
  std::optional<size_t> cached_diff_bytes = std::nullopt;
  decltype(FoldOptions::spool) spool = nullptr;
  Names names = Names::kInterned;  // The form of new checkpoints.
};

// One thread at a time may write, and any number may read meanwhile.
class RevisionLog : public std::enable_shared_from_this<RevisionLog> {
 public:
  // What a graph's backends hold when it is opened.
  struct Stored {
    std::shared_ptr<LogBackend> log;
    std::shared_ptr<CheckpointBackend> checkpoints;
    Checkpoint checkpoint;
    Range diffs;  // Those in the log. They may start before the checkpoint, but not after it.
    Diffs earlier_diffs = {};  // Those that lead up to the log's, if the store keeps them apart.
    v1::Settings settings = {};
  };
  // It reads the whole log, and so finds any damage in it.
  static absl::StatusOr<std::shared_ptr<RevisionLog>> Open(const LogOptions& options,
                                                           GraphKind kind, const Stored& stored);

  // Stores the next revision, in a time that does not grow with the graph. It calls `done` once the
  // revision is durable, and no reader sees the revision before that. Calls of `done` come in
  // order, maybe inside this call. After a failure, all later ones report that failure too.
  void Append(Record record, Done done);
  // Calls `done` in its turn, after those of all earlier appends. It counts as a write.
  void Flush(Done done) { Submit(nullptr, std::move(done)); }
  // Starts a fold now, unless one is running or the log is empty.
  void RequestFold();
  // The same, to free the space of deleted edges. It may be called often, since it does nothing
  // for a while after the last such fold, or after a fold that failed.
  void Reclaim();
  // Lets go of the checkpoint and the log, for a graph that has been deleted or has moved. Open
  // views and cached diffs stay readable, and other reads fail with `reason`.
  void Close(const absl::Status& reason);

  // Whether reads go to a disk, and so could come upon damage.
  bool reads_disk() const { return options_.cached_diff_bytes.has_value(); }
  // Reads the history, the checkpoint and the log to find damage. It stops at an error of
  // `goes_on`.
  absl::Status Verify(absl::FunctionRef<absl::Status()> goes_on) const;
  // Returns OK, or the first damage that a fold or a reader has come upon.
  absl::Status damage() const;

  // LogBackend explains these.
  absl::Status CheckRoom() const { return log_->CheckRoom(); }
  absl::Status CheckCurrent() const { return log_->CheckCurrent(); }
  absl::Status AllowNewSettings() const { return log_->AllowNewSettings(); }

  // The settings of the latest durable revision, and a revision from which on they have held.
  struct InForce {
    v1::Settings settings;
    uint64_t since = 0;
  };
  InForce in_force() const;

  // The size of the checkpoint and of the log since, as they are encoded.
  size_t stored_bytes() const;

  // The latest durable revision, and the oldest from which ReadDiffs can go on.
  uint64_t revision() const;
  uint64_t oldest() const;
  // Where to start in order to read the retained diffs from a time on, and how far back they reach.
  // Times are as in SpannerDiff.
  struct Reach {
    uint64_t after = 0, oldest = 0;
    int64_t oldest_time = 0;
  };
  Reach ReachFrom(int64_t time) const;
  // Each of these opens the latest revision in constant time. All views of one revision share what
  // they read, so a crowd of new subscribers costs little more than one.
  absl::StatusOr<Version> OpenVersion() const;
  Views OpenViews() const;
  std::unique_ptr<View> OpenView(EdgeSet set) const {
    Views views = OpenViews();
    return std::move(set == EdgeSet::kGraph ? views.graph : views.spanner);
  }
  // Returns up to `most` consecutive diffs, from revision `after` + 1 on; none if `after` is the
  // latest. Returns OutOfRange if the first is no longer retained.
  absl::StatusOr<Diffs> ReadDiffs(uint64_t after, size_t most) const;
  // Whether that call can be answered from memory.
  bool HasAtHand(uint64_t after) const;
  // Returns all diffs of `range` that are still retained.
  absl::StatusOr<Diffs> ReadHistory(Range range) const;
  // As ReadDiffs, but with each revision's updates, and up to about kFragmentBytes. Returns
  // OutOfRange if a checkpoint has replaced the first.
  absl::StatusOr<std::vector<Record>> ReadRecords(uint64_t after, size_t most) const;

 private:
  struct SharedEdges;
  struct Write {
    EntryPointer entry;  // Null for a flush.
    Done done;
    absl::Status outcome = {};
  };

  RevisionLog(LogOptions options, GraphKind kind, const Stored& stored, History history,
              size_t unfolded_bytes);

  void Submit(EntryPointer entry, Done done);
  void OnStored(uint64_t number, const absl::Status& status);
  void AnswerInOrder() ABSL_LOCKS_EXCLUDED(mutex_);
  absl::StatusOr<Version> Latest() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  size_t FoldBytes() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void StartFoldIfDue(bool requested = false) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void EndFold(absl::StatusOr<Checkpoint> fresh);
  void NoteIfDamage(const absl::Status& status) const ABSL_LOCKS_EXCLUDED(mutex_);

  const LogOptions options_;
  const GraphKind kind_;
  const std::shared_ptr<LogBackend> log_;
  const std::shared_ptr<CheckpointBackend> checkpoints_;

  mutable Mutex mutex_;
  Checkpoint checkpoint_ ABSL_GUARDED_BY(mutex_);
  History history_ ABSL_GUARDED_BY(mutex_);
  InForce in_force_ ABSL_GUARDED_BY(mutex_);
  mutable std::array<std::weak_ptr<SharedEdges>, 2> latest_edges_ ABSL_GUARDED_BY(mutex_);
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);
  absl::Status closed_ ABSL_GUARDED_BY(mutex_);
  mutable absl::Status damage_ ABSL_GUARDED_BY(mutex_);
  // The size of what the log has gained since the last fold began, whether or not that succeeded.
  size_t unfolded_bytes_ ABSL_GUARDED_BY(mutex_);
  size_t log_bytes_ ABSL_GUARDED_BY(mutex_);  // The size of all of it since the checkpoint.
  bool folding_ ABSL_GUARDED_BY(mutex_) = false;
  Clock::time_point reclaim_at_ ABSL_GUARDED_BY(mutex_);
  // A write goes from the first queue to the second when the backend reports on it. The graph's
  // host bounds how many there are.
  std::deque<Write> unstored_ ABSL_GUARDED_BY(mutex_);
  std::deque<Write> unanswered_ ABSL_GUARDED_BY(mutex_);
  uint64_t stored_writes_ ABSL_GUARDED_BY(mutex_) = 0;
  bool answering_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_REVISION_LOG_H_
