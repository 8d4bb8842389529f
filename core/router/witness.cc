#include "core/router/witness.h"

#include <algorithm>
#include <cassert>
#include <numeric>
#include <utility>

namespace dynspan::core {

bool Witness::IsOpenTo(RouterId router, EdgeId edge) const {
  const Certificate& certificate = certificates_.certificate(edge);
  if (certificate.state == State::kRouted) return certificate.routed.router == router;
  const RouterId owner = claim(edge).router;
  return owner == kNone<RouterId> || owner == router;
}

uint32_t Witness::Room(std::span<const EdgeId> edges) const {
  uint32_t room = crossings_.HasRoomFor(kMaxHops) ? max_repairs_ : 0;
  for (const EdgeId edge : edges) {
    room = std::min(room, CostLimit(max_repairs_) - claim(edge).cost);
    if (certificates_.certificate(edge).supports()) {
      room = std::min(room, max_repairs_ - certificates_.liability(edge));
    }
  }
  return room;
}

// Paths of two hops between the same ends are disjoint if their first hops differ.
bool Witness::Crosses(const Bundle& bundle, EdgeId first_hop) const {
  for (PathId id = bundle.first; id != kNone<PathId>; id = paths_[id].next, meter_.Add(1)) {
    if (paths_[id].hops[0] == first_hop) return true;
  }
  return false;
}

void Witness::AddCost(const Path& path, int32_t cost) {
  for (const EdgeId edge : path.edges()) {
    claims_[claim_ids_[edge]].cost += cost;
    if (certificates_.certificate(edge).supports()) certificates_.AddLiability(edge, cost);
  }
}

void Witness::AddQuota(Path& path, int32_t quota) {
  path.quota += quota;
  bundles_[path.leaf][path.level].quota += quota;
  AddCost(path, quota);
}

PathId Witness::Add(MemberId leaf, uint32_t level, std::span<const EdgeId> edges, uint32_t quota) {
  const RouterId router = routers_[leaf].router;
  Bundle& bundle = bundles_[leaf][level];
  assert(bundle.paths < kMaxPaths && quota > 0 && quota + kMaxHops <= Room(edges));
  meter_.Add(1);
  const PathId id = paths_.Allocate();
  Path& path = paths_[id] = {};
  path.leaf = leaf;
  path.level = static_cast<uint8_t>(level);
  path.quota = quota;
  path.next = std::exchange(bundle.first, id);
  for (const EdgeId edge : edges) {
    assert(MayUse(router, edge, /*takes_over=*/true));
    if (claim_ids_[edge] == kNone<ClaimId>) {
      claim_ids_[edge] = claims_.Allocate();
      claims_[claim_ids_[edge]] = {.router = router};
    }
    path.hops[path.hop_count] = edge;
    path.places[path.hop_count++] = crossings_.Add(edge, claims_[claim_ids_[edge]].paths, id);
  }
  AddCost(path, static_cast<int32_t>(path.cost()));
  ++bundle.paths;
  bundle.quota += quota;
  Recount(bundle);
  ++routers_[router].paths;
  return id;
}

void Witness::Remove(PathId id) {
  Path& path = paths_[id];
  Bundle& bundle = bundles_[path.leaf][path.level];
  meter_.Add(1);
  if (path.active) SetActive(path, false);
  AddCost(path, -static_cast<int32_t>(path.cost()));
  for (uint32_t hop = 0; hop < path.hop_count; ++hop) {
    ClaimId& claim = claim_ids_[path.hops[hop]];
    crossings_.Remove(claims_[claim].paths, path.places[hop]);
    if (claims_[claim].paths == kNone<Bag>) claims_.Free(std::exchange(claim, kNone<ClaimId>));
  }
  PathId* link = &bundle.first;
  for (; *link != id; meter_.Add(1)) link = &paths_[*link].next;
  *link = path.next;
  --bundle.paths;
  bundle.quota -= path.quota;
  Recount(bundle);
  --routers_[routers_[path.leaf].router].paths;
  paths_.Free(id);
}

void Witness::SetActive(Path& path, bool active) {
  const int change = active ? 1 : -1;
  Bundle& bundle = bundles_[path.leaf][path.level];
  path.active = active;
  bundle.active_paths += change;
  if (path.hop_count == 1) bundle.direct_is_active = active;
  for (const EdgeId edge : path.edges()) {
    Claim& claim = claims_[claim_ids_[edge]];
    claim.active_paths += change;
    peak_active_paths_ = std::max(peak_active_paths_, claim.active_paths);
    if (claim.active_paths != (active ? 1U : 0U)) continue;
    certificates_.SetActive(edge, active);
    routers_[claim.router].active_edges += change;
    active_edge_count_ += change;
  }
}

void Witness::Activate(PathId id) {
  Path& path = paths_[id];
  const Bundle& bundle = bundles_[path.leaf][path.level];
  meter_.Add(1);
  PathId replaced = IsComplete(bundle) ? bundle.first : kNone<PathId>;
  for (; replaced != kNone<PathId> && !paths_[replaced].active; meter_.Add(1)) {
    replaced = paths_[replaced].next;
  }
  SetActive(path, true);
  if (replaced != kNone<PathId>) SetActive(paths_[replaced], false);
}

PathId Witness::NextToActivate(const Bundle& bundle, bool thrifty) const {
  PathId best = kNone<PathId>;
  uint32_t least = IsComplete(bundle) ? 1 : UINT32_MAX;
  for (PathId id = bundle.first; id != kNone<PathId>; id = paths_[id].next, meter_.Add(1)) {
    const Path& path = paths_[id];
    if (path.active) continue;
    if (path.hop_count == 1 && (!thrifty || CountMissing(path) == 0)) return id;
    uint32_t price = 1;  // An edge that is kept but not fixed might have left H soon.
    for (const EdgeId edge : path.edges()) {
      const Certificate& certificate = certificates_.certificate(edge);
      price += certificate.fixed() ? 0 : certificate.state == State::kKept ? 2 : 3;
    }
    if (thrifty) price = path.hop_count + 2 * CountMissing(path);
    if (price < least) {
      least = price;
      best = id;
    }
  }
  return best;
}

uint32_t Witness::CountMissing(const Path& path) const {
  return static_cast<uint32_t>(std::ranges::count_if(path.edges(), [this](EdgeId edge) {
    return certificates_.certificate(edge).state != State::kKept;
  }));
}

uint32_t Witness::MissingEdges(const Bundle& bundle) const {
  std::array<uint32_t, kMaxHops + 1> paths{};  // By the edges that they miss.
  for (PathId id = bundle.first; id != kNone<PathId>; id = paths_[id].next) {
    ++paths[CountMissing(paths_[id])];
  }
  const uint32_t short_of_whole = spares_ + 1 - std::min(spares_ + 1, paths[0]);
  return 2 * short_of_whole - std::min(short_of_whole, paths[1]);
}

std::pair<uint32_t, uint32_t> Witness::CountQuota(const Bundle& bundle, uint32_t cap) const {
  if (bundle.paths <= spares_) return {0, 0};
  std::array<uint32_t, kMaxPaths> quotas{};
  uint32_t size = 0;
  for (PathId id = bundle.first; id != kNone<PathId>; id = paths_[id].next, meter_.Add(1)) {
    quotas[size++] = std::min(paths_[id].quota, cap);
  }
  uint32_t* const last = &quotas[size - spares_ - 1];
  std::nth_element(quotas.data(), last, quotas.data() + size);
  return {std::accumulate(quotas.data(), last + 1, 0U), *last};
}

void Witness::Recount(Bundle& bundle) const {
  if (spares_ > 0) bundle.quota = CountQuota(bundle, UINT32_MAX).first;
}

// What a path has above the others does not count, so they rise together: first to an even share,
// and then by what those with no room leave over.
void Witness::SpreadOverSpares(Bundle& bundle, uint32_t quota) {
  const auto share = [&](uint32_t amount, uint32_t paths) {
    return (amount + paths - spares_ - 1) / (paths - spares_);
  };
  const auto raise = [&](auto wanted) {
    uint32_t with_room = 0;
    for (PathId id = bundle.first; id != kNone<PathId>; id = paths_[id].next, meter_.Add(1)) {
      Path& path = paths_[id];
      const uint32_t room = Room(path.edges()), more = std::min(wanted(path), room);
      AddQuota(path, static_cast<int32_t>(more));
      with_room += room > more ? 1 : 0;
    }
    Recount(bundle);
    return with_room;
  };
  if (bundle.paths <= spares_ || bundle.quota >= quota) return;
  const uint32_t even = share(quota, bundle.paths);
  const uint32_t open = raise([&](const Path& path) { return even - std::min(even, path.quota); });
  if (open <= spares_ || bundle.quota >= quota) return;
  raise([more = share(quota - bundle.quota, open)](const Path&) { return more; });
}

void Witness::TrimOverSpares(Bundle& bundle, uint32_t quota) {
  if (bundle.paths <= spares_) return;
  uint32_t cap = std::max(1U, (quota + bundle.paths - spares_ - 1) / (bundle.paths - spares_));
  if (CountQuota(bundle, cap).first < quota) cap = CountQuota(bundle, UINT32_MAX).second;
  for (PathId id = bundle.first; id != kNone<PathId>; id = paths_[id].next, meter_.Add(1)) {
    Path& path = paths_[id];
    if (path.quota > cap) AddQuota(path, -static_cast<int32_t>(path.quota - cap));
  }
  Recount(bundle);
}

void Witness::Spread(MemberId leaf, uint32_t level, uint32_t quota) {
  Bundle& bundle = bundles_[leaf][level];
  if (spares_ > 0) return SpreadOverSpares(bundle, quota);
  if (bundle.paths == 0) return;
  for (const uint32_t most : {(quota + bundle.paths - 1) / bundle.paths, quota}) {
    for (PathId id = bundle.first; id != kNone<PathId> && bundle.quota < quota;
         id = paths_[id].next, meter_.Add(1)) {
      Path& path = paths_[id];
      if (path.quota >= most) continue;
      const uint32_t more = std::min({most - path.quota, quota - bundle.quota, Room(path.edges())});
      AddQuota(path, static_cast<int32_t>(more));
    }
  }
}

void Witness::Trim(MemberId leaf, uint32_t level, uint32_t quota) {
  Bundle& bundle = bundles_[leaf][level];
  if (spares_ > 0) return TrimOverSpares(bundle, quota);
  for (PathId id = bundle.first; id != kNone<PathId> && bundle.quota > quota;
       id = paths_[id].next, meter_.Add(1)) {
    Path& path = paths_[id];
    const uint32_t share = std::max(1U, quota / bundle.paths);
    if (path.quota <= share) continue;
    AddQuota(path, -static_cast<int32_t>(std::min(path.quota - share, bundle.quota - quota)));
  }
}

uint32_t Witness::LeastQuota(MemberId leaf) const {
  const auto& [along_row, along_column] = bundles_[leaf];
  if (routers_[routers_[leaf].router].levels == 1) return along_row.quota;
  return std::min(along_row.quota, along_column.quota);
}

uint32_t Witness::Strength(MemberId leaf) const {
  for (uint32_t level = 0; level < routers_[routers_[leaf].router].levels; ++level) {
    if (!IsComplete(bundles_[leaf][level])) return 0;
  }
  return LeastQuota(leaf);
}

}  // namespace dynspan::core
