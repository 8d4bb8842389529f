#ifndef DYNSPAN_SERVER_HOST_CATALOG_H_
#define DYNSPAN_SERVER_HOST_CATALOG_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/host/graph_host.h"
#include "server/host/limits.h"
#include "server/host/recovery.h"
#include "server/run/executor.h"
#include "server/run/fair_executor.h"
#include "server/store/store.h"
#include "server/tenant/tenant.h"

namespace dynspan::server {

// The server's graphs, by tenant and name. Any thread may call it. Its changes may block on the
// store; the const calls never wait for them.
class Catalog {
 public:
  using Host = std::shared_ptr<GraphHost>;

  Catalog(Store& store, Tenants& tenants, const Limits& limits, Executor& workers,
          Executor& delivery)
      : store_(store), tenants_(tenants), limits_(limits), workers_(workers), delivery_(delivery) {}

  // Takes up the graphs that the store has, on so many threads. Call it first.
  absl::Status Recover(int threads);
  // The same for one that a cluster gives to this server later.
  absl::Status RecoverGraph(StoredGraph graph);
  // Lets its accepted batches finish until the deadline, and closes it. Returns false if there is
  // none.
  bool Withdraw(const GraphIdentity& graph, const GraphStore& store, const absl::Status& reason,
                Clock::time_point deadline);
  // Closes the graphs that may have gone on elsewhere. Find never gives one of those.
  void DropStale();

  absl::StatusOr<Host> Create(Tenant& tenant, const std::string& name,
                              const v1::Settings& settings);
  // Makes a graph with contents, unless it is `cancelled` while the engine is being made.
  absl::StatusOr<Host> Restore(Tenant& tenant, const std::string& name,
                               const v1::Settings& settings, const Contents& contents,
                               absl::FunctionRef<bool()> cancelled);
  absl::Status Delete(const Tenant& tenant, const std::string& name);

  // Whether a graph of this name, and with these valid settings, could be made now.
  absl::Status CheckNew(Tenant& tenant, const std::string& name, const v1::Settings& settings,
                        Footprint footprint) const;
  absl::StatusOr<Host> Find(const Tenant& tenant, const std::string& name) const;
  // Up to `most` graphs whose names follow `after`, in order.
  std::vector<Host> List(const Tenant& tenant, const std::string& after, size_t most) const;
  // Those of all tenants.
  std::vector<Host> All() const;

  // Refuses new work, lets accepted batches finish until the deadline, and closes every graph.
  void Shutdown(Clock::time_point deadline);

 private:
  void Remove(const Host& host);
  absl::StatusOr<Host> Add(Tenant& tenant, const std::string& name, Recovery recovery,
                           const Contents& contents);
  absl::StatusOr<Host> Adopt(StoredGraph graph, Recovery recovery);

  Store& store_;
  Tenants& tenants_;
  const Limits limits_;
  FairExecutor workers_;
  Executor& delivery_;

  std::mutex change_mutex_;  // Held through each change, so that they come one at a time.
  bool shut_down_ = false;
  mutable std::mutex mutex_;  // Guards hosts_.
  std::map<std::pair<std::string, std::string>, Host> hosts_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_CATALOG_H_
