// Answers FindPath and Route for all graphs, on a pool of its own.
//
// A graph that is being asked has a lane and a replica for each kind of call, so that a long Route
// delays no FindPath. Any thread may call the desk.
#ifndef DYNSPAN_SERVER_QUERY_DESK_H_
#define DYNSPAN_SERVER_QUERY_DESK_H_

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "server/host/graph_host.h"
#include "server/query/lane.h"
#include "server/query/replica.h"
#include "server/run/fair_executor.h"

namespace dynspan::server {

class QueryDesk {
 public:
  using Host = std::shared_ptr<GraphHost>;
  using Cancelled = std::function<bool()>;
  template <typename Response>
  using Done = std::function<void(absl::StatusOr<Response>)>;

  explicit QueryDesk(Executor& pool) : pool_(pool) {}

  // If one of these returns OK, `done` is called once, later. Until then `cancelled` is asked now
  // and again.
  absl::Status Ask(const Host& host, v1::FindPathRequest request, Cancelled cancelled,
                   Done<v1::FindPathResponse> done);
  absl::Status Ask(const Host& host, v1::RouteRequest request, Cancelled cancelled,
                   Done<v1::RouteResponse> done);

  // Call this at a steady beat. It ends the waiting calls that are cancelled, and frees the
  // replicas of closed graphs and those that no call has used since `time`.
  void Tidy(Clock::time_point time);
  size_t replicas() const;

 private:
  struct Counter {
    Host host;
    std::shared_ptr<Lane> lane;
    std::shared_ptr<Replica> replica;
  };

  Counter& CounterLocked(const Host& host, EdgeSet set);

  FairExecutor pool_;
  mutable std::mutex mutex_;                                     // Guards counters_.
  std::map<std::pair<std::string, EdgeSet>, Counter> counters_;  // By epoch.
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_QUERY_DESK_H_
