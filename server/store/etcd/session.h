// One membership of a server in the cluster: its lease, and all that it writes to etcd under that.
//
// Every transaction is a compare-and-swap on one counter, which is attached to this server's lease.
// A retry finds the counter advanced, so it cannot apply twice, however late it arrives. Once the
// lease expires the counter is gone, so a former member cannot write. Safety thus needs no clock.
// The server's clock only makes it stop reading and answering early.
#ifndef DYNSPAN_SERVER_STORE_ETCD_SESSION_H_
#define DYNSPAN_SERVER_STORE_ETCD_SESSION_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "proto/common/mutex.h"
#include "server/metrics/histogram.h"
#include "server/store/etcd/etcd.h"
#include "server/store/etcd/keys.h"
#include "server/store/etcd/stored.pb.h"

namespace dynspan::server::cluster {

// Operations that take effect together, if all of the guards hold.
struct Change {
  // Changes to one subject take effect in order, and never share a transaction.
  std::string subject;
  std::vector<etcd::Guard> guards;
  std::vector<etcd::Operation> operations;
  bool changes_entry = false;
  // It gets Aborted if a guard failed. After any other error the change may still have been made.
  Done done = [](const absl::Status&) {};
};

// Any thread may call it. A session that has ended never starts again.
class Session {
 public:
  Session(std::shared_ptr<Etcd> etcd, const ClusterOptions& options)
      : etcd_(std::move(etcd)),
        keys_{options.prefix},
        lease_time_(options.lease),
        compacts_(options.compacts) {}
  ~Session() { Stop(); }

  // Call it once, first. `cluster` is what the key of that name must hold.
  absl::Status Begin(const std::string& cluster, const stored_cluster::Member& member);
  // Fails what is queued, and joins its threads. A callback must not call it.
  void Stop();

  int64_t lease() const { return lease_; }
  const Keys& keys() const { return keys_; }
  // Returns OK, or Unavailable with the reason why the session has ended.
  absl::Status Check() const;
  // It retries for as long as the session lasts.
  absl::StatusOr<etcd::Outcome> Read(const std::vector<etcd::Operation>& gets) const {
    return etcd_->Read(gets, patience());
  }

  // If this returns OK, the change's `done` is called once, later, on the session's own thread.
  absl::Status Submit(Change change);
  // The same, and waits for that.
  absl::Status Commit(Change change);

  // If this returns OK, it calls `task` on that thread at `time`, or when the session ends. Tasks
  // run in the order of these calls, so a later call must not name a much earlier time.
  absl::Status CallAt(Clock::time_point time, std::function<void()> task);

  Histogram commit_nanoseconds() const;
  // If this server falls silent, its graphs are free within this time. It is longer than was asked
  // for if etcd grants no lease so short.
  std::chrono::seconds free_time() const { return free_time_; }
  // Whether etcd has refused the last compaction to this server's user.
  bool compaction_denied() const { return compaction_denied_; }

 private:
  Etcd::Patience patience() const;
  absl::Status CheckLocked() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void End(const absl::Status& reason);
  void Renew();
  void CommitAll();
  std::vector<Change> TakeGroup();
  absl::Status Transact(std::span<const Change> changes);
  void CompactIfDue();
  void Compact(int64_t revision);

  const std::shared_ptr<Etcd> etcd_;
  const Keys keys_;
  const std::chrono::seconds lease_time_;
  const bool compacts_;
  int64_t lease_ = 0;
  std::chrono::seconds free_time_{0};
  std::atomic<bool> compaction_denied_ = false;

  // Only the committing thread touches these.
  uint64_t sent_ = 0, committed_ = 0;  // Numbers of transactions.
  int64_t revision_ = 0;
  size_t uncompacted_bytes_ = 0;
  Clock::time_point compact_at_;

  mutable Mutex mutex_;
  CondVar wake_;
  std::chrono::nanoseconds valid_until_ ABSL_GUARDED_BY(mutex_){0};
  mutable absl::Status ended_ ABSL_GUARDED_BY(mutex_);
  std::deque<Change> queue_ ABSL_GUARDED_BY(mutex_);  // Each graph has a few at most.
  std::deque<std::pair<Clock::time_point, std::function<void()>>> timers_ ABSL_GUARDED_BY(mutex_);
  Histogram commit_nanoseconds_ ABSL_GUARDED_BY(mutex_);

  std::jthread renewer_, committer_;
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_STORE_ETCD_SESSION_H_
