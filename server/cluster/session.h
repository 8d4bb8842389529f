// One stay of a server in the cluster: its lease, and all that it writes to etcd under that.
//
// A key that goes with the lease holds the number of its last transaction. Each is guarded by that,
// and puts its own. So each takes effect once and in order, however often it is sent and however
// late it arrives; and none takes effect once the lease has ended. Safety thus needs no clock. The
// clock only stops reads and answers early.
#ifndef DYNSPAN_SERVER_CLUSTER_SESSION_H_
#define DYNSPAN_SERVER_CLUSTER_SESSION_H_

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/cluster/etcd.h"
#include "server/cluster/keys.h"
#include "server/cluster/stored.pb.h"
#include "server/metrics/histogram.h"

namespace dynspan::server::cluster {

// Operations that take effect together, if all of the guards hold.
struct Change {
  // Changes to one subject take effect in order, and never share a transaction.
  std::string subject;
  std::vector<etcd::Guard> guards;
  std::vector<etcd::Operation> operations;
  bool changes_entry = false;
  // Gets Aborted if a guard failed. After any other error the change may or may not have been made.
  std::function<void(const absl::Status&)> done = [](const absl::Status&) {};
};

// Any thread may call it. Once it has ended, it stays so.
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
  // Fails what is queued, and joins its threads. Not for a callback to call.
  void Stop();

  int64_t lease() const { return lease_; }
  // OK, or Unavailable with the reason why it has ended.
  absl::Status Check() const;
  // It tries for as long as the session lasts.
  absl::StatusOr<etcd::Outcome> Read(const std::vector<etcd::Operation>& gets) const {
    return etcd_->Read(gets, patience());
  }

  // If this returns OK, the change's `done` is called once, later, on the session's own thread.
  absl::Status Submit(Change change);
  // The same, and waits for that.
  absl::Status Commit(Change change);

  // Calls `task` on that thread at `time` or soon after, or when it ends. Times must not fall by
  // much. Returns false if it has ended.
  bool CallAt(Clock::time_point time, std::function<void()> task);

  Histogram commit_nanoseconds() const;

 private:
  Etcd::Patience patience() const;
  absl::Status CheckLocked() const;
  void End(const absl::Status& reason);
  void Renew();
  void CommitAll();
  std::vector<Change> TakeGroup();
  absl::Status Transact(std::span<const Change> changes);
  void CompactIfDue();

  const std::shared_ptr<Etcd> etcd_;
  const Keys keys_;
  const std::chrono::seconds lease_time_;
  const bool compacts_;
  int64_t lease_ = 0;

  // Only the committing thread touches these.
  uint64_t sent_ = 0, committed_ = 0;  // Numbers of transactions.
  int64_t revision_ = 0;
  size_t uncompacted_bytes_ = 0;

  mutable std::mutex mutex_;  // Guards the rest.
  std::condition_variable wake_;
  std::chrono::nanoseconds valid_until_{0};
  mutable absl::Status ended_;
  std::deque<Change> queue_;  // Each graph has a few at most.
  std::deque<std::pair<Clock::time_point, std::function<void()>>> timers_;
  Histogram commit_nanoseconds_;

  std::jthread renewer_, committer_;
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_CLUSTER_SESSION_H_
