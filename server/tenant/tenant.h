// What tenants use, against their quotas. Any thread may call all of this.
#ifndef DYNSPAN_SERVER_TENANT_TENANT_H_
#define DYNSPAN_SERVER_TENANT_TENANT_H_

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
#include "server/base/counter.h"
#include "server/base/executor.h"
#include "server/tenant/quotas.h"

namespace dynspan::server {

// Returns how long a refused request must wait to be accepted, if waiting is all that it needs.
std::optional<std::chrono::milliseconds> RetryTimeOf(const absl::Status& status);

struct TenantSample {
  std::string name;
  Amounts limits, usage, refusals;
  // These are this server's own usage, and the updates that it has counted against the rate.
  Amounts own_usage = {};
  uint64_t updates = 0;
};

// What one graph counts for against its tenant's quotas.
struct Footprint {
  uint64_t edges = 0, memory_bytes = 0;
};

class Tenant {
 public:
  Tenant(std::string name, const Amounts& limits) : name_(std::move(name)), limits_(limits) {}

  // Counts one more subscriber or stream, unless that would pass the quota.
  absl::StatusOr<Counter::Lease> Take(Quota quota);
  // Checks that the tenant may have one more graph, of this size.
  absl::Status CheckNewGraph(Footprint footprint);
  absl::Status CheckCeilings(uint64_t max_repairs, uint64_t work_bound);
  // Counts a batch against the rate. A batch that `must_pass` is counted, but never refused.
  absl::Status Spend(uint64_t updates, bool must_pass, Clock::time_point now);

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
  Counter& restores() { return restores_; }

 private:
  friend class Account;

  Counter& usage(Quota quota) { return usage_[static_cast<size_t>(quota)]; }
  absl::Status Refuse(Quota quota, const std::string& detail) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status CheckMore(Quota quota, uint64_t more) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void DrainBucket(Clock::time_point now) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::string name_;
  std::array<Counter, kQuotaKinds.size()> usage_;  // A check and its increase hold the mutex.
  Counter queued_bytes_, restores_;

  mutable Mutex mutex_;
  Amounts limits_ ABSL_GUARDED_BY(mutex_);
  Amounts elsewhere_ ABSL_GUARDED_BY(mutex_);
  Amounts refusals_ ABSL_GUARDED_BY(mutex_);
  uint64_t updates_ ABSL_GUARDED_BY(mutex_) = 0;
  double spent_ ABSL_GUARDED_BY(mutex_) = 0;  // The level of the rate's leaky bucket, in updates.
  Clock::time_point spent_at_ ABSL_GUARDED_BY(mutex_);
};

// One graph's part of its tenant's usage.
class Account {
 public:
  // It checks no quota, so that a graph which is past a lowered quota still opens.
  Account(std::shared_ptr<Tenant> tenant, Footprint footprint);

  // Sets aside room for a batch's insertions, until the next call of Note.
  absl::Status Reserve(uint64_t insertions);
  void Note(Footprint footprint);
  // Gives everything back to the tenant. Later calls count for nothing.
  void Close();

  Tenant& tenant() const { return *tenant_; }

 private:
  const std::shared_ptr<Tenant> tenant_;
  Counter::Lease graph_ ABSL_GUARDED_BY(tenant_->mutex_);
  Counter::Lease edges_ ABSL_GUARDED_BY(tenant_->mutex_);
  Counter::Lease memory_bytes_ ABSL_GUARDED_BY(tenant_->mutex_);
  uint64_t peak_edges_ ABSL_GUARDED_BY(tenant_->mutex_);
};

// Every tenant that has had a token or a graph since the server started.
class Tenants {
 public:
  std::shared_ptr<Tenant> Get(const std::string& name);
  void SetQuotas(QuotaTable quotas);
  std::vector<TenantSample> Sample() const;

 private:
  mutable Mutex mutex_;
  QuotaTable quotas_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, std::shared_ptr<Tenant>> tenants_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_TENANT_TENANT_H_
