#ifndef DYNSPAN_SERVER_DIRECTORY_CATALOG_H_
#define DYNSPAN_SERVER_DIRECTORY_CATALOG_H_

#include <atomic>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "proto/common/mutex.h"
#include "server/base/errors.h"
#include "server/base/fair_executor.h"
#include "server/directory/recoveries.h"
#include "server/directory/waiting_calls.h"
#include "server/host/graph_host.h"

namespace dynspan::server {

// The graphs that this server hosts, by tenant and name. Any thread may call it. Its changes may
// block on the store, and the const calls never wait for them.
class Catalog {
 public:
  using Host = std::shared_ptr<GraphHost>;

  Catalog(Store& store, Tenants& tenants, const Limits& limits, Executor& workers,
          Executor& delivery)
      : store_(store), tenants_(tenants), limits_(limits), workers_(workers), delivery_(delivery) {}

  // Call it first. It lists the graphs that the store has, and posts their recoveries to `loaders`,
  // the smallest first. A graph that cannot be recovered fails alone: it stays in the catalog until
  // it is deleted. Stop `loaders` between Shutdown and the catalog's end.
  absl::Status Recover(Executor& loaders);
  // Hosts one graph that this server has taken over in a cluster. The caller deals with a failure.
  absl::Status RecoverGraph(StoredGraph graph) { return RecoverGraph(graph, false); }

  absl::StatusOr<Host> Create(Tenant& tenant, const std::string& name,
                              const v1::Settings& settings);
  // Creates a graph with contents. It gives up soon after a cancellation or a shutdown.
  absl::StatusOr<Host> Restore(Tenant& tenant, const std::string& name,
                               const v1::Settings& settings, const Contents& contents,
                               absl::FunctionRef<bool()> cancelled);
  absl::Status Delete(const Tenant& tenant, const std::string& name);
  // Checks that a graph of this name and size, with these valid settings, could be created now.
  absl::Status CheckNew(Tenant& tenant, const std::string& name, const v1::Settings& settings,
                        Footprint footprint) const;

  // It never returns a graph that may have moved to another server. For a graph that has failed,
  // it returns the cause, and for one that is not ready yet errors::Recovering.
  absl::StatusOr<Host> Find(const Tenant& tenant, const std::string& name) const;
  // Has the call retried once the graph's recovery is over, or the call gives up. Returns false if
  // there is no room for the call to wait.
  bool AwaitRecovery(const GraphKey& graph, WaitingCalls::Call call);
  // Returns up to `most` graphs whose names follow `after`, in order.
  std::vector<Host> List(const Tenant& tenant, const std::string& after, size_t most) const;
  // Returns the graphs of all tenants.
  std::vector<Host> All() const;

  // A graph that is being recovered, or has failed, has no host. The two calls above leave it out.
  struct Unhosted {
    GraphIdentity identity;
    absl::Status failure;  // It is OK while the graph is being recovered.
  };
  std::vector<Unhosted> AllUnhosted() const;
  // Call this at regular intervals. It fails the graphs whose stored copy has shown damage, retries
  // those that did not fit once there is more room, and lets go of the waiting calls that give up.
  void Tend();

  // Stops hosting a graph that has been deleted or has moved, and frees its contents. Its accepted
  // batches may finish until the deadline.
  void Evict(const Host& host, const absl::Status& reason, Clock::time_point deadline = {});
  // Refuses new work, lets accepted batches finish until the deadline, and closes every graph.
  void Shutdown(Clock::time_point deadline);

 private:
  absl::Status CheckRunning() const {
    return shut_down_ ? errors::ShuttingDown() : absl::OkStatus();
  }
  absl::StatusOr<Host> Add(Tenant& tenant, const std::string& name, const v1::Settings& settings,
                           Recovery recovery, const Contents& contents);
  void RecoverOrFail(const std::shared_ptr<StoredGraph>& graph, uint64_t last_room);
  void RetryOversize();
  // It moves from `graph` once the engine has been built.
  absl::Status RecoverGraph(StoredGraph& graph, bool is_listed);
  // A graph that `is_listed` is hosted only if it is still among the unhosted ones.
  absl::StatusOr<Host> Adopt(StoredGraph graph, Recovery recovery, bool is_listed = false);
  absl::Status CheckListed(const GraphIdentity& graph) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void AddUnhosted(const GraphIdentity& graph, uint64_t disk_bytes)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void NoteFailed(const GraphIdentity& graph, const absl::Status& cause)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Returns the graph of this name in whatever state it is, unless it may have moved.
  std::optional<GraphIdentity> IdentityOf(const GraphKey& key) const;

  Mutex change_mutex_;  // It is held through each change, so that they come one at a time.
  Store& store_ ABSL_GUARDED_BY(change_mutex_);
  Tenants& tenants_;
  const Limits limits_;
  FairExecutor workers_;
  Executor& delivery_;
  Executor* loaders_ = nullptr;
  Recoveries recoveries_{tenants_.memory()};
  WaitingCalls waiting_{delivery_, limits_.waiting_calls};
  std::atomic<bool> shut_down_ = false;

  mutable Mutex mutex_ ABSL_ACQUIRED_AFTER(change_mutex_);
  std::map<GraphKey, Host> hosts_ ABSL_GUARDED_BY(mutex_);
  // These count toward their tenant's quotas of graphs and of disk.
  std::map<GraphKey, std::pair<Unhosted, Account>> unhosted_ ABSL_GUARDED_BY(mutex_);
  // The graphs that did not fit, by the room at which they are tried again.
  std::multimap<uint64_t, std::shared_ptr<StoredGraph>> oversize_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_DIRECTORY_CATALOG_H_
