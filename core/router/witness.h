// The embedding of the routers in G (§6): for each bundle, edge-disjoint paths of one or two hops
// from the leaf to its centre. One of them is active, and under faults as many more as those can
// cut (the spares). Active paths lie in H. The rest are in reserve. It decides nothing.
//
// Each path has a quota (ρ). A bundle's is their sum, less the greatest one for each spare, and a
// leaf's strength is the least among its bundles.
// So a path's death evicts at most its quota, and brings at most two edges into H. That is its
// cost, and it is part of the liability of each edge that the path crosses, in H or not.
//
// The first path over an edge claims it for its router, so no edge is in two clusters.
// Costs 4 bytes an edge, 56 more for a claimed one, 32 a path and 32 a member.
#ifndef DYNSPAN_CORE_ROUTER_WITNESS_H_
#define DYNSPAN_CORE_ROUTER_WITNESS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>

#include "core/base/bags.h"
#include "core/base/ids.h"
#include "core/base/pool.h"
#include "core/base/prefetch.h"
#include "core/base/segmented_array.h"
#include "core/base/settings.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/router/router_table.h"

namespace dynspan::core {

enum class PathId : uint32_t {};

class Witness {
 public:
  static constexpr uint32_t kMaxHops = 2;    // d*
  static constexpr uint32_t kMaxPaths = 32;  // Δ, at most.
  // Of Spread or Trim on one bundle.
  static uint64_t MaxQuotaSteps(const Settings& settings) {
    return 2 * (kMaxPaths + MaxRecountSteps(settings));
  }
  // What spares add to Add or Remove.
  static uint64_t MaxRecountSteps(const Settings& settings) {
    return SparePaths(settings) > 0 ? kMaxPaths : 0;
  }

  struct Path {
    std::span<const EdgeId> edges() const { return {hops.data(), hop_count}; }
    uint32_t cost() const { return quota + kMaxHops; }

    MemberId leaf;
    PathId next;                        // In its bundle.
    std::array<EdgeId, kMaxHops> hops;  // From the leaf.
    std::array<Slot, kMaxHops> places;  // Among the paths over each hop.
    uint32_t quota;
    uint8_t hop_count, level;
    bool active;
  };
  struct Bundle {
    PathId first = kNone<PathId>;
    uint32_t paths = 0, quota = 0;
    uint16_t active_paths = 0;
    bool direct_is_active = false;
  };
  struct Claim {
    RouterId router = kNone<RouterId>;
    Bag paths = kNone<Bag>;
    uint32_t cost = 0, active_paths = 0;
    // Up to this weight the edge is sure to leave each of its paths within its router's reach: the
    // ceilings along a path add up to no more than that.
    double ceiling = std::numeric_limits<double>::infinity();
  };

  // The part of an edge's liability that paths may take. The rest is left for detours.
  static uint32_t CostLimit(uint32_t max_repairs) { return max_repairs - max_repairs / 8; }

  Witness(const Settings& settings, RouterTable& routers, CertificateTable& certificates,
          WorkMeter& meter)
      : max_repairs_(settings.max_repairs),
        spares_(SparePaths(settings)),
        routers_(routers),
        certificates_(certificates),
        meter_(meter) {}

  void CoverEdge(EdgeId edge) {
    if (Index(edge) == claim_ids_.size()) claim_ids_.Append(kNone<ClaimId>);
  }
  void CoverMember(MemberId member) { bundles_.Cover(member); }

  // Whether an edge is in this router's cluster or in none.
  bool IsOpenTo(RouterId router, EdgeId edge) const;
  // The same; but if it `takes_over`, also one that another only routes, with no path over it.
  bool MayUse(RouterId router, EdgeId edge, bool takes_over) const {
    if (!takes_over) return IsOpenTo(router, edge);
    return claim(edge).router == kNone<RouterId> || claim(edge).router == router;
  }
  // The cost that every one of these edges can still take.
  uint32_t Room(std::span<const EdgeId> edges) const;
  bool Crosses(const Bundle& bundle, EdgeId first_hop) const;

