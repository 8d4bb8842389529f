#include "core/router/witness.h"

#include <algorithm>
#include <cassert>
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
    const Certificate& certificate = certificates_.certificate(edge);
    if (certificate.state == State::kKept) room = std::min(room, max_repairs_ - certificate.count);
  }
  return room;
}

// Paths of two hops between the same ends are disjoint if their first hops differ.
bool Witness::Crosses(const Bundle& bundle, EdgeId first_hop) const {
  for (PathId id = bundle.first; id != kNone<PathId>; id = paths_[id].next, ++steps_) {
    if (paths_[id].hops[0] == first_hop) return true;
  }
  return false;
}

void Witness::AddCost(const Path& path, int32_t cost) {
  for (const EdgeId edge : path.edges()) {
    claims_[claim_ids_[edge]].cost += cost;
    if (certificates_.certificate(edge).state == State::kKept) {
      certificates_.AddLiability(edge, cost);
    }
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
  ++steps_;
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
  ++routers_[router].paths;
  return id;
}

void Witness::Remove(PathId id) {
  const Path& path = paths_[id];
  Bundle& bundle = bundles_[path.leaf][path.level];
  ++steps_;
  if (bundle.active == id) {
    bundle.active = kNone<PathId>;
    CountActive(path, false);
  }
  AddCost(path, -static_cast<int32_t>(path.cost()));
  for (uint32_t hop = 0; hop < path.hop_count; ++hop) {
    ClaimId& claim = claim_ids_[path.hops[hop]];
    crossings_.Remove(claims_[claim].paths, path.places[hop]);
    if (claims_[claim].paths == kNone<Bag>) claims_.Free(std::exchange(claim, kNone<ClaimId>));
  }
  PathId* link = &bundle.first;
  for (; *link != id; ++steps_) link = &paths_[*link].next;
  *link = path.next;
  --bundle.paths;
  bundle.quota -= path.quota;
  --routers_[routers_[path.leaf].router].paths;
  paths_.Free(id);
}

void Witness::CountActive(const Path& path, bool active) {
  const int change = active ? 1 : -1;
  for (const EdgeId edge : path.edges()) {
    Claim& claim = claims_[claim_ids_[edge]];
    claim.active_paths += change;
    if (claim.active_paths != (active ? 1U : 0U)) continue;
    certificates_.SetPinned(edge, active);
    routers_[claim.router].active_edges += change;
    active_edge_count_ += change;
  }
}

void Witness::Activate(PathId id) {
  const Path& path = paths_[id];
  ++steps_;
  CountActive(path, true);
  const PathId before = std::exchange(bundles_[path.leaf][path.level].active, id);
  if (before != kNone<PathId>) CountActive(paths_[before], false);
}

PathId Witness::BestPath(const Bundle& bundle) const {
  PathId best = kNone<PathId>;
  uint32_t least = UINT32_MAX;
  for (PathId id = bundle.first; id != kNone<PathId>; id = paths_[id].next, ++steps_) {
    if (paths_[id].hop_count == 1) return id;
    uint32_t price = 0;  // An edge that is kept but not pinned might have left H soon.
    for (const EdgeId edge : paths_[id].edges()) {
      const Certificate& certificate = certificates_.certificate(edge);
      price += certificate.pinned ? 0 : certificate.state == State::kKept ? 2 : 3;
    }
    if (price < least || id == bundle.active) {
      least = price;
      best = id;
    }
  }
  return best;
}

std::pair<PathId, uint32_t> Witness::CheapestPath(const Bundle& bundle) const {
  std::pair<PathId, uint32_t> best{kNone<PathId>, UINT32_MAX};
  for (PathId id = bundle.first; id != kNone<PathId>; id = paths_[id].next) {
    const auto missing =
        static_cast<uint32_t>(std::ranges::count_if(paths_[id].edges(), [this](EdgeId edge) {
          return certificates_.certificate(edge).state != State::kKept;
        }));
    const bool direct = paths_[id].hop_count == 1;
    if (missing < best.second || (missing == best.second && direct)) best = {id, missing};
  }
  return best;
}

void Witness::Spread(MemberId leaf, uint32_t level, uint32_t quota) {
  const Bundle& bundle = bundles_[leaf][level];
  if (bundle.paths == 0) return;
  for (const uint32_t most : {(quota + bundle.paths - 1) / bundle.paths, quota}) {
    for (PathId id = bundle.first; id != kNone<PathId> && bundle.quota < quota;
         id = paths_[id].next, ++steps_) {
      Path& path = paths_[id];
      if (path.quota >= most) continue;
      const uint32_t more = std::min({most - path.quota, quota - bundle.quota, Room(path.edges())});
      AddQuota(path, static_cast<int32_t>(more));
    }
  }
}

void Witness::Trim(MemberId leaf, uint32_t level, uint32_t quota) {
  const Bundle& bundle = bundles_[leaf][level];
  for (PathId id = bundle.first; id != kNone<PathId> && bundle.quota > quota;
       id = paths_[id].next, ++steps_) {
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
    if (bundles_[leaf][level].active == kNone<PathId>) return 0;
  }
  return LeastQuota(leaf);
}

}  // namespace dynspan::core
