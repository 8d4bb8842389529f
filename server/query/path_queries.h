#ifndef DYNSPAN_SERVER_QUERY_PATH_QUERIES_H_
#define DYNSPAN_SERVER_QUERY_PATH_QUERIES_H_

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <utility>

#include "proto/common/mutex.h"
#include "server/base/fair_executor.h"
#include "server/host/graph_host.h"
#include "server/query/query_queue.h"
#include "server/query/replica.h"

namespace dynspan::server {

// Answers the queries about all graphs, on a pool of its own. Each graph has one queue and replica
// for the calls that read H, and another for those that read G, so that a long Route or Measure
// delays no FindPath. Any thread may call it.
class PathQueries {
 public:
  using Host = std::shared_ptr<GraphHost>;
  using Cancelled = std::function<bool()>;

  explicit PathQueries(Executor& pool) : pool_(pool) {}

  // If one of these returns OK, `done` is called once, later. Until then `cancelled` is polled.
  absl::Status Ask(const Host& host, v1::FindPathRequest request, Cancelled cancelled,
                   GraphHost::OnAnswered<v1::FindPathResponse> done);
  absl::Status Ask(const Host& host, v1::RouteRequest request, Cancelled cancelled,
                   GraphHost::OnAnswered<v1::RouteResponse> done);
  absl::Status Ask(const Host& host, v1::NextHopsRequest request, Cancelled cancelled,
                   GraphHost::OnAnswered<v1::NextHopsResponse> done);
  absl::Status Ask(const Host& host, v1::ExplainRequest request, Cancelled cancelled,
                   GraphHost::OnAnswered<v1::ExplainResponse> done);
  absl::Status Ask(const Host& host, v1::MeasureRequest request, Cancelled cancelled,
                   GraphHost::OnAnswered<v1::MeasureResponse> done);

  // Call this at regular intervals. It ends the waiting calls that are cancelled, and frees the
  // replicas of closed graphs and those that no call has used since `time`.
  void Tidy(Clock::time_point time);
  size_t replicas() const;

 private:
  struct Entry {
    Host host;
    std::shared_ptr<QueryQueue> queue;
    std::shared_ptr<Replica> replica;
  };

  template <typename Steps, typename Request, typename OnDone>
  absl::Status Start(const Host& host, Request request, Cancelled cancelled, OnDone done);

  FairExecutor pool_;
  mutable Mutex mutex_;
  std::map<std::pair<std::string, EdgeSet>, Entry> entries_ ABSL_GUARDED_BY(mutex_);  // By epoch.
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_QUERY_PATH_QUERIES_H_
