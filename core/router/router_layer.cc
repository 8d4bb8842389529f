#include "core/router/router_layer.h"

#include <algorithm>
#include <cassert>
#include <limits>
#include <utility>

#include "core/base/settings.h"

namespace dynspan::core {
namespace {

// η*: a path costs at least one more than its hops.
uint32_t MaxPathsOverAnEdge(const Settings& settings) {
  return Witness::CostLimit(settings.max_repairs) / (Witness::kMaxHops + 1);
}

// A bundle with no more paths than this, besides its spares, is healed.
constexpr uint32_t kThinBundle = 1;

}  // namespace

uint64_t RouterLayer::MaxRouteSteps(const Settings& settings) {
  return RouterTable::kMaxSeats + 4 * Witness::MaxQuotaSteps(settings) + 1;
}

// In a bundle that is not complete. Replacing a path, which only upkeep does, reads it once more.
uint64_t RouterLayer::MaxActivateSteps(const Settings& settings) {
  const uint64_t keep = 2 + uint64_t{MaxCertificateHops(settings)};
  return Witness::kMaxPaths + 1 + Witness::kMaxHops * keep;
}

uint64_t RouterLayer::MaxDismissSteps(const Settings& settings) {
  return 2 * uint64_t{Witness::kMaxPaths} * (1 + Witness::MaxRecountSteps(settings)) + 1;
}

uint64_t RouterLayer::MaxSteps(const Settings& settings) {
  const uint64_t per_path = Witness::kMaxPaths + Witness::MaxRecountSteps(settings) +
                            MaxActivateSteps(settings) + 2 * Witness::MaxQuotaSteps(settings) + 1;
  const uint64_t per_repair = RouterTable::kMaxSide + 1 + MaxRouteSteps(settings);
  return MaxPathsOverAnEdge(settings) * per_path + (settings.max_repairs + 1) * per_repair +
         2 * uint64_t{RouterTable::kMaxSeats};
}

RouterLayer::RouterLayer(const Settings& settings, const Graph& graph,
                         CertificateTable& certificates, WorkMeter& meter)
    : stretch_(settings.stretch),
      lengths_matter_(LengthsMatter(settings)),
      graph_(graph),
      certificates_(certificates),
      meter_(meter),
      witness_(settings, table_, certificates, meter) {
  certificates.set_path_costs([this](EdgeId edge) { return witness_.claim(edge).cost; });
  losses_.reserve(MaxPathsOverAnEdge(settings));
  evicted_.reserve(settings.max_repairs);
}

void RouterLayer::ForgetVertex(VertexId vertex) {
  for (; !table_.seats(vertex).empty(); meter_.Add(1))
    table_.Unseat(table_.seats(vertex)[0].member);
}

bool RouterLayer::Covers(double route_length, EdgeId edge) const {
  return route_length <= MaxLength(stretch_, Length(edge));
}

std::optional<RouterLayer::Ends> RouterLayer::FindRoom(EdgeId edge, Caller caller) {
  const auto [u, v] = graph_.ends(edge);
  bool may_raise = true;  // In one router only, to bound the steps.
  for (const auto [router_id, near] : table_.seats(u)) {
    meter_.Add(1);
    const MemberId far = table_.Find(router_id, v);
    if (far == kNone<MemberId>) continue;
    const Router& router = table_[router_id];
    if (router.stage != Router::Stage::kOpen || !witness_.IsOpenTo(router_id, edge)) continue;
    if (caller == Caller::kUpdate && table_[near].centre != table_[far].centre &&
        witness_.claim(edge).router == kNone<RouterId>) {
      QueueForHealing(table_[near].centre ? far : near);  // The edge may be a direct path.
    }
    if (!Covers(router.legs() * router.reach, edge)) continue;
    const bool raise = std::exchange(may_raise, false);
    if (MakeRoom(near, raise, caller) && MakeRoom(far, raise, caller) &&
        table_.RowsHaveRoom(table_[near], table_[far])) {
      return Ends{near, far};
    }
  }
  return std::nullopt;
}

inline bool RouterLayer::MakeRoom(MemberId id, bool may_raise, Caller caller) {
  Member& member = table_[id];
  if (member.leaving) return false;
  if (member.load < member.strength) return true;
  if (may_raise && member.strength > 0 && !member.starved) {
    Raise(id);
    if (member.load < member.strength) return true;
    member.starved = true;
  }
  // Healing reads the member's edges, so it waits for a number of refusals that pays for that.
  if (caller == Caller::kUpdate && ++member.refusals > graph_.degree(member.vertex) / 16) {
    QueueForHealing(id);
  }
  return false;
}

void RouterLayer::Raise(MemberId leaf) {
  const Member& member = table_[leaf];
  for (uint32_t level = 0; level < table_[member.router].levels; ++level) {
    witness_.Spread(leaf, level, member.load + member.load / 8 + 2);
  }
  Refresh(leaf);
}

void RouterLayer::Route(EdgeId edge, Ends ends) {
  meter_.Add(1);
  certificates_.StoreRouted(edge, {table_[ends[0]].router, table_.Load(ends, edge)});
}

void RouterLayer::Release(EdgeId edge) {
  meter_.Add(1);
  table_.Unload(certificates_.certificate(edge).routed.places);
  certificates_.ReleaseRouted(edge);
}

void RouterLayer::Withdraw(EdgeId edge) {
  if (certificates_.certificate(edge).state == State::kRouted) Release(edge);
  RemovePaths(edge, /*all=*/true);
}

bool RouterLayer::Reweight(EdgeId edge) {
  if (graph_.weight(edge) > witness_.claim(edge).ceiling) {
    witness_.set_ceiling(edge, std::numeric_limits<double>::infinity());
    RemovePaths(edge, /*all=*/false);
  }
  const Certificate& certificate = certificates_.certificate(edge);
  if (certificate.state != State::kRouted) return false;
  const Router& router = table_[certificate.routed.router];
  if (Covers(router.legs() * router.reach, edge)) return false;
  Release(edge);
  return true;
}

double RouterLayer::Slack(const Witness::Path& path) const {
  double length = 0;
  for (const EdgeId hop : path.edges()) length += Length(hop);
  return table_[table_[path.leaf].router].reach - length;
}

void RouterLayer::ShareSlack(const Witness::Path& path) {
  double share = 0.99 * Slack(path) / path.hop_count, length = 0;
  for (const EdgeId hop : path.edges()) length += Length(hop) + share;
  if (length > table_[table_[path.leaf].router].reach) share = 0;  // Only by rounding.
  for (const EdgeId hop : path.edges()) {
    witness_.set_ceiling(hop, std::min(witness_.claim(hop).ceiling, Length(hop) + share));
  }
}

void RouterLayer::AddPath(MemberId leaf, uint32_t level, std::span<const EdgeId> edges,
                          uint32_t quota) {
  const PathId id = witness_.Add(leaf, level, edges, quota);
  if (lengths_matter_) ShareSlack(witness_.path(id));
}

void RouterLayer::RemovePaths(EdgeId edge, bool all) {
  losses_.clear();
  witness_.crossings().ForEach(witness_.claim(edge).paths, [&](PathId id) {  // At most η*.
    const Witness::Path& path = witness_.path(id);
    if (all || Slack(path) < 0) return losses_.push_back({id, path.leaf, path.level, path.active});
    meter_.Add(1);
    ShareSlack(path);
  });
  // All of the paths go first, so that none of them is chosen as a reserve.
  for (const Loss loss : losses_) witness_.Remove(loss.path);
  const uint32_t kept_before = certificates_.kept_count();
  // Every reserve is in H before any edge is evicted, so that no edge is both.
  for (const Loss loss : losses_) {
    if (loss.was_active) Activate(loss.leaf, loss.level);
  }
  promoted_ += certificates_.kept_count() - kept_before;
  for (const Loss loss : losses_) Recover(loss.leaf, loss.level);
}

void RouterLayer::Recover(MemberId leaf, uint32_t level) {
  Member& member = table_[leaf];
  const Witness::Bundle& bundle = witness_.bundle(leaf, level);
  if (bundle.quota < member.load) Raise(leaf);
  Refresh(leaf);
  for (EdgeId edge; (edge = table_.Excess(leaf, meter_)) != kNone<EdgeId>;) {
    Release(edge);
    evicted_.push_back(edge);
    ++evictions_;
    ++member.refusals;
  }
  const uint32_t aim = table_[member.router].rows[member.cell.row].aim;
  const bool weak = bundle.quota < aim - aim / 8 || member.refusals > 0;
  if (bundle.paths <= kThinBundle + witness_.spares() || (weak && !member.exhausted))
    QueueForHealing(leaf);
}

void RouterLayer::QueueForHealing(MemberId leaf) {
  if (!std::exchange(table_[leaf].queued, true)) wounded_.Push(leaf);
}

MemberId RouterLayer::AddCentre(RouterId router, VertexId vertex) {
  meter_.Add(table_[router].side);
  const MemberId member = table_.AddCentre(router, vertex);
  witness_.CoverMember(member);
  return member;
}

MemberId RouterLayer::AddLeaf(RouterId router, VertexId vertex, Cell cell) {
  meter_.Add(1);
  const MemberId member = table_.AddLeaf(router, vertex, cell);
  witness_.CoverMember(member);
  return member;
}

bool RouterLayer::Activate(MemberId leaf, uint32_t level) {
  const Witness::Bundle& bundle = witness_.bundle(leaf, level);
  const PathId next = witness_.NextToActivate(bundle, /*thrifty=*/restoring_);
  if (next == kNone<PathId>) return false;
  for (const EdgeId edge : witness_.path(next).edges()) {
    const State state = certificates_.certificate(edge).state;
    assert(state != State::kWaiting || restoring_);
    if (state == State::kRouted) Release(edge);
    certificates_.Force(edge);
  }
  witness_.Activate(next);
  return !witness_.IsComplete(bundle);
}

// A leaf's row bundle carries its load, and each of its bundles the routes that it is a proxy for.
uint64_t RouterLayer::MostRoutesOverAnEdge() const {
  if (table_.routed_count() == 0) return 0;
  return uint64_t{witness_.peak_active_paths()} * (table_.peak_leaf_load() + table_.peak_clip());
}

void RouterLayer::Dismiss(MemberId member) {
  meter_.Add(1);
  for (uint32_t level = 0; level < 2; ++level) {
    const Witness::Bundle& bundle = witness_.bundle(member, level);
    while (bundle.first != kNone<PathId>) witness_.Remove(bundle.first);
  }
  table_.Remove(member);
}

}  // namespace dynspan::core
