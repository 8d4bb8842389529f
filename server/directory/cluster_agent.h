#ifndef DYNSPAN_SERVER_DIRECTORY_CLUSTER_AGENT_H_
#define DYNSPAN_SERVER_DIRECTORY_CLUSTER_AGENT_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "proto/common/mutex.h"
#include "server/directory/catalog.h"
#include "server/directory/placement.h"
#include "server/directory/usage.h"
#include "server/store/etcd/cluster_store.h"

namespace dynspan::server::cluster {

// Plays this server's part in its cluster. Each round reads the roster, takes and releases graphs
// as the plan says, and publishes this server's state. If the session has ended, it joins again.
class ClusterAgent {
 public:
  // The arguments must outlive it.
  ClusterAgent(ClusterStore& store, Catalog& catalog, Tenants& tenants, int loaders)
      : store_(store),
        catalog_(catalog),
        tenants_(tenants),
        loaders_("dynspan-load", loaders, ThreadPool::Priority::kBusy) {}
  ~ClusterAgent() { Stop(); }

  // Joins the cluster, as the server that clients reach at `address`.
  absl::Status Start(std::string address);
  // Hands its graphs over, until none is left, no other server can take them, or the deadline.
  void Drain(Clock::time_point deadline);
  // Ends the rounds. The calls below still work.
  void Stop();

  const std::string& address() const { return address_; }
  std::shared_ptr<const Roster> roster() const;
  // Returns a redirect to the graph's owner, or the reason why the graph is not served now.
  absl::Status WhereIs(const stored_cluster::Entry& entry) const;
  // Returns OK if a new graph should be created here, and otherwise a redirect.
  absl::Status PlaceNewGraph(bool redirected);
  // Whether this server has claimed the graph, but could not read it.
  bool IsBroken(const std::string& path) const;
  // Returns the tenant and the name of each broken graph that is damaged or does not fit.
  std::vector<std::pair<std::string, std::string>> FailedGraphs() const;
  ClusterSample Sample() const;

 private:
  enum class State : uint8_t { kServing, kDraining, kDrained, kStopped };
  struct Broken {
    absl::Status cause;
    std::string id;
    Clock::time_point retry_at;
    uint64_t retry_room = 0;  // For a graph that did not fit.
  };

  void Run();
  void Round();
  void Rejoin();
  // Starts what the plan asks of this server. Returns whether it owns any graph.
  bool Follow(const Plan& plan, const Roster& roster, int64_t lease);
  bool TakesGraphs() const { return state_ == State::kServing && store_.ReachesDirectory(); }
  void Report(Session& session);
  stored_cluster::Member Describe() const;
  // Runs Take or Release on a loader, unless one is busy with that graph.
  void StartTask(const Listed& listed, void (ClusterAgent::*task)(const Listed&))
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Take(const Listed& listed);
  void Release(const Listed& listed);

  ClusterStore& store_;
  Catalog& catalog_;
  Tenants& tenants_;
  std::string address_;
  std::atomic<State> state_ = State::kServing;  // It changes only under the mutex.
  std::atomic<uint64_t> takeovers_ = 0, lost_leases_ = 0;

  // Only the rounds touch these.
  UsageExchange usage_{tenants_};
  bool joined_ = true;
  std::string published_;
  size_t next_report_ = 0;
  Clock::time_point report_at_, sweep_at_;

  mutable Mutex mutex_;
  CondVar wake_;
  std::shared_ptr<const Roster> roster_ ABSL_GUARDED_BY(mutex_) = std::make_shared<Roster>();
  Loads loads_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, GraphIdentity> busy_ ABSL_GUARDED_BY(mutex_);  // Both are keyed by path.
  std::map<std::string, Broken> broken_ ABSL_GUARDED_BY(mutex_);

  ThreadPool loaders_;
  std::thread rounds_;
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_DIRECTORY_CLUSTER_AGENT_H_
