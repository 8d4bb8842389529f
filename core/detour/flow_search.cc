#include "core/detour/flow_search.h"

#include <span>
#include <utility>

#include "core/base/settings.h"
#include "core/certificate/path.h"

namespace dynspan::core {
namespace {

// An augmenting path that leaves detours within their cap has at most twice their hops, so with the
// old ones a flow touches at most this many edges for each hop of a certificate.
constexpr uint32_t kTouchedPerHop = 3;

}  // namespace

// Each of two tries lays the old hops and clears them. One then pushes, lists, traces and clears.
uint64_t FlowSearch::MaxSteps(const Settings& settings) {
  return settings.max_search_steps +
         uint64_t{2 + 4 * kTouchedPerHop} * MaxCertificateHops(settings);
}

FlowSearch::FlowSearch(const Settings& settings, const Graph& graph,
                       const SearchGraph& search_graph, WorkMeter& meter)
    : by_vertices_(settings.vertex_faults > 0),
      max_steps_(settings.max_search_steps / 2),
      max_hops_(MaxHops(settings)),
      max_certificate_hops_(MaxCertificateHops(settings)),
      graph_(graph),
      search_graph_(search_graph),
      meter_(meter) {
  visits_.reserve(max_steps_ + 1);
  const size_t most_edges = size_t{kTouchedPerHop} * max_certificate_hops_;
  exits_.reserve(most_edges);
  for (Path* path : {&touched_, &traced_}) path->reserve(most_edges);
}

// What cuts the flow is often close to one end, and a search from that end is then short.
Verdict FlowSearch::Augment(EdgeId edge, Generation banned, Path& hops) {
  const auto [hub, other] = graph_.EndsByProminence(edge);
  Verdict verdict = Verdict::kLimited;
  for (const VertexId source : {other, hub}) {
    source_ = source;
    sink_ = graph_.Across(edge, source);
    const uint32_t paths = Lay(edge, hops);
    verdict = Search(banned);
    const bool settled = verdict != Verdict::kLimited;
    if (verdict == Verdict::kFound && !(PushAlongLastVisit() && Trace(paths + 1))) {
      verdict = Verdict::kLimited;
    }
    Clear();
    if (settled) break;
  }
  if (verdict == Verdict::kFound) hops.assign(traced_.begin(), traced_.end());
  return verdict;
}

void FlowSearch::Push(VertexId from, EdgeId edge) {
  meter_.Add(1);
  if (flows_[edge] == 0) touched_.push_back(edge);
  flows_[edge] = static_cast<int8_t>(flows_[edge] + (graph_.ends(edge)[0] == from ? 1 : -1));
}

uint32_t FlowSearch::Lay(EdgeId edge, const Path& hops) {
  uint32_t paths = 0;
  const auto lay = [&](const auto& from_source) {
    VertexId at = source_;
    for (const EdgeId hop : from_source) {
      Push(at, hop);
      at = graph_.Across(hop, at);
      if (by_vertices_ && at != sink_) nodes_[at].entry = hop;
    }
  };
  ForEachDetour(graph_, edge, hops, [&](VertexId start, std::span<const EdgeId> detour) {
    ++paths;
    start == source_ ? lay(detour) : lay(Backward{detour});
  });
  return paths;
}

Verdict FlowSearch::Search(Generation banned) {
  budget_.Reset(max_steps_);
  visits_.assign(1, {source_, kNone<EdgeId>, kNone<EdgeId>, 0});
  nodes_[source_].seen = true;
  bool over = false, missed = false;
  for (uint32_t at = 0; at < visits_.size() && !over; ++at) {  // Each was paid for by its arc.
    const SearchGraph::Node& node = search_graph_.node(visits_[at].vertex);
    missed |= node.hidden > 0;
    const auto follow = [&](std::span<const SearchGraph::Arc> arcs) {
      for (const SearchGraph::Arc arc : arcs) {
        if (!budget_.Spend(2) || (!arc.Of(banned) && Follow(at, arc))) return true;
      }
      return false;
    };
    over = search_graph_.AnyBlock(node.lists[SearchGraph::kUp], follow) ||
           search_graph_.AnyBlock(node.lists[SearchGraph::kDown], follow);
  }
  for (const Visit& visit : visits_) nodes_[visit.vertex].seen = false;
  meter_.Add(budget_.spent());
  if (over) return budget_.exhausted() ? Verdict::kLimited : Verdict::kFound;
  return missed ? Verdict::kLimited : Verdict::kNoPath;
}

// A vertex that a detour uses has room for no other. So a path that runs into one takes over the
// rest of that detour, whose first part must then go on from the vertex before.
bool FlowSearch::Follow(uint32_t from, SearchGraph::Arc arc) {
  const int flow = FlowFrom(visits_[from].vertex, arc.edge());
  if (flow > 0) return false;
  const EdgeId back = flow == 0 ? nodes_[arc.to].entry : kNone<EdgeId>;
  const VertexId to = back == kNone<EdgeId> ? arc.to : graph_.Across(back, arc.to);
  if (std::exchange(nodes_[to].seen, true)) return false;
  visits_.push_back({to, arc.edge(), back, from});
  return to == sink_;
}

bool FlowSearch::PushAlongLastVisit() {
  uint32_t room = 2 * max_certificate_hops_;
  for (const Visit* visit = &visits_.back(); visit->vertex != source_;
       visit = &visits_[visit->parent]) {
    const uint32_t edges = visit->back == kNone<EdgeId> ? 1 : 2;
    if (edges > room) return false;
    room -= edges;
    Push(visits_[visit->parent].vertex, visit->via);
    if (edges == 2) Push(graph_.Across(visit->back, visit->vertex), visit->back);
  }
  return true;
}

bool FlowSearch::Trace(uint32_t paths) {
  exits_.clear();
  traced_.clear();
  for (const EdgeId edge : touched_) {
    meter_.Add(1);
    if (flows_[edge] == 0) continue;
    Node& tail = nodes_[graph_.ends(edge)[flows_[edge] > 0 ? 0 : 1]];
    exits_.push_back({edge, std::exchange(tail.exit, static_cast<uint32_t>(exits_.size()))});
    flows_[edge] = 0;  // It may be listed twice.
  }
  for (; paths > 0; --paths) {
    const size_t begin = traced_.size();
    for (VertexId at = source_; at != sink_; meter_.Add(1)) {  // As much leaves a vertex as enters.
      const Exit exit = exits_[nodes_[at].exit];
      nodes_[at].exit = exit.next;
      nodes_[at].place = static_cast<uint32_t>(traced_.size()) + 1;
      traced_.push_back(exit.edge);
      at = graph_.Across(exit.edge, at);
      // It has come round if it left this vertex before by an edge that the path still has.
      const uint32_t place = nodes_[at].place;
      if (place > begin && place < traced_.size() && graph_.Touches(traced_[place - 1], at) &&
          (place - 1 == begin ? at == source_ : graph_.Touches(traced_[place - 2], at))) {
        traced_.resize(place - 1);
      }
    }
    if (traced_.size() - begin > max_hops_) return false;
  }
  return true;
}

void FlowSearch::Clear() {
  meter_.Add(touched_.size());
  for (const EdgeId edge : touched_) {
    flows_[edge] = 0;
    for (const VertexId end : graph_.ends(edge)) nodes_[end] = {};
  }
  touched_.clear();
}

}  // namespace dynspan::core
