#include "server/query/calls.h"

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include "core/query/necessity.h"
#include "dynspan/columns.h"
#include "dynspan/next_hops.h"
#include "server/host/cursor.h"
#include "server/query/messages.h"

namespace dynspan::server {

using core::EdgeId;
using core::kNone;
using Scope = core::PathFinder::Scope;

absl::StatusOr<bool> PathCall::Advance() {
  ASSIGN_OR_RETURN(const bool ready, CatchUp());
  if (!ready) return false;
  const core::Network& network = replica->network();
  const core::Failures failures = FailuresOf(request.without(), network);
  const std::vector<Vertex> ends = VerticesOf(request.ends());
  ASSIGN_OR_RETURN(const core::Walk walk,
                   replica->finder().Find({network.Find(ends[0]), network.Find(ends[1])},
                                          Scope::kSpanner, failures, interruption));
  size_t bytes = 0;
  RETURN_IF_ERROR(FillPath(walk, network, *answer.mutable_path(), bytes));
  answer.set_revision(replica->revision());
  answer.set_cursor(MakeCursor(host->identity(), replica->revision()));
  answer.set_tolerated(failures.AreTolerated(replica->settings()));
  for (const Vertex end : std::span(ends).first(ends[0] == ends[1] ? 1 : 2)) {
    if (network.Find(end) == kNone<core::VertexId>) Append(end, *answer.mutable_unknown_ends());
  }
  return true;
}

absl::StatusOr<bool> NextHopsCall::Advance() {
  constexpr uint64_t kBytesPerEdge = 128, kBytesPerVertex = 256;
  ASSIGN_OR_RETURN(const bool ready, CatchUp());
  if (!ready) return false;
  const core::Network& network = replica->network();
  const core::Graph& graph = network.graph();
  const uint64_t table_bytes =
      kBytesPerEdge * graph.edge_count() + kBytesPerVertex * graph.vertex_count();
  RETURN_IF_ERROR(host->tenant().Grow(buffer, table_bytes));
  std::vector<Edge> edges;
  edges.reserve(graph.edge_count());
  for (uint32_t id = 0; id < graph.edge_id_limit(); ++id) {
    if (!graph.contains(EdgeId{id})) continue;
    const auto [u, v] = graph.ends(EdgeId{id});
    edges.push_back({network[u], network[v], graph.weight(EdgeId{id})});
  }
  ASSIGN_OR_RETURN(const std::vector<NextHop> table,
                   NextHopsFrom(VerticesOf(request.vertex())[0], edges, interruption));
  for (size_t bytes = 0; const NextHop& row : table) {
    bytes += Append(row.destination, *answer.mutable_destinations()) +
             Append(row.next_hop, *answer.mutable_next_hops()) + sizeof row.distance;
    answer.add_distances(row.distance);
    RETURN_IF_ERROR(CheckAnswerBytes(bytes));
  }
  answer.set_revision(replica->revision());
  answer.set_cursor(MakeCursor(host->identity(), replica->revision()));
  return true;
}

absl::StatusOr<bool> MeasureCall::Advance() {
  if (!measurement) {
    ASSIGN_OR_RETURN(const bool ready, CatchUp());
    if (!ready) return false;
    measurement.emplace(replica->network(), replica->finder(), host->limits().measured_edges);
  }
  RETURN_IF_ERROR(host->tenant().Grow(buffer, measurement->bytes()));
  ASSIGN_OR_RETURN(const bool finished,
                   measurement->Advance(host->limits().turn_steps, interruption));
  if (!finished) return false;
  const core::Measurement::Figures figures = measurement->Conclude();
  answer.set_revision(replica->revision());
  answer.set_edges(replica->network().graph().edge_count());
  answer.set_sampled(figures.sampled);
  answer.set_measured_edges(figures.measured_edges);
  answer.set_stretch_median(figures.stretch_median);
  answer.set_stretch_p99(figures.stretch_p99);
  answer.set_stretch_max(figures.stretch_max);
  if (figures.worst != kNone<EdgeId>)
    *answer.mutable_stretch_max_edge() = EndsOf(figures.worst, replica->network());
  answer.set_spanner_edges(figures.spanner_edges);
  answer.set_spanner_weight(figures.spanner_weight);
  answer.set_graph_weight(figures.graph_weight);
  answer.set_degree_median(figures.degree_median);
  answer.set_degree_mean(figures.degree_mean);
  answer.set_degree_max(figures.degree_max);
  return true;
}

void ExplainCall::Step(const QueryQueue::Then& then) {
  const absl::StatusOr<bool> ready = CatchUp();
  if (!ready.value_or(false)) return then(ready);
  const absl::StatusOr<bool> kept = Locate();
  if (!kept.ok()) return then(kept);
  if (!*kept) return then(true);
  if (!consultation || consultation->revision != replica->revision()) return Consult(then);
  const absl::Status status = GiveReason(*consultation);
  then(status.ok() ? absl::StatusOr<bool>(true) : status);
}

absl::StatusOr<bool> ExplainCall::Locate() {
  const core::Network& network = replica->network();
  const std::vector<Vertex> ends = VerticesOf(request.edge());
  const uint64_t first_step = replica->finder().steps();
  ASSIGN_OR_RETURN(
      const core::Walk walk,
      replica->finder().Find({network.Find(ends[0]), network.Find(ends[1])}, Scope::kSpanner,
                             core::Failures(network, ends, {}), interruption));
  path_steps = replica->finder().steps() - first_step;
  answer.Clear();
  size_t bytes = 0;
  RETURN_IF_ERROR(FillPath(walk, network, *answer.mutable_path(), bytes));
  answer.set_revision(replica->revision());
  answer.set_cursor(MakeCursor(host->identity(), replica->revision()));
  answer.set_state(v1::EDGE_STATE_ABSENT);
  const EdgeId edge = network.Find(ends[0], ends[1]);
  if (edge == kNone<EdgeId>) return false;
  answer.set_state(network.InSpanner(edge) ? v1::EDGE_STATE_KEPT : v1::EDGE_STATE_LEFT_OUT);
  answer.set_weight(network.graph().weight(edge));
  if (!walk.empty()) answer.set_stretch(core::StretchOf(answer.path().length(), answer.weight()));
  return network.InSpanner(edge);
}

void ExplainCall::Consult(const QueryQueue::Then& then) {
  static constexpr size_t kMostVertices =
      257;  // No longer path is a detour, whatever the settings.
  const auto slice = [this](const Engine& engine, uint64_t revision) {
    const auto inspect = [&](Vertex u, Vertex v) {
      return engine.Inspect(u, v).value_or(EdgeFacts());
    };
    const std::vector<Vertex> ends = VerticesOf(request.edge());
    Consultation& facts =
        consultation.emplace(Consultation{revision, inspect(ends[0], ends[1]), {}});
    least_revision = revision;
    const std::vector<Vertex> path = VerticesOf(answer.path().vertices());
    for (size_t at = 1; at < std::min(path.size(), kMostVertices); ++at) {
      if (inspect(path[at - 1], path[at]).full)
        facts.full_hops.emplace_back(path[at - 1], path[at]);
    }
    return true;
  };
  const auto done = [then](const absl::Status& status) {
    then(status.ok() ? absl::StatusOr<bool>(false) : status);
  };
  const absl::Status refusal = host->Read({slice, done, /*between_batches=*/true});
  if (!refusal.ok()) then(refusal);
}

absl::Status ExplainCall::GiveReason(const Consultation& facts) {
  using Verdict = core::Necessity::Verdict;
  answer.set_reason(v1::REASON_PINNED);
  if (facts.edge.pinned) return absl::OkStatus();
  const core::Network& network = replica->network();
  const std::vector<Vertex> ends = VerticesOf(request.edge());
  ASSIGN_OR_RETURN(
      const core::Necessity necessity,
      core::Necessity::Of(network.Find(ends[0], ends[1]), network, replica->finder(),
                          replica->settings(), host->limits().explaining_steps, interruption));
  if (necessity.verdict == Verdict::kNeeded) {
    answer.set_reason(v1::REASON_NEEDED);
    *answer.mutable_needed_by() = EndsOf(necessity.needed_by, network);
    v1::Failures& failures = *answer.mutable_failures();
    for (const Vertex end : necessity.failed_edges) Append(end, *failures.mutable_edges());
    for (const Vertex one : necessity.failed_vertices) Append(one, *failures.mutable_vertices());
  } else if (facts.edge.active) {
    answer.set_reason(v1::REASON_ROUTER);
  } else if (necessity.verdict == Verdict::kUndecided) {
    answer.set_reason(v1::REASON_UNDECIDED);
  } else {
    answer.set_limit(LimitInTheWay(facts));
    answer.set_reason(answer.limit().empty() ? v1::REASON_NEEDLESS : v1::REASON_FORCED);
  }
  return absl::OkStatus();
}

// The engine only notes that some limit cut its search short. This names one that stands in the way
// of the shortest path round the edge now, or returns "".
const char* ExplainCall::LimitInTheWay(const Consultation& facts) const {
  if (!facts.edge.forced) return "";
  const Settings& settings = replica->settings();
  const std::vector<Vertex> path = VerticesOf(answer.path().vertices());
  if (path.size() > settings.max_detour_hops + 1) return "max_detour_hops";
  for (const auto& [u, v] : facts.full_hops) {
    const std::array hop = {u.get(), v.get()};
    if (std::search(path.begin(), path.end(), hop.begin(), hop.end()) != path.end())
      return "max_repairs";
  }
  return path_steps > settings.max_search_steps ? "max_search_steps" : "";
}

}  // namespace dynspan::server
