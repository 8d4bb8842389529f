#include "server/query/route_call.h"

#include <algorithm>
#include <utility>

#include "dynspan/columns.h"
#include "proto/engine_messages.h"
#include "server/base/errors.h"
#include "server/host/cursor.h"
#include "server/query/messages.h"

namespace dynspan::server {
namespace {

// Reading a certificate looks edges up by their ends. One lookup counts as this many steps.
constexpr uint64_t kStepsPerLookup = 16;

std::string TextOf(Vertex vertex) {
  return vertex.named() ? errors::Quote(vertex.name()) : std::to_string(vertex.number());
}

}  // namespace

RouteCall::Work::Work(Replica& replica, const v1::Failures& without)
    : failures(FailuresOf(without, replica.network())),
      traffic(replica.network(), replica.finder(), failures) {}

RouteCall::RouteCall(std::shared_ptr<GraphHost> host, std::shared_ptr<Replica> replica,
                     v1::RouteRequest request, std::function<absl::Status()> interruption)
    : host_(std::move(host)),
      replica_(std::move(replica)),
      request_(std::move(request)),
      interruption_(std::move(interruption)),
      least_revision_(host_->store().revision()) {}

void RouteCall::Step(const QueryQueue::Then& then) {
  absl::Status status;
  if (!work_) {
    status = Begin();
  } else if (added_ < request_.demands_size()) {
    status = ForSome(added_, [this](int index) { return Add(index); });
  } else if (!std::exchange(consulted_, true)) {
    if (work_->traffic.EndAdding()) return Consult(then);
  } else if (translated_ < request_.demands_size()) {
    status = ForSome(translated_, [this](int) { return TranslateNext(); });
  } else {
    Conclude();
    return then(true);
  }
  then(status.ok() ? absl::StatusOr<bool>(false) : status);
}

absl::Status RouteCall::Begin() {
  const absl::StatusOr<bool> ready = replica_->CatchUp(host_->store(), least_revision_);
  if (ready.ok() && *ready) work_ = std::make_unique<Work>(*replica_, request_.without());
  return ready.status();
}

absl::Status RouteCall::ForSome(int& next, absl::FunctionRef<absl::Status(int)> one) {
  const auto steps = [this] { return steps_ + replica_->finder().steps(); };
  const uint64_t last = steps() + host_->limits().turn_steps;
  absl::Status status;
  for (; status.ok() && next < request_.demands_size() && steps() < last; ++steps_) {
    status = one(next++);
    status.Update(CheckSize());
  }
  return status;
}

absl::Status RouteCall::CheckSize() {
  constexpr uint64_t kBytesPerVertex = 16, kUnit = uint64_t{1} << 20;  // It grows by whole units.
  const uint64_t held = work_->traffic.held_vertices(), most = host_->limits().path_vertices;
  if (held > most) return errors::TooMany("vertices on the paths of one Route", most);
  return host_->tenant().Grow(buffer_, (kBytesPerVertex * held + 2 * bytes_) / kUnit * kUnit);
}

absl::Status RouteCall::Add(int index) {
  const v1::Demand& demand = request_.demands(index);
  const core::Network& network = replica_->network();
  core::Walk path;
  const std::vector<Vertex> vertices = VerticesOf(demand.vertices());
  for (const Vertex vertex : vertices) path.push_back(network.Find(vertex));
  bool usable = demand.is_path();
  for (size_t at = 1; demand.is_path() && at < path.size(); ++at) {
    const core::EdgeId edge = network.Find(path[at - 1], path[at]);
    if (edge == core::kNone<core::EdgeId>) {
      return errors::NotAPath(index, TextOf(vertices[at - 1]), TextOf(vertices[at]),
                              replica_->revision());
    }
    usable &= !work_->failures.Has(edge);
  }
  for (const Vertex end : {vertices.front(), vertices.back()}) {
    if (network.Find(end) == core::kNone<core::VertexId> && unknown_ends_.insert(end).second) {
      Append(end, *response_.mutable_unknown_ends());
    }
  }
  if (!usable) {
    ASSIGN_OR_RETURN(
        path, replica_->finder().Find({path.front(), path.back()}, core::PathFinder::Scope::kGraph,
                                      work_->failures, interruption_));
  }
  steps_ += kStepsPerLookup * path.size();
  work_->traffic.Add(std::move(path), demand.has_amount() ? demand.amount() : 1);
  return absl::OkStatus();
}

// The queue holds this call until `then`.
void RouteCall::Consult(const QueryQueue::Then& then) {
  const auto slice = [this](const Engine& engine, uint64_t) -> absl::StatusOr<bool> {
    RETURN_IF_ERROR(interruption_());
    RETURN_IF_ERROR(CheckSize());
    return work_->traffic.Consult(engine, 1 + host_->limits().turn_steps / kStepsPerLookup);
  };
  const auto done = [then](const absl::Status& status) {
    then(status.ok() ? absl::StatusOr<bool>(false) : status);
  };
  if (const absl::Status refusal = host_->Read({slice, done}); !refusal.ok()) then(refusal);
}

absl::Status RouteCall::TranslateNext() {
  const auto interruption = [this] { return CheckSize().ok() ? interruption_() : CheckSize(); };
  ASSIGN_OR_RETURN(const core::Walk walk, work_->traffic.Translate(interruption));
  steps_ += kStepsPerLookup * walk.size();
  return FillPath(walk, replica_->network(), *response_.add_paths(), bytes_);
}

void RouteCall::Conclude() {
  const core::Network& network = replica_->network();
  const core::Traffic& traffic = work_->traffic;
  response_.set_revision(replica_->revision());
  response_.set_cursor(MakeCursor(host_->identity(), replica_->revision()));
  response_.set_tolerated(work_->failures.AreTolerated(replica_->settings()));
  response_.set_congestion(traffic.spanner_peak().load);
  if (const core::EdgeId edge = traffic.spanner_peak().edge; edge != core::kNone<core::EdgeId>)
    *response_.mutable_busiest_edge() = EndsOf(edge, network);
  response_.set_graph_congestion(traffic.graph_peak().load);
  response_.set_congestion_factor_bound(host_->Describe().statistics().congestion_factor_bound());
  response_.set_searched_edges(traffic.searched_edges());
}

}  // namespace dynspan::server
