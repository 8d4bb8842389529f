#include "core/upkeep/gauge.h"

#include <algorithm>
#include <utility>

#include "core/router/routing.h"

namespace dynspan::core {
namespace {

constexpr uint32_t kIdsPerPiece = 32;
// What passes may cost in ticks, for each update. In updates it is one step.
constexpr uint64_t kIdleStepsPerUpdate = 1024;
constexpr uint64_t kLeastUpdatesForAPass = 64;

}  // namespace

// A piece ends after the edge that takes it past kIdsPerPiece steps.
uint64_t Gauge::MaxSteps(const Settings& settings) {
  const uint64_t shortcuts = RankQueue::MaxSteps(kIdsPerPiece) + MaxCertificateHops(settings);
  return 1 + kIdsPerPiece + (AllowsNestedShortcuts(settings) ? shortcuts : 0) +
         (AllowsRouters(settings) ? std::max(settings.max_repairs, RouterTable::kMaxSide) : 0);
}

bool Gauge::Due(Occasion occasion) const {
  if (occasion == Occasion::kUpdate) {
    const uint64_t cost = std::max<uint64_t>(pass_steps_, graph_.edge_id_limit() / 2);
    return runs_in_updates_ && (phase_ != Phase::kIdle || updates_ > cost + kLeastUpdatesForAPass);
  }
  return phase_ != Phase::kIdle || wanted_ ||
         kIdleStepsPerUpdate * updates_ + upkeep_steps_ > pass_steps_;
}

void Gauge::StartSettling() {
  wanted_ = updates_ + upkeep_steps_ > 0;
  awaited_ = phase_ != Phase::kIdle;
}

void Gauge::Enter(Phase phase) {
  phase_ = phase;
  next_ = 0;
}

void Gauge::Advance(Occasion) {
  const uint64_t start = meter_.steps();
  meter_.Add(1);
  if (phase_ == Phase::kIdle) {
    awaited_ = std::exchange(wanted_, false);
    updates_ = upkeep_steps_ = pass_steps_ = greatest_ = 0;
    has_grids_ = false;
    const CertificateTable& table = certifier_.certificates();
    hands_down_ = table.has_lengths() && table.shortcut_count() > 0;
    hands_down_ ? Enter(Phase::kSupports) : EnterRouters();
  } else if (phase_ == Phase::kSupports) {
    ListShortcuts();
  } else if (phase_ == Phase::kShortcuts) {
    shortcuts_.size() > 0 ? HandDown(SupportId{shortcuts_.Pop(meter_)}) : EnterRouters();
  } else if (phase_ == Phase::kMembers) {
    ClearMembers();
  } else if (next_ < graph_.edge_id_limit()) {
    const auto [begin, end] = graph_.IdsToScan(next_, kIdsPerPiece);
    const State sought = phase_ == Phase::kGrids ? State::kRouted : State::kKept;
    for (next_ = begin; next_ < end && meter_.steps() - start <= kIdsPerPiece;
         ++next_, meter_.Add(1)) {
      const EdgeId edge{next_};
      if (certifier_.certificate(edge).state != sought) continue;
      if (sought == State::kRouted) CountRoute(edge);
      if (sought == State::kKept) greatest_ = std::max(greatest_, LoadOn(edge));
    }
  } else if (phase_ == Phase::kGrids) {
    Enter(Phase::kEdges);
  } else {
    factor_ = greatest_;
    awaited_ = false;
    Enter(Phase::kIdle);
  }
  pass_steps_ += meter_.steps() - start;
}

void Gauge::ListShortcuts() {
  const CertificateTable& table = certifier_.certificates();
  const uint32_t end = std::min(next_ + kIdsPerPiece, table.support_id_limit());
  for (; next_ < end; ++next_, meter_.Add(1)) {
    handed_down_.Cover(SupportId{next_});
    handed_down_[SupportId{next_}] = 0;
    const EdgeId edge = table.support_at(SupportId{next_});
    if (edge == kNone<EdgeId> || !table.certificate(edge).shortcut) continue;
    shortcuts_.Push(RankQueue::Entry::ByLength(table.bound(edge), /*falling=*/true, next_), meter_);
  }
  if (end == table.support_id_limit()) Enter(Phase::kShortcuts);
}

void Gauge::HandDown(SupportId shortcut) {
  const CertificateTable& table = certifier_.certificates();
  const EdgeId edge = table.support_at(shortcut);
  if (edge == kNone<EdgeId> || !table.certificate(edge).shortcut) return;
  const uint64_t above = DetoursOver(edge) - 1;
  meter_.Add(table.certificate(edge).count);
  table.ForEachHop(edge, [&](Slot slot) {
    const SupportId hop = table.support_id(table.dependents().owner(slot));
    if (Index(hop) >= handed_down_.size()) return;
    handed_down_[hop] =
        static_cast<uint32_t>(std::min<uint64_t>(handed_down_[hop] + above, kMaxEdges));
  });
}

// No walk has a loop, so no more edges than G has can cross a support.
uint64_t Gauge::DetoursOver(EdgeId support) const {
  const CertificateTable& table = certifier_.certificates();
  uint64_t load = 1 + table.liability(support) - table.path_cost(support);
  if (hands_down_ && Index(table.support_id(support)) < handed_down_.size()) {
    load += handed_down_[table.support_id(support)];
  }
  if (!table.has_lengths() && table.shortcut_count() > 0) {
    table.ForEachDependent(support, [&](EdgeId dependent) {  // With its paths, at most max_repairs.
      meter_.Add(1);
      if (table.certificate(dependent).shortcut)
        load += table.liability(dependent) - table.path_cost(dependent);
    });
  }
  return std::min<uint64_t>(load, graph_.edge_count());
}

void Gauge::ClearMembers() {
  const RouterTable& table = certifier_.routers()->table();
  const uint32_t end = std::min(next_ + kIdsPerPiece, table.member_id_limit());
  for (; next_ < end; ++next_, meter_.Add(1)) {
    const MemberId member{next_};
    routes_.Cover(member);
    routes_[member] = {};
    has_grids_ |= table[member].load > 0 && table[table[member].router].levels == 2;
  }
  if (end == table.member_id_limit()) Enter(has_grids_ ? Phase::kGrids : Phase::kEdges);
}

void Gauge::CountRoute(EdgeId edge) {
  const RouterTable& table = certifier_.routers()->table();
  const Certificate::Routed& routed = certifier_.certificate(edge).routed;
  if (table[routed.router].levels == 1) return;
  meter_.Add(table[routed.router].side);
  const auto route = FindRoute(
      table, table.routed_edges().owner(routed.places[0]),
      table.routed_edges().owner(routed.places[1]),
      [this](MemberId member) { return knows(member) ? routes_[member].as_proxy : uint64_t{0}; });
  if (!route) return;
  for (const Leg& leg : route->legs) {
    if (knows(leg.leaf)) ++routes_[leg.leaf].by_level[leg.level];
  }
  if (!route->proxies) return;
  for (const MemberId proxy : *route->proxies) {
    if (knows(proxy)) ++routes_[proxy].as_proxy;
  }
}

// Under faults any one of a bundle's active paths may have to carry all of its routes.
uint64_t Gauge::LoadOn(EdgeId kept) const {
  uint64_t load = DetoursOver(kept);
  const RouterLayer* const routers = certifier_.routers();
  if (routers == nullptr) return load;
  const Witness& witness = routers->witness();
  const Witness::Claim& claim = witness.claim(kept);
  if (claim.active_paths == 0) return load;
  const bool in_star = routers->table()[claim.router].levels == 1;
  witness.crossings().ForEach(claim.paths, [&](PathId id) {  // Fewer than max_repairs.
    meter_.Add(1);
    const Witness::Path& path = witness.path(id);
    if (path.active && in_star) load += routers->table()[path.leaf].load;
    if (path.active && !in_star && knows(path.leaf))
      load += routes_[path.leaf].by_level[path.level];
  });
  return load;
}

}  // namespace dynspan::core
