#include "server/query/path_queries.h"

#include "server/base/errors.h"
#include "server/query/calls.h"
#include "server/query/messages.h"
#include "server/query/route_call.h"

namespace dynspan::server {

template <typename Steps, typename Request, typename OnDone>
absl::Status PathQueries::Start(const Host& host, Request request, Cancelled cancelled,
                                OnDone done) {
  constexpr bool kReadsGraph = Steps::kReads == EdgeSet::kGraph;
  const size_t most =
      kReadsGraph ? host->limits().open_route_queries : host->limits().open_path_queries;
  const GraphIdentity& graph = host->identity();
  RETURN_IF_ERROR(CheckRequest(request, graph.kind()));
  const auto interruption = [host, cancelled = std::move(cancelled)] {
    return cancelled() ? absl::CancelledError() : host->closed();
  };
  const MutexLock lock(mutex_);
  Entry& entry = entries_[{graph.epoch, Steps::kReads}];
  if (entry.host != host) {  // In a cluster, a graph can leave and come back.
    entry = {host, std::make_shared<QueryQueue>(pool_.For(graph.tenant)),
             std::make_shared<Replica>(graph.kind(), Steps::kReads, host->tenant())};
  }
  std::shared_ptr<Steps> call;
  if constexpr (std::is_aggregate_v<Steps>) {
    call.reset(new Steps{{host, entry.replica, std::move(request), interruption}});
  } else {
    call = std::make_shared<Steps>(host, entry.replica, std::move(request), interruption);
  }
  const auto finish = [call, done = std::move(done)](const absl::Status& status) {
    status.ok() ? done(std::move(call->response())) : done(status);
  };
  const bool added =
      entry.queue->Add({interruption, std::bind_front(&Steps::Step, call), finish}, most);
  if (added) return absl::OkStatus();
  return errors::TooMany(kReadsGraph ? "Route calls about one graph, with Explain and Measure"
                                     : "FindPath calls about one graph, with NextHops",
                         most);
}

absl::Status PathQueries::Ask(const Host& host, v1::FindPathRequest request, Cancelled cancelled,
                              GraphHost::OnAnswered<v1::FindPathResponse> done) {
  return Start<PathCall>(host, std::move(request), std::move(cancelled), std::move(done));
}

absl::Status PathQueries::Ask(const Host& host, v1::RouteRequest request, Cancelled cancelled,
                              GraphHost::OnAnswered<v1::RouteResponse> done) {
  return Start<RouteCall>(host, std::move(request), std::move(cancelled), std::move(done));
}

absl::Status PathQueries::Ask(const Host& host, v1::NextHopsRequest request, Cancelled cancelled,
                              GraphHost::OnAnswered<v1::NextHopsResponse> done) {
  return Start<NextHopsCall>(host, std::move(request), std::move(cancelled), std::move(done));
}

absl::Status PathQueries::Ask(const Host& host, v1::ExplainRequest request, Cancelled cancelled,
                              GraphHost::OnAnswered<v1::ExplainResponse> done) {
  return Start<ExplainCall>(host, std::move(request), std::move(cancelled), std::move(done));
}

absl::Status PathQueries::Ask(const Host& host, v1::MeasureRequest request, Cancelled cancelled,
                              GraphHost::OnAnswered<v1::MeasureResponse> done) {
  return Start<MeasureCall>(host, std::move(request), std::move(cancelled), std::move(done));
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
