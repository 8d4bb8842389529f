#ifndef DYNSPAN_SERVER_CLUSTER_CLUSTER_H_
#define DYNSPAN_SERVER_CLUSTER_CLUSTER_H_

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <thread>

#include "server/cluster/cluster_store.h"
#include "server/cluster/placement.h"
#include "server/cluster/usage.h"
#include "server/host/catalog.h"
#include "server/host/peers.h"
#include "server/run/thread_pool.h"

namespace dynspan::server::cluster {

// A server's part in its cluster. In rounds, it reads the roster, takes and releases graphs as the
// plan says, and tells the others how it is doing. Without a session it tries to join again.
class Cluster final : public Peers {
 public:
  // All of these must outlive it. `address` is where clients reach this server.
  Cluster(ClusterStore& store, Catalog& catalog, Tenants& tenants, std::string address,
          int loaders);
  ~Cluster() override { Stop(); }

  absl::Status Start();
  // Hands its graphs to the others, until none is left, no other can take them, or the deadline.
  void Drain(Clock::time_point deadline);
  // Takes and releases no more. Calls are still answered.
  void Stop();

  // cluster_calls.cc
  void Locate(const std::string& tenant, const std::string& name,
              std::function<void(absl::Status)> done) override;
  absl::Status Place(bool sent) override;
  absl::StatusOr<std::vector<v1::Graph>> List(const std::string& tenant, const std::string& after,
                                              size_t most) override;
  absl::Status DeleteBroken(const std::string& tenant, const std::string& name) override;
  const std::string& address() const override { return address_; }
  ClusterSample Sample() const override;

 private:
  struct Broken {
    absl::Status cause;
    std::string id;
    Clock::time_point retry_at;
  };

  void Run();
  void Round();
  void Rejoin();
  // Returns whether this server owns any graph.
  bool Follow(const Plan& plan, const Roster& roster, int64_t lease);
  bool TakesGraphs() const { return !draining_ && store_.IsFit(); }
  void Report(Session& session);
  stored_cluster::Member Describe() const;
  // These run on the loaders.
  void StartLocked(const Listed& listed, void (Cluster::*task)(const Listed&));
  void Take(const Listed& listed);
  void Release(const Listed& listed);

  absl::StatusOr<Listed> ReadEntry(const std::string& tenant, const std::string& name) const;
  absl::Status WhereIs(const stored_cluster::Entry& entry) const;

  ClusterStore& store_;
  Catalog& catalog_;
  const std::string address_;
  std::atomic<bool> draining_ = false;
  std::atomic<uint64_t> takeovers_ = 0, lost_leases_ = 0;

  // Only the rounds touch these.
  UsageExchange usage_;
  bool joined_ = true;
  std::string told_;
  size_t next_report_ = 0;
  Clock::time_point report_at_, sweep_at_;

  mutable std::mutex mutex_;  // Guards the rest.
  std::condition_variable wake_;
  bool stopping_ = false, drained_ = false;
  std::shared_ptr<const Roster> roster_ = std::make_shared<Roster>();
  Loads loads_;
  std::set<std::string> busy_;  // Paths that a loader has.
  std::map<std::string, Broken> broken_;

  ThreadPool loaders_, lookups_{"dynspan-lookup", 2};
  std::thread rounds_;
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_CLUSTER_CLUSTER_H_
