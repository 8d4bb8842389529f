// What tenants use, against their quotas. Any thread may call all of this.
#ifndef DYNSPAN_SERVER_TENANT_TENANT_H_
#define DYNSPAN_SERVER_TENANT_TENANT_H_

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/run/executor.h"
#include "server/tenant/quotas.h"

namespace dynspan::server {

// How long until a refused request would be taken, if waiting is all that it needs.
std::optional<std::chrono::milliseconds> RetryTimeOf(const absl::Status& status);

struct TenantSample {
  std::string name;
  Amounts limits, usage, refusals;
  // In a cluster: this server's part of the usage, and all updates that it has counted against the
  // rate.
  Amounts own_usage = {};
  uint64_t updates = 0;
};

// What one graph takes.
struct Footprint {
  uint64_t edges = 0, memory_bytes = 0;
};

// Own it through a shared_ptr.
class Tenant : public std::enable_shared_from_this<Tenant> {
 public:
  struct Release {
    void operator()(Tenant* tenant) const;
    Quota quota;
    std::shared_ptr<Tenant> owner;
  };
  using Lease = std::unique_ptr<Tenant, Release>;  // Destroying it gives its unit back.

  Tenant(std::string name, const Amounts& limits) : name_(std::move(name)), limits_(limits) {}

  // A subscriber, or another stream.
  absl::StatusOr<Lease> Take(Quota quota);
  // Whether it may have one more graph, and that one.
  absl::Status CheckNewGraph(Footprint footprint);
  absl::Status CheckCeilings(uint64_t max_repairs, uint64_t work_bound);
  // Counts a batch against the rate. One that `must_pass` is counted, and never refused.
  absl::Status Spend(uint64_t updates, bool must_pass, Clock::time_point now);

  // For a cluster, which can count its graphs exactly: whether it may have one more than so many.
  absl::Status CheckGraphCount(uint64_t graphs);
  // What it uses on a cluster's other servers, and its updates there since the last call.
  void SetElsewhere(const Amounts& usage, uint64_t updates, Clock::time_point now);

  void SetLimits(const Amounts& limits);
  const std::string& name() const { return name_; }
  TenantSample Sample() const;
  // Of the batches that all of its graphs have yet to answer.
  std::atomic<size_t>& queued_bytes() { return queued_bytes_; }

 private:
  friend class Account;

  absl::Status RefuseLocked(Quota quota, const std::string& detail);
  absl::Status CheckMoreLocked(Quota quota, uint64_t more);
  void PayLocked(Clock::time_point now);

  const std::string name_;
  std::atomic<size_t> queued_bytes_ = 0;
  mutable std::mutex mutex_;  // Guards the rest, and its accounts.
  Amounts limits_, usage_, elsewhere_, refusals_;
  uint64_t updates_ = 0;
  double spent_ = 0;  // Updates that the rate has yet to pay for.
  Clock::time_point spent_at_;
};

// One graph's part of its tenant's usage.
class Account {
 public:
  // It refuses nothing, so that a graph which is past a lowered quota still opens.
  Account(std::shared_ptr<Tenant> tenant, Footprint footprint);
  Account(const Account&) = delete;
  Account& operator=(const Account&) = delete;
  ~Account() { Close(); }

  // Sets aside room for a batch's insertions, until the next Note.
  absl::Status Reserve(uint64_t insertions);
  void Note(Footprint footprint);
  // Gives all of it back. Later calls count for nothing.
  void Close();

  Tenant& tenant() const { return *tenant_; }

 private:
  void SetLocked(Footprint footprint);

  const std::shared_ptr<Tenant> tenant_;
  Footprint footprint_;
  uint64_t peak_edges_ = 0;
  bool closed_ = false;
};

// Every tenant that has had a token or a graph since the server started.
class Tenants {
 public:
  std::shared_ptr<Tenant> Get(const std::string& name);
  void SetQuotas(QuotaTable quotas);
  std::vector<TenantSample> Sample() const;

 private:
  mutable std::mutex mutex_;
  QuotaTable quotas_;
  std::map<std::string, std::shared_ptr<Tenant>> tenants_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_TENANT_TENANT_H_
