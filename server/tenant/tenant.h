// What tenants use, against their quotas. Any thread may call all of this.
#ifndef DYNSPAN_SERVER_TENANT_TENANT_H_
#define DYNSPAN_SERVER_TENANT_TENANT_H_

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "proto/common/mutex.h"
#include "server/base/memory_limit.h"
#include "server/tenant/quotas.h"

namespace dynspan::server {

// Returns how long a refused request must wait to be accepted, if waiting is all that it needs.
std::optional<std::chrono::milliseconds> RetryTimeOf(const absl::Status& status);
absl::Status WithRetryTime(absl::Status status, std::chrono::milliseconds wait);

struct TenantSample {
  std::string name;
  Amounts limits, usage, refusals;
  // These are this server's own usage, and the updates that it has counted against the rate.
  Amounts own_usage = {};
  uint64_t updates = 0;
  std::map<std::string, uint64_t> refused_batches = {};  // By reason.
};

// What one graph counts for against its tenant's quotas.
struct Footprint {
  uint64_t edges = 0, memory_bytes = 0, disk_bytes = 0;
};

class Tenant {
 public:
  Tenant(std::string name, const Amounts& limits, std::shared_ptr<MemoryLimit> memory)
      : name_(std::move(name)), memory_(std::move(memory)) {
    SetLimits(limits);
  }

  // Counts one more subscriber or stream, unless that would pass the quota.
  absl::StatusOr<Counter::Lease> Take(Quota quota);
  // Checks that the tenant may have one more graph, of this size.
  absl::Status CheckNewGraph(Footprint footprint);
  absl::Status CheckCeilings(uint64_t max_repairs, uint64_t work_bound);
  // Counts a batch against the rate. A batch that `must_pass` is counted, but never refused.
  absl::Status Spend(uint64_t updates, bool must_pass, Clock::time_point now);

  // Buffers are the memory that the tenant's calls hold besides its engines and queued batches:
  // copies for queries, diffs in the making, and what readers hold. Resizing a lease always works.
  Counter::Lease NewBuffer() { return buffers_.Take(0); }
  // Resizes the lease only if the quota and the server's memory have room for that.
  absl::Status Grow(Counter::Lease& buffer, uint64_t bytes);
  MemoryLimit& memory() const { return *memory_; }

  // Counts and logs a batch that was refused, for whatever cause.
  void NoteRefusedBatch(const std::string& graph, const absl::Status& cause);

  // Checks that the tenant may have one more graph, given etcd's exact count of those that it has.
  absl::Status CheckGraphCount(uint64_t graphs);
  // Notes what it uses on a cluster's other servers, and its updates there since the last call.
  void SetElsewhere(const Amounts& usage, uint64_t updates, Clock::time_point now);

  void SetLimits(const Amounts& limits);
  const std::string& name() const { return name_; }
  TenantSample Sample() const;

  // These count the batches that its graphs have yet to answer, and its restores in progress.
  Counter::Lease Queue(uint64_t bytes) { return queued_bytes_.Take(bytes); }
  uint64_t queued_bytes() const { return queued_bytes_.total(); }
  // Queued batches may take only a part of the tenant's memory, and of the server's.
  uint64_t most_queued_bytes() const { return most_queued_bytes_; }
  Counter& restores() { return restores_; }

 private:
  friend class Account;

  Counter& usage(Quota quota) { return usage_[static_cast<size_t>(quota)]; }
  uint64_t OwnUse(Quota quota) const;
  uint64_t Use(Quota quota) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Refuse(Quota quota, const std::string& detail) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status CheckMore(Quota quota, uint64_t more) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void DrainBucket(Clock::time_point now) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::string name_;
  const std::shared_ptr<MemoryLimit> memory_;
  std::array<Counter, kQuotaKinds.size()> usage_;  // A check and its increase hold the mutex.
  Counter queued_bytes_, buffers_, restores_;
  std::atomic<uint64_t> most_queued_bytes_;

  mutable Mutex mutex_;
  Amounts limits_ ABSL_GUARDED_BY(mutex_);
  Amounts elsewhere_ ABSL_GUARDED_BY(mutex_);
  Amounts refusals_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, uint64_t> refused_batches_ ABSL_GUARDED_BY(mutex_);
  uint64_t updates_ ABSL_GUARDED_BY(mutex_) = 0;
  double spent_ ABSL_GUARDED_BY(mutex_) = 0;  // The level of the rate's leaky bucket, in updates.
  Clock::time_point spent_at_ ABSL_GUARDED_BY(mutex_);
};

// One graph's part of its tenant's usage.
class Account {
 public:
  // It checks no quota, so that a graph which is past a lowered quota still opens.
  Account(std::shared_ptr<Tenant> tenant, Footprint footprint);

  // Sets aside room for the insertions of a queued batch of so many bytes, until the next Note.
  absl::Status Reserve(uint64_t insertions, uint64_t batch_bytes);
  void Note(uint64_t edges, uint64_t memory_bytes);
  // Returns whether the tenant is at its quota of disk.
  bool NoteDisk(uint64_t bytes);
  // Gives everything back to the tenant. Later calls count for nothing.
  void Close();

  Tenant& tenant() const { return *tenant_; }

 private:
  const std::shared_ptr<Tenant> tenant_;
  Counter::Lease graph_ ABSL_GUARDED_BY(tenant_->mutex_);
  Counter::Lease edges_ ABSL_GUARDED_BY(tenant_->mutex_);
  Counter::Lease memory_bytes_ ABSL_GUARDED_BY(tenant_->mutex_);
  Counter::Lease disk_bytes_ ABSL_GUARDED_BY(tenant_->mutex_);
  Counter::Lease promise_ ABSL_GUARDED_BY(tenant_->mutex_);  // Of the server's memory.
  uint64_t peak_edges_ ABSL_GUARDED_BY(tenant_->mutex_);
  uint64_t peak_at_reserve_ ABSL_GUARDED_BY(tenant_->mutex_);  // At the last one that succeeded.
};

// Every tenant that has had a token or a graph since the server started.
class Tenants {
 public:
  explicit Tenants(std::shared_ptr<MemoryLimit> memory = std::make_shared<MemoryLimit>())
      : memory_(std::move(memory)) {}

  MemoryLimit& memory() const { return *memory_; }  // All tenants share it.
  std::shared_ptr<Tenant> Get(const std::string& name);
  void SetQuotas(QuotaTable quotas);
  std::vector<TenantSample> Sample() const;

 private:
  const std::shared_ptr<MemoryLimit> memory_;
  mutable Mutex mutex_;
  QuotaTable quotas_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, std::shared_ptr<Tenant>> tenants_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_TENANT_TENANT_H_
