#ifndef DYNSPAN_SERVER_HOST_CATALOG_H_
#define DYNSPAN_SERVER_HOST_CATALOG_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/host/graph_host.h"
#include "server/host/limits.h"
#include "server/run/executor.h"
#include "server/store/store.h"

namespace dynspan::server {

// The server's graphs, by name. Any thread may call it. Create, Delete and Shutdown may block on
// the store; Find and List never wait for them.
class Catalog {
 public:
  using Host = std::shared_ptr<GraphHost>;

  Catalog(Store& store, const Limits& limits, Executor& workers, Executor& delivery)
      : store_(store), limits_(limits), workers_(workers), delivery_(delivery) {}

  absl::StatusOr<Host> Create(const std::string& name, const v1::Settings& settings);
  absl::Status Delete(const std::string& name);

  absl::StatusOr<Host> Find(const std::string& name) const;
  // Up to `most` graphs whose names follow `after`, in order.
  std::vector<Host> List(const std::string& after = "", size_t most = SIZE_MAX) const;

  // Refuses new work, lets accepted batches finish until the deadline, and closes every graph.
  void Shutdown(Clock::time_point deadline);

 private:
  Store& store_;
  const Limits limits_;
  Executor& workers_;
  Executor& delivery_;

  std::mutex change_mutex_;  // Held through each change, so that they come one at a time.
  bool shut_down_ = false;
  mutable std::mutex mutex_;  // Guards hosts_. Writers hold both.
  std::map<std::string, Host> hosts_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_CATALOG_H_
