#include "server/query/path_queries.h"

#include <cstdint>
#include <span>
#include <vector>

#include "dynspan/columns.h"
#include "server/base/errors.h"
#include "server/host/cursor.h"
#include "server/query/messages.h"
#include "server/query/route_call.h"

namespace dynspan::server {
namespace {

// The steps of one FindPath: first the replica catches up, and then comes one search.
struct PathCall {
  static constexpr EdgeSet kReads = EdgeSet::kSpanner;

  void Step(const QueryQueue::Then& then) { then(Advance()); }
  v1::FindPathResponse& response() { return answer; }

  absl::StatusOr<bool> Advance() {
    ASSIGN_OR_RETURN(const bool ready, replica->CatchUp(host->store(), least_revision));
    if (!ready) return false;
    const core::Network& network = replica->network();
    const core::Failures failures = FailuresOf(request.without(), network);
    const std::vector<Vertex> ends = VerticesOf(request.ends());
    ASSIGN_OR_RETURN(
        const core::Walk walk,
        replica->finder().Find({network.Find(ends[0]), network.Find(ends[1])},
                               core::PathFinder::Scope::kSpanner, failures, interruption));
    size_t bytes = 0;
    RETURN_IF_ERROR(FillPath(walk, network, *answer.mutable_path(), bytes));
    answer.set_revision(replica->revision());
    answer.set_cursor(MakeCursor(host->identity(), replica->revision()));
    answer.set_tolerated(failures.AreTolerated(FromMessage(host->identity().settings)));
    for (const Vertex end : std::span(ends).first(ends[0] == ends[1] ? 1 : 2)) {
      if (network.Find(end) == core::kNone<core::VertexId>)
        Append(end, *answer.mutable_unknown_ends());
    }
    return true;
  }

  PathQueries::Host host;
  std::shared_ptr<Replica> replica;
  v1::FindPathRequest request;
  std::function<absl::Status()> interruption;
  uint64_t least_revision = host->store().revision();
  v1::FindPathResponse answer{};
};

}  // namespace

template <typename Call, typename Request, typename OnDone>
absl::Status PathQueries::Start(const Host& host, Request request, Cancelled cancelled, OnDone done,
                                size_t most, const char* what) {
  const GraphIdentity& graph = host->identity();
  RETURN_IF_ERROR(CheckRequest(request, graph.kind()));
  const auto interruption = [host, cancelled = std::move(cancelled)] {
    return cancelled() ? absl::CancelledError() : host->closed();
  };
  const MutexLock lock(mutex_);
  Entry& entry = entries_[{graph.epoch, Call::kReads}];
  if (entry.host != host) {  // In a cluster, a graph can leave and come back.
    entry = {host, std::make_shared<QueryQueue>(pool_.For(graph.tenant)),
             std::make_shared<Replica>(graph.kind(), Call::kReads, host->tenant())};
  }
  const std::shared_ptr<Call> call(new Call{host, entry.replica, std::move(request), interruption});
  const auto finish = [call, done = std::move(done)](const absl::Status& status) {
    status.ok() ? done(std::move(call->response())) : done(status);
  };
  const bool added =
      entry.queue->Add({interruption, std::bind_front(&Call::Step, call), finish}, most);
  return added ? absl::OkStatus() : errors::TooMany(what, most);
}

absl::Status PathQueries::Ask(const Host& host, v1::FindPathRequest request, Cancelled cancelled,
                              GraphHost::OnAnswered<v1::FindPathResponse> done) {
  return Start<PathCall>(host, std::move(request), std::move(cancelled), std::move(done),
                         host->limits().open_path_queries, "FindPath calls about one graph");
}

absl::Status PathQueries::Ask(const Host& host, v1::RouteRequest request, Cancelled cancelled,
                              GraphHost::OnAnswered<v1::RouteResponse> done) {
  return Start<RouteCall>(host, std::move(request), std::move(cancelled), std::move(done),
                          host->limits().open_route_queries, "Route calls about one graph");
}

void PathQueries::Tidy(Clock::time_point time) {
  std::vector<Entry> all;  // Calls are ended, and replicas freed, with no lock held.
  MutexLock lock(mutex_);
  std::erase_if(entries_, [&](const auto& keyed) {
    const Entry& entry = all.emplace_back(keyed.second);
    return entry.queue->IdleSince(entry.host->closed().ok() ? time : Clock::time_point::max());
  });
  lock.Unlock();
  for (const Entry& entry : all) entry.queue->DropInterrupted();
}

size_t PathQueries::replicas() const {
  const MutexLock lock(mutex_);
  return entries_.size();
}

}  // namespace dynspan::server
