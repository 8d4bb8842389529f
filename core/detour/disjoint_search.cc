#include "core/detour/disjoint_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/settings.h"
#include "core/certificate/path.h"

namespace dynspan::core {
namespace {

bool UsesFlows(const Settings& settings) {
  return std::isinf(settings.stretch) && settings.fault_degree == 0;
}

constexpr uint64_t kAllowancesForOtherStarts = 4;

// No search starts after so many steps. It leaves each detour a whole search.
uint64_t Allowance(const Settings& settings) {
  return SparePaths(settings) * (settings.max_search_steps + 2 * uint64_t{MaxHops(settings)});
}

}  // namespace

// Sifting; the allowance; and the turn that passes it, with its blocking and unblocking.
uint64_t DisjointSearch::MaxSteps(const Settings& settings) {
  if (settings.fault_degree > 0) return settings.max_search_steps;
  const uint64_t hops = MaxCertificateHops(settings);
  return hops + Allowance(settings) + settings.max_search_steps + 3 * hops +
         (UsesFlows(settings) ? FlowSearch::MaxSteps(settings) + hops : 0);
}

// Reading the first detour; the allowances; and the turn that passes them.
uint64_t DisjointSearch::MaxRestartSteps(const Settings& settings) {
  if (settings.faults + settings.vertex_faults == 0) return 0;
  return kAllowancesForOtherStarts * Allowance(settings) + settings.max_search_steps +
         4 * uint64_t{MaxCertificateHops(settings)} + 2;
}

DisjointSearch::DisjointSearch(const Settings& settings, const Graph& graph,
                               CertificateTable& table, PathSearch& search, WorkMeter& meter)
    : settings_(settings),
      needed_(NeededPaths(settings)),
      graph_(graph),
      table_(table),
      search_(search),
      meter_(meter) {
  if (UsesFlows(settings)) flow_.emplace(settings, graph, table.search_graph(), meter);
  for (Path* path : {&detour_, &first_}) path->reserve(MaxHops(settings));
}

uint32_t DisjointSearch::Sift(EdgeId edge, absl::FunctionRef<bool(EdgeId)> sound, Path& hops) {
  uint32_t detours = 0;
  size_t size = 0;
  meter_.Add(hops.size());
  ForEachDetour(graph_, edge, hops, [&](VertexId, std::span<const EdgeId> detour) {
    if (!std::ranges::all_of(detour, sound)) return;
    ++detours;
    for (const EdgeId hop : detour) hops[size++] = hop;
  });
  hops.resize(size);
  return detours;
}

Verdict DisjointSearch::Find(EdgeId edge, double max_length, Generation banned, Path& hops) {
  if (MaxHops(settings_) < 2) return Verdict::kNoPath;
  if (settings_.fault_degree > 0) return FindCommonNeighbours(edge, max_length, banned, hops);
  for (const VertexId end : graph_.ends(edge)) {
    const SearchGraph::Node& node = table_.search_graph().node(end);
    if (node.degree() + node.hidden < needed_) return Verdict::kNoPath;
  }
  const uint32_t found = Sift(
      edge, [&](EdgeId hop) { return table_.IsUsable(hop, banned); }, hops);
  const uint64_t last_step = meter_.steps() + Allowance(settings_);
  Verdict verdict = Extend(edge, max_length, banned, found, last_step, hops);
  if (verdict == Verdict::kFound || (flow_ && verdict == Verdict::kNoPath)) return verdict;
  if (found > 0) {
    hops.clear();  // The old detours may be what stands in the way.
    verdict = Extend(edge, max_length, banned, 0, last_step, hops);
  }
  if (verdict == Verdict::kFound || hops.empty() || frugal_ || !LengthsMatter(settings_)) {
    return verdict;
  }
  first_.clear();
  ForEachDetour(graph_, edge, hops, [&](VertexId, std::span<const EdgeId> detour) {
    if (first_.empty()) first_.assign(detour.begin(), detour.end());
  });
  meter_.Add(hops.size());
  return FindFromOtherStarts(edge, max_length, banned, hops) ? Verdict::kFound : verdict;
}

uint32_t DisjointSearch::FindSome(EdgeId edge, double max_length, Generation banned, Path& hops) {
  if (settings_.fault_degree > 0) {
    FindCommonNeighbours(edge, max_length, banned, hops);
  } else {
    Extend(edge, max_length, banned, /*found=*/0, meter_.steps() + Allowance(settings_), hops);
  }
  return Sift(
      edge, [](EdgeId) { return true; }, hops);
}

Verdict DisjointSearch::Extend(EdgeId edge, double max_length, Generation banned, uint32_t found,
                               uint64_t last_step, Path& hops) {
  size_t blocked = 0;  // The hops that are.
  const auto unblock = [&] {
    SetBlocked(edge, std::span(hops).first(std::exchange(blocked, 0)), false);
  };
  Verdict verdict = Verdict::kFound;
  for (; found < needed_ && verdict == Verdict::kFound; ++found) {
    if (meter_.steps() > last_step) {
      verdict = Verdict::kLimited;
      break;
    }
    SetBlocked(edge, std::span(hops).subspan(std::exchange(blocked, hops.size())), true);
    verdict = search_.Find(edge, max_length, banned, detour_);
    if (verdict == Verdict::kFound) {
      meter_.Add(detour_.size());
      hops.insert(hops.end(), detour_.begin(), detour_.end());
    } else if (verdict == Verdict::kNoPath && flow_ && found > 0) {
      unblock();
      verdict = flow_->Augment(edge, banned, hops);
    }
  }
  unblock();
  return verdict;
}

bool DisjointSearch::FindFromOtherStarts(EdgeId edge, double max_length, Generation banned,
                                         Path& hops) {
  const uint64_t last_step =
      restoring_ ? UINT64_MAX : meter_.steps() + kAllowancesForOtherStarts * Allowance(settings_);
  VertexId at = graph_.ends(edge)[graph_.Touches(first_[0], graph_.ends(edge)[0]) ? 0 : 1];
  for (const EdgeId hop : first_) {
    if (meter_.steps() > last_step) break;
    at = graph_.Across(hop, at);
    const bool by_vertex = settings_.vertex_faults > 0;
    if (by_vertex && hop == first_.back()) break;
    meter_.Add(2);
    by_vertex ? search_.SetBlocked(at, true) : table_.Block(hop);
    const Verdict verdict = search_.Find(edge, max_length, banned, hops);
    by_vertex ? search_.SetBlocked(at, false) : table_.Unblock(hop);
    if (verdict == Verdict::kNoPath) break;  // That one fault would break the stretch.
    if (verdict == Verdict::kFound &&
        Extend(edge, max_length, banned, /*found=*/1, last_step, hops) == Verdict::kFound) {
      return true;
    }
  }
  return false;
}

// Detours that share no inner vertex share no edge either, since none is a single hop.
void DisjointSearch::SetBlocked(EdgeId edge, std::span<const EdgeId> hops, bool blocked) {
  meter_.Add(hops.size());
  if (settings_.vertex_faults == 0) {
    for (const EdgeId hop : hops) {
      if (table_.certificate(hop).shortcut) continue;  // No search takes one.
      blocked ? table_.Block(hop) : table_.Unblock(hop);
    }
    return;
  }
  ForEachDetour(graph_, edge, hops, [&](VertexId at, std::span<const EdgeId> detour) {
    for (const EdgeId hop : detour.first(detour.size() - 1)) {
      at = graph_.Across(hop, at);
      search_.SetBlocked(at, blocked);
    }
  });
}

Verdict DisjointSearch::FindCommonNeighbours(EdgeId edge, double max_length, Generation banned,
                                             Path& hops) {
  const SearchGraph& search_graph = table_.search_graph();
  const auto [u, v] = graph_.ends(edge);
  const VertexId near = search_graph.node(u).degree() <= search_graph.node(v).degree() ? u : v;
  const VertexId far = graph_.Across(edge, near);
  const SearchGraph::Node& node = search_graph.node(near);
  bool missed = node.hidden > 0;
  StepBudget budget;
  budget.Reset(settings_.max_search_steps);
  hops.clear();
  const auto read = [&](std::span<const SearchGraph::Arc> arcs) {
    for (const SearchGraph::Arc arc : arcs) {
      if (!budget.Spend(2)) return true;
      if (arc.Of(banned) || arc.to == far) continue;
      const EdgeId onward = graph_.Find(arc.to, far);
      if (onward == kNone<EdgeId>) continue;
      const Certificate& certificate = table_.certificate(onward);
      if (certificate.state != State::kKept || certificate.generation == banned) continue;
      if (search_graph.lifted(onward)) continue;
      if (graph_.weight(arc.edge()) + graph_.weight(onward) > max_length) continue;
      missed |= search_graph.hidden(onward);
      if (!search_graph.hidden(onward)) hops.insert(hops.end(), {arc.edge(), onward});
      if (hops.size() == 2 * size_t{needed_}) return true;
    }
    return false;
  };
  const bool over = search_graph.AnyBlock(node.lists[SearchGraph::kUp], read) ||
                    search_graph.AnyBlock(node.lists[SearchGraph::kDown], read);
  meter_.Add(budget.spent());
  if (over) return budget.exhausted() ? Verdict::kLimited : Verdict::kFound;
  return missed ? Verdict::kLimited : Verdict::kNoPath;
}

}  // namespace dynspan::core
