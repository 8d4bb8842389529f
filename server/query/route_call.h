// The steps of one Route. All run on its queue, except that it reads certificates on the graph's
// worker, in slices between turns of updates.
#ifndef DYNSPAN_SERVER_QUERY_ROUTE_CALL_H_
#define DYNSPAN_SERVER_QUERY_ROUTE_CALL_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>

#include "absl/container/flat_hash_set.h"
#include "core/query/failures.h"
#include "core/query/traffic.h"
#include "server/host/graph_host.h"
#include "server/query/query_queue.h"
#include "server/query/replica.h"

namespace dynspan::server {

class RouteCall {
 public:
  static constexpr EdgeSet kReads = EdgeSet::kGraph;

  // The request has been checked. The replica holds G, and is this call's from its first step.
  RouteCall(std::shared_ptr<GraphHost> host, std::shared_ptr<Replica> replica,
            v1::RouteRequest request, std::function<absl::Status()> interruption);

  // As QueryQueue::Call::step.
  void Step(const QueryQueue::Then& then);
  v1::RouteResponse& response() { return response_; }

 private:
  struct Work {
    Work(Replica& replica, const v1::Failures& without);
    core::Failures failures;
    core::Traffic traffic;
  };

  absl::Status Begin();
  // Calls one(index) for the demands from `next` on, until about one turn's steps are used.
  absl::Status ForSome(int& next, absl::FunctionRef<absl::Status(int)> one);
  absl::Status Add(int index);
  void Consult(const QueryQueue::Then& then);
  absl::Status TranslateNext();
  // Checks the limit on its paths, and counts their memory.
  absl::Status CheckSize();
  void Conclude();

  const std::shared_ptr<GraphHost> host_;
  const std::shared_ptr<Replica> replica_;
  const v1::RouteRequest request_;
  const std::function<absl::Status()> interruption_;
  const uint64_t least_revision_;
  std::unique_ptr<Work> work_;
  int added_ = 0, translated_ = 0;
  bool consulted_ = false;
  uint64_t steps_ = 0;  // Apart from searches.
  size_t bytes_ = 0;    // Of the answer.
  Counter::Lease buffer_ = host_->tenant().NewBuffer();
  absl::flat_hash_set<Vertex> unknown_ends_;  // Names point into the request.
  v1::RouteResponse response_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_QUERY_ROUTE_CALL_H_
