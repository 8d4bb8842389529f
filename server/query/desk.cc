#include "server/query/desk.h"

#include <vector>

#include "dynspan/columns.h"
#include "proto/engine_messages.h"
#include "server/query/messages.h"
#include "server/query/route_call.h"
#include "server/run/errors.h"
#include "server/watch/cursor.h"

namespace dynspan::server {
namespace {

GraphKind KindOf(const GraphHost& host) { return FromMessage(host.identity().settings).kind(); }

std::function<absl::Status()> InterruptionOf(QueryDesk::Host host, QueryDesk::Cancelled cancelled) {
  return [host = std::move(host), cancelled = std::move(cancelled)] {
    return cancelled() ? absl::CancelledError() : host->closed();
  };
}

// The steps of one FindPath: catching up, and then one search.
struct PathCall {
  absl::StatusOr<bool> Step() {
    absl::StatusOr<bool> ready = replica->CatchUp(host->store(), least_revision);
    if (!ready.ok() || !*ready) return ready;
    const core::Network& network = replica->network();
    const core::Failures failures = FailuresOf(request.without(), network);
    const std::vector<Vertex> ends = VerticesOf(request.ends());
    const absl::StatusOr<core::Walk> walk =
        replica->finder().Find({network.Find(ends[0]), network.Find(ends[1])},
                               core::PathFinder::Scope::kSpanner, failures, interruption);
    if (!walk.ok()) return walk.status();
    size_t bytes = 0;
    const absl::Status status = FillPath(*walk, network, *response.mutable_path(), bytes);
    if (!status.ok()) return status;
    response.set_revision(replica->revision());
    response.set_cursor(MakeCursor(host->identity(), replica->revision()));
    response.set_tolerated(failures.AreTolerated(FromMessage(host->identity().settings)));
    for (const Vertex end : std::span(ends).first(ends[0] == ends[1] ? 1 : 2)) {
      if (network.Find(end) == core::kNone<core::VertexId>) {
        Append(end, *response.mutable_unknown_ends());
      }
    }
    return true;
  }

  QueryDesk::Host host;
  std::shared_ptr<Replica> replica;
  v1::FindPathRequest request;
  std::function<absl::Status()> interruption;
  uint64_t least_revision = host->store().revision();
  v1::FindPathResponse response{};
};

}  // namespace

QueryDesk::Counter& QueryDesk::CounterLocked(const Host& host, EdgeSet set) {
  Counter& counter = counters_[{host->identity().epoch, set}];
  if (counter.host != host) {  // In a cluster, a graph can leave and come back.
    counter = {host, std::make_shared<Lane>(pool_.For(host->identity().tenant)),
               std::make_shared<Replica>(KindOf(*host), set)};
  }
  return counter;
}

absl::Status QueryDesk::Ask(const Host& host, v1::FindPathRequest request, Cancelled cancelled,
                            Done<v1::FindPathResponse> done) {
  if (absl::Status status = CheckRequest(request, KindOf(*host)); !status.ok()) return status;
  const auto interruption = InterruptionOf(host, std::move(cancelled));
  const std::lock_guard lock(mutex_);
  const Counter& counter = CounterLocked(host, EdgeSet::kSpanner);
  const auto call =
      std::make_shared<PathCall>(PathCall{host, counter.replica, std::move(request), interruption});
  const size_t most = host->limits().open_path_queries;
  const bool added =
      counter.lane->Add({interruption, [call](const Lane::Then& then) { then(call->Step()); },
                         [call, done = std::move(done)](const absl::Status& status) {
                           status.ok() ? done(std::move(call->response)) : done(status);
                         }},
                        most);
  return added ? absl::OkStatus() : errors::TooMany("FindPath calls about one graph", most);
}

absl::Status QueryDesk::Ask(const Host& host, v1::RouteRequest request, Cancelled cancelled,
                            Done<v1::RouteResponse> done) {
  if (absl::Status status = CheckRequest(request, KindOf(*host)); !status.ok()) return status;
  const auto interruption = InterruptionOf(host, std::move(cancelled));
  const std::lock_guard lock(mutex_);
  const Counter& counter = CounterLocked(host, EdgeSet::kGraph);
  const auto call =
      std::make_shared<RouteCall>(host, counter.replica, std::move(request), interruption);
  const size_t most = host->limits().open_route_queries;
  const bool added =
      counter.lane->Add({interruption, [call](const Lane::Then& then) { call->Step(then); },
                         [call, done = std::move(done)](const absl::Status& status) {
                           status.ok() ? done(std::move(call->response())) : done(status);
                         }},
                        most);
  return added ? absl::OkStatus() : errors::TooMany("Route calls about one graph", most);
}

void QueryDesk::Tidy(Clock::time_point time) {
  std::vector<Counter> all;  // They are weeded and freed with no lock held.
  {
    const std::lock_guard lock(mutex_);
    std::erase_if(counters_, [&](const auto& entry) {
      const Counter& counter = all.emplace_back(entry.second);
      return counter.lane->IdleSince(counter.host->closed().ok() ? time : Clock::time_point::max());
    });
  }
  for (const Counter& counter : all) counter.lane->Weed();
}

size_t QueryDesk::replicas() const {
  const std::lock_guard lock(mutex_);
  return counters_.size();
}

}  // namespace dynspan::server
