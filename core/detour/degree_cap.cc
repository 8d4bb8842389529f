#include "core/detour/degree_cap.h"

#include <algorithm>

#include "core/base/settings.h"

namespace dynspan::core {

// Finding the detours that there are; the bypass; and releasing its own detours and keeping it.
uint64_t DegreeCap::MaxSteps(const Settings& settings) {
  return (SparePaths(settings) > 0 ? DetourSearch::MaxSteps(settings) : 0) +
         BypassSearch::MaxSteps(settings) + 2 + MaxCertificateHops(settings);
}

DegreeCap::DegreeCap(const Settings& settings, const Graph& graph, CertificateTable& table,
                     DetourSearch& search, WorkMeter& meter)
    : settings_(settings),
      graph_(graph),
      table_(table),
      search_(search),
      meter_(meter),
      bypasses_(settings, graph, table, meter) {}

uint32_t DegreeCap::LoadOf(EdgeId edge, Load load) const {
  const auto [u, v] = graph_.ends(edge);
  return std::max({load(u, IsKept(edge)), load(v, IsKept(edge)), settings_.max_degree});
}

bool DegreeCap::Bypass(EdgeId edge, Generation generation, Path& hops,
                       absl::FunctionRef<bool()> search) {
  const auto load = [this](VertexId at, bool) { return graph_.spanner_degree(at) + 1; };
  const uint32_t own = LoadOf(edge, load);
  if (own == settings_.max_degree || !allowed_ || spent_ >= StepAllowance(settings_)) return false;
  const uint64_t first_step = meter_.steps();
  const bool added = AddBypass(edge, kNoGeneration, generation, load, own, /*whole=*/true, hops);
  const bool found = added && search();
  spent_ += added && !found ? StepAllowance(settings_) : meter_.steps() - first_step;
  return found;
}

Remedy DegreeCap::ForSweep(EdgeId edge, bool building, Path& hops) {
  const uint32_t cap = settings_.max_degree, slack = std::max(1U, cap / 4);
  const auto load = [&](VertexId at, bool kept) {
    const uint32_t both = kept ? 0 : graph_.spanner_degree(at) + 1;
    return std::max(table_.degrees().DegreeIn(table_.current(), at) + 1,
                    both - std::min(both, slack));
  };
  if (LoadOf(edge, load) == cap || (!building && IsKept(edge))) return Remedy::kKeep;
  const bool added = !building && AddBypass(edge, table_.old(), table_.current(), load, cap + 1,
                                            /*whole=*/true, hops);
  return added ? Remedy::kBypassed : Remedy::kNothing;
}

// The less loaded end of the leaving edge may take an edge in its place.
Remedy DegreeCap::ForRelief(EdgeId edge, double margin, Path& hops) {
  if (!move_.may_add) return Remedy::kNothing;
  const auto degree = [this](VertexId at) { return graph_.spanner_degree(at); };
  const uint32_t fuller = std::max(degree(move_.ends[0]), degree(move_.ends[1]));
  // Under drift it does not pay to even out small differences, which soon come back.
  const uint32_t bar = std::max(fuller - (move_.drifts ? fuller / 8 : 0), settings_.max_degree + 1);
  const auto load = [&](VertexId at, bool kept) {
    return degree(at) + (kept || at == move_.ends[0] || at == move_.ends[1] ? 0 : 1);
  };
  const uint32_t own = IsKept(edge) ? bar : std::min(bar, LoadOf(edge, load));
  if (own > settings_.max_degree &&
      AddBypass(edge, table_.old(), table_.current(), load, own, /*whole=*/false, hops, margin)) {
    return Remedy::kBypassed;
  }
  last_added_ = edge;
  return own < bar ? Remedy::kKeep : Remedy::kNothing;
}

bool DegreeCap::AddBypass(EdgeId edge, Generation banned, Generation generation, Load load,
                          uint32_t bar, bool whole, Path& hops, double margin) {
  const uint32_t needed = NeededPaths(settings_);
  const auto [u, v] = graph_.ends(edge);
  if (std::min(graph_.degree(u), graph_.degree(v)) <= needed) return false;
  hops.clear();
  if (DisjointSearch* const disjoint = search_.disjoint()) {
    const double max_length = margin * MaxLength(settings_.stretch, graph_.weight(edge));
    const uint32_t found = disjoint->FindSome(edge, max_length, banned, hops);
    if (found == needed || (whole && found + 1 < needed)) return false;
  }
  const EdgeId bypass = bypasses_.Find(edge, margin, banned, hops, load, bar);
  if (bypass == kNone<EdgeId>) return false;
  if (IsKept(bypass)) {
    table_.SetGeneration(bypass, generation);
    return true;
  }
  if (table_.certificate(bypass).state == State::kDetoured) table_.ReleaseDetour(bypass);
  table_.Keep(bypass, /*forced=*/true, generation);  // It had a detour, or may have one.
  last_added_ = bypass;
  return true;
}

}  // namespace dynspan::core
