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
#include "server/host/graph_host.h"
#include "server/host/recovery.h"

namespace dynspan::server {

// The graphs that this server hosts, by tenant and name. Any thread may call it. Its changes may
// block on the store, and the const calls never wait for them.
class Catalog {
 public:
  using Host = std::shared_ptr<GraphHost>;

  Catalog(Store& store, Tenants& tenants, const Limits& limits, Executor& workers,
          Executor& delivery)
      : store_(store), tenants_(tenants), limits_(limits), workers_(workers), delivery_(delivery) {}

  // Hosts the graphs that the store has, recovering them on so many threads. Call it first. A graph
  // that is damaged fails alone: it stays in the catalog until it is deleted.
  absl::Status Recover(int threads);
  // Hosts one graph that this server has taken over in a cluster. The caller deals with a failure.
  absl::Status RecoverGraph(StoredGraph graph);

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
  // it returns the cause.
  absl::StatusOr<Host> Find(const Tenant& tenant, const std::string& name) const;
  // Returns up to `most` graphs whose names follow `after`, in order.
  std::vector<Host> List(const Tenant& tenant, const std::string& after, size_t most) const;
  // Returns the graphs of all tenants.
  std::vector<Host> All() const;

  // A graph that has failed has no host, so the two calls above leave it out.
  struct Failed {
    GraphIdentity identity;
    absl::Status cause;
  };
  std::vector<Failed> AllFailed() const;
  // Call this at regular intervals. It fails the graphs whose stored copy has shown damage.
  void FailDamaged();

  // Stops hosting a graph that has been deleted or has moved, and frees its contents. Its accepted
  // batches may finish until the deadline.
  void Evict(const Host& host, const absl::Status& reason, Clock::time_point deadline = {});
  // Refuses new work, lets accepted batches finish until the deadline, and closes every graph.
  void Shutdown(Clock::time_point deadline);

 private:
  using Key = std::pair<std::string, std::string>;

  absl::Status CheckRunning() const {
    return shut_down_ ? errors::ShuttingDown() : absl::OkStatus();
  }
  absl::StatusOr<Host> Add(Tenant& tenant, const std::string& name, Recovery recovery,
                           const Contents& contents);
  absl::StatusOr<Host> Adopt(StoredGraph graph, Recovery recovery);
  void NoteFailed(const GraphIdentity& graph, const absl::Status& cause)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::optional<GraphIdentity> FindFailed(const Tenant& tenant, const std::string& name) const;

  Mutex change_mutex_;  // It is held through each change, so that they come one at a time.
  Store& store_ ABSL_GUARDED_BY(change_mutex_);
  Tenants& tenants_;
  const Limits limits_;
  FairExecutor workers_;
  Executor& delivery_;
  std::atomic<bool> shut_down_ = false;

  mutable Mutex mutex_ ABSL_ACQUIRED_AFTER(change_mutex_);
  std::map<Key, Host> hosts_ ABSL_GUARDED_BY(mutex_);
  // A failed graph still counts toward its tenant's quota of graphs.
  std::map<Key, std::pair<Failed, Account>> failed_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_DIRECTORY_CATALOG_H_
