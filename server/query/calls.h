// The steps of the queries other than Route. Each has a checked request, and a replica that is its
// own from its first step on. PathQueries runs them.
#ifndef DYNSPAN_SERVER_QUERY_CALLS_H_
#define DYNSPAN_SERVER_QUERY_CALLS_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "core/query/measurement.h"
#include "server/host/graph_host.h"
#include "server/query/query_queue.h"
#include "server/query/replica.h"

namespace dynspan::server {

template <typename Request, typename Response, EdgeSet kSet>
struct Call {
  static constexpr EdgeSet kReads = kSet;

  Response& response() { return answer; }
  absl::StatusOr<bool> CatchUp() { return replica->CatchUp(host->store(), least_revision); }

  std::shared_ptr<GraphHost> host;
  std::shared_ptr<Replica> replica;
  Request request;
  std::function<absl::Status()> interruption;
  uint64_t least_revision = host->store().revision();
  Counter::Lease buffer = host->tenant().NewBuffer();
  Response answer{};
};

// Each Step is as QueryQueue::Call::step.
struct PathCall : Call<v1::FindPathRequest, v1::FindPathResponse, EdgeSet::kSpanner> {
  void Step(const QueryQueue::Then& then) { then(Advance()); }
  absl::StatusOr<bool> Advance();
};

struct NextHopsCall : Call<v1::NextHopsRequest, v1::NextHopsResponse, EdgeSet::kSpanner> {
  void Step(const QueryQueue::Then& then) { then(Advance()); }
  absl::StatusOr<bool> Advance();
};

struct MeasureCall : Call<v1::MeasureRequest, v1::MeasureResponse, EdgeSet::kGraph> {
  void Step(const QueryQueue::Then& then) { then(Advance()); }
  absl::StatusOr<bool> Advance();

  std::optional<core::Measurement> measurement = std::nullopt;
};

// For a kept edge it asks the engine too. It then brings the replica to exactly the revision that
// the engine had, so that the whole answer describes one revision.
struct ExplainCall : Call<v1::ExplainRequest, v1::ExplainResponse, EdgeSet::kGraph> {
  struct Consultation {
    uint64_t revision = 0;
    EdgeFacts edge;
    std::vector<std::pair<OwnedVertex, OwnedVertex>> full_hops;  // Of the path in `answer` then.
  };

  void Step(const QueryQueue::Then& then);
  // Fills in the state and the path, and returns whether the edge is kept.
  absl::StatusOr<bool> Locate();
  void Consult(const QueryQueue::Then& then);
  absl::Status GiveReason(const Consultation& facts);
  const char* LimitInTheWay(const Consultation& facts) const;

  std::optional<Consultation> consultation = std::nullopt;
  uint64_t path_steps = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_QUERY_CALLS_H_