  // The edges must be claimed by no other router, be disjoint from the bundle's, and have room.
  PathId Add(MemberId leaf, uint32_t level, std::span<const EdgeId> edges, uint32_t quota);
  void Remove(PathId id);
  // Makes a reserve that lies in H active. In a complete bundle, another path then ceases to be.
  void Activate(PathId id);
  // The reserve to make active next, or none: the direct path; or, in a bundle that is not
  // complete, one that adds least to H. If `thrifty`, the direct path goes first only among equals.
  PathId NextToActivate(const Bundle& bundle, bool thrifty) const;
  // The fewest edges that H lacks of paths that would make the bundle complete, with two for each
  // path that it is short of. No steps are counted.
  uint32_t MissingEdges(const Bundle& bundle) const;
  // Whether it has all the active paths that it needs.
  bool IsComplete(const Bundle& bundle) const { return bundle.active_paths > spares_; }
  uint32_t spares() const { return spares_; }

  // Raises a bundle's quota toward `quota`, as evenly as there is room.
  void Spread(MemberId leaf, uint32_t level, uint32_t quota);
  // Lowers it toward `quota` and no further, and leaves each path at least 1.
  void Trim(MemberId leaf, uint32_t level, uint32_t quota);
  // The least quota of the leaf's bundles; Strength is that if each is complete, else 0.
  uint32_t LeastQuota(MemberId leaf) const;
  uint32_t Strength(MemberId leaf) const;

  const Claim& claim(EdgeId edge) const {
    static constexpr Claim kUnclaimed;
    const ClaimId id = claim_ids_[edge];
    return id == kNone<ClaimId> ? kUnclaimed : claims_[id];
  }
  void Prefetch(EdgeId edge) const { PrefetchLine(&claim_ids_[edge]); }
  void PrefetchClaim(EdgeId edge) const { PrefetchLine(&claim(edge)); }
  void set_ceiling(EdgeId claimed, double ceiling) {
    claims_[claim_ids_[claimed]].ceiling = ceiling;
  }
  const Bundle& bundle(MemberId leaf, uint32_t level) const { return bundles_[leaf][level]; }
  const Path& path(PathId id) const { return paths_[id]; }
  const Bags<EdgeId, 4, PathId>& crossings() const { return crossings_; }

  uint32_t path_count() const { return paths_.live(); }
  uint32_t active_edge_count() const { return active_edge_count_; }
  // The most active paths that have ever been over one edge.
  uint32_t peak_active_paths() const { return peak_active_paths_; }
  size_t bytes() const {
    return claim_ids_.bytes() + claims_.bytes() + crossings_.bytes() + paths_.bytes() +
           bundles_.bytes();
  }

 private:
  enum class ClaimId : uint32_t {};

  void AddCost(const Path& path, int32_t cost);
  void AddQuota(Path& path, int32_t quota);
  void SetActive(Path& path, bool active);
  uint32_t CountMissing(const Path& path) const;
  // With each path's quota cut to `cap`: the bundle's quota, and the greatest that is part of it.
  std::pair<uint32_t, uint32_t> CountQuota(const Bundle& bundle, uint32_t cap) const;
  // AddQuota keeps a plain sum. This sets it right where there are spares.
  void Recount(Bundle& bundle) const;
  void SpreadOverSpares(Bundle& bundle, uint32_t quota);
  void TrimOverSpares(Bundle& bundle, uint32_t quota);

  const uint32_t max_repairs_, spares_;
  RouterTable& routers_;
  CertificateTable& certificates_;
  WorkMeter& meter_;
  SegmentedArray<EdgeId, ClaimId> claim_ids_;
  Pool<ClaimId, Claim> claims_;
  Bags<EdgeId, 4, PathId> crossings_;
  Pool<PathId, Path> paths_;
  SegmentedArray<MemberId, std::array<Bundle, 2>> bundles_;
  uint32_t active_edge_count_ = 0, peak_active_paths_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_ROUTER_WITNESS_H_
