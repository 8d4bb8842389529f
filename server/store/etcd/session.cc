#include "server/store/etcd/session.h"

#include <pthread.h>
#include <algorithm>
#include <ctime>
#include <set>

#include "server/base/errors.h"
#include "server/base/log.h"
#include "server/base/periodic.h"

namespace dynspan::server::cluster {
namespace {

using std::chrono::milliseconds;

// These stay under etcd's limits of 128 operations and 1.5 MiB, with room for the largest change.
constexpr size_t kMostOperations = 100, kMostGroupBytes = size_t{512} << 10;
constexpr size_t kCompactionBytes = size_t{8} << 20;
constexpr size_t kBytesPerOperation = 256;  // What a version of a key costs besides itself.

// Unlike the steady clock, it runs on while the machine is suspended.
std::chrono::nanoseconds Uptime() {
  timespec now{};
  clock_gettime(CLOCK_BOOTTIME, &now);
  return std::chrono::seconds(now.tv_sec) + std::chrono::nanoseconds(now.tv_nsec);
}

}  // namespace

absl::Status Session::Begin(const std::string& cluster, const stored_cluster::Member& member) {
  // etcd looks for expired leases only twice a second, and grants whole seconds.
  const std::chrono::seconds asked = lease_time_ - std::chrono::seconds(1);
  ASSIGN_OR_RETURN(const etcd::Lease granted,
                   etcd_->Grant(asked, Etcd::Patience::For(std::chrono::seconds(1))));
  lease_ = granted.id();
  free_time_ = std::chrono::seconds(granted.seconds() + 1);
  if (free_time_ > lease_time_) {
    LogSeldom(Level::kWarning, "lease_raised",
              {{"lease_seconds", lease_time_.count()},
               {"free_within_seconds", free_time_.count()},
               {"cause", "etcd grants no lease shorter than 1.5 of its election timeouts"}});
  }
  MutexLock lock(mutex_);
  valid_until_ = Uptime() + asked;  // This only bounds the tries of the first renewal.
  lock.Unlock();
  Renew();
  etcd::Transaction join;
  *join.add_guards() = Equals(keys_.Cluster(), cluster);
  *join.add_guards() = Absent(keys_.Commits(lease_));
  *join.add_then() = Put(keys_.Commits(lease_), Hex(0), lease_);
  *join.add_then() = Put(keys_.Member(lease_), member.SerializeAsString(), lease_);
  *join.add_otherwise() = Get(keys_.Commits(lease_));
  ASSIGN_OR_RETURN(const etcd::Outcome outcome, etcd_->Transact(join, patience()));
  if (!outcome.held() && outcome.results(0).got().pairs().empty()) {
    return absl::FailedPreconditionError(
        "etcd no longer holds the cluster that this server started in");
  }
  renewer_ = RunPeriodically("dynspan-lease", milliseconds(asked) / 5, [this] { Renew(); });
  if (compacts_) Compact(1);  // This discards nothing, but shows now whether it is allowed.
  committer_ = std::jthread([this] { CommitAll(); });
  return Check();
}

void Session::Stop() {
  End(errors::ShuttingDown());
  renewer_ = {};
  committer_ = {};
}

absl::Status Session::CheckLocked() const {
  if (ended_.ok() && Uptime() >= valid_until_)
    ended_ = errors::NoQuorum("its lease could not be renewed in time");
  return ended_;
}

absl::Status Session::Check() const {
  const MutexLock lock(mutex_);
  return CheckLocked();
}

void Session::End(const absl::Status& reason) {
  const MutexLock lock(mutex_);
  ended_.Update(absl::UnavailableError(reason.message()));
  wake_.SignalAll();
}

Etcd::Patience Session::patience() const {
  return {[this] { return Check().ok(); }};
}

// The lease counts from when it was asked for, which is before etcd starts to count.
void Session::Renew() {
  const milliseconds timeout = std::max(milliseconds(lease_time_) / 6, milliseconds(500));
  while (Check().ok()) {  // It ends with the lease.
    const std::chrono::nanoseconds asked = Uptime();
    const absl::StatusOr<etcd::Lease> lease = etcd_->Renew(lease_, {[] { return false; }, timeout});
    if (!lease.ok()) {
      LogSeldom(Level::kWarning, "lease_not_renewed", {{"cause", lease.status().message()}});
      std::this_thread::sleep_for(milliseconds(50));
    } else if (lease->seconds() <= 0) {
      End(errors::LeaseLost());
    } else if (const MutexLock lock(mutex_); CheckLocked().ok()) {
      valid_until_ = asked + std::chrono::seconds(lease->seconds());
      return;
    }
  }
}

absl::Status Session::Submit(Change change) {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(CheckLocked());
  queue_.push_back(std::move(change));
  wake_.SignalAll();
  return absl::OkStatus();
}

absl::Status Session::Commit(Change change) {
  return AwaitDone([&](const Done& finish) {
    change.done = [finish, done = std::move(change.done)](const absl::Status& status) {
      done(status);
      finish(status);
    };
    if (const absl::Status status = Submit(std::move(change)); !status.ok()) finish(status);
  });
}

absl::Status Session::CallAt(Clock::time_point time, std::function<void()> task) {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(ended_);
  timers_.emplace_back(time, std::move(task));
  if (timers_.size() == 1) wake_.SignalAll();
  return absl::OkStatus();
}

// Waits for the changes of the next transaction. Returns none only once the session has ended.
std::vector<Change> Session::TakeGroup() {
  MutexLock lock(mutex_);
  while (true) {
    if (!timers_.empty() && (!ended_.ok() || Clock::now() >= timers_.front().first)) {
      std::function<void()> task = std::move(timers_.front().second);
      timers_.pop_front();
      lock.Unlock();
      std::exchange(task, nullptr)();
      lock.Lock();
    } else if (!queue_.empty() || !ended_.ok()) {
      break;
    } else {
      timers_.empty() ? wake_.Wait(lock) : void(wake_.WaitUntil(lock, timers_.front().first));
    }
  }
  std::vector<Change> group, deferred;
  std::set<std::string> subjects;
  size_t operations = 0, bytes = 0;
  for (; !queue_.empty() && operations < kMostOperations && bytes < kMostGroupBytes;
       queue_.pop_front()) {
    Change& change = queue_.front();
    operations += std::max(change.operations.size(), change.guards.size());
    for (const etcd::Operation& operation : change.operations) bytes += operation.ByteSizeLong();
    (subjects.insert(change.subject).second ? group : deferred).push_back(std::move(change));
  }
  for (auto at = deferred.rbegin(); at != deferred.rend(); ++at) queue_.push_front(std::move(*at));
  return group;
}

void Session::CommitAll() {
  pthread_setname_np(pthread_self(), "dynspan-commit");
  for (std::vector<Change> group; !(group = TakeGroup()).empty(); group.clear()) {
    const absl::Status status = Transact(group);
    // etcd does not say whose guard failed, so each change is then sent by itself.
    const bool singly = absl::IsAborted(status) && group.size() > 1;
    for (const Change& change : group) change.done(singly ? Transact({&change, 1}) : status);
    CompactIfDue();
  }
}

absl::Status Session::Transact(std::span<const Change> changes) {
  RETURN_IF_ERROR(Check());
  const std::string counter = keys_.Commits(lease_), before = Hex(committed_), after = Hex(++sent_);
  etcd::Transaction transaction;
  *transaction.add_guards() = Equals(counter, before);
  *transaction.add_then() = Put(counter, after, lease_);
  *transaction.add_otherwise() = Get(counter);
  for (const Change& change : changes) {
    transaction.mutable_guards()->Add(change.guards.begin(), change.guards.end());
    transaction.mutable_then()->Add(change.operations.begin(), change.operations.end());
  }
  if (std::ranges::any_of(changes, &Change::changes_entry))
    *transaction.add_then() = Put(keys_.Changed(), "");
  const Clock::time_point start = Clock::now();
  const absl::StatusOr<etcd::Outcome> outcome = etcd_->Transact(transaction, patience());
  if (!outcome.ok()) {
    End(outcome.status());
    return Check();
  }
  if (!outcome->held()) {
    const auto& found = outcome->results(0).got().pairs();
    // If a late copy of this succeeds after all, the next transaction fails, and ends the session.
    if (!found.empty() && found[0].value() == before) return absl::AbortedError("a guard failed");
    if (found.empty() || found[0].value() != after) {
      End(errors::LeaseLost());
      return Check();
    }
  }
  committed_ = sent_;
  revision_ = outcome->header().revision();
  uncompacted_bytes_ += transaction.GetCachedSize() + kBytesPerOperation * transaction.then_size();
  const MutexLock lock(mutex_);
  commit_nanoseconds_.Observe(Clock::now() - start);
  return absl::OkStatus();
}

// etcd keeps every old value until it is told otherwise, and we never read one.
void Session::CompactIfDue() {
  if (!compacts_ || uncompacted_bytes_ < kCompactionBytes || Clock::now() < compact_at_) return;
  uncompacted_bytes_ = 0;
  Compact(revision_);
}

void Session::Compact(int64_t revision) {
  constexpr std::chrono::minutes kDeniedPause{1};
  const absl::Status status = etcd_->Compact(revision, Etcd::Patience::For({}));
  if (absl::IsPermissionDenied(status)) {
    compaction_denied_ = true;
    compact_at_ = Clock::now() + kDeniedPause;
    Log(Level::kError, "compaction_denied",
        {{"cause", status.message()},
         {"remedy",
          "etcd will fill up and stop the cluster: give --etcd-user the role root, or run etcd "
          "with --auto-compaction-retention 1m and this server with --no-etcd-compaction"}});
  } else if (status.ok()) {
    compaction_denied_ = false;
  } else {
    LogSeldom(Level::kWarning, "compaction_failed", {{"cause", status.message()}});
  }
}

Histogram Session::commit_nanoseconds() const {
  const MutexLock lock(mutex_);
  return commit_nanoseconds_;
}

}  // namespace dynspan::server::cluster
