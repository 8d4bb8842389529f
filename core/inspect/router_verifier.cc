#include "core/inspect/router_verifier.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/inspect/detour_verifier.h"

namespace dynspan::core {
namespace {

absl::Status VerifyClaim(const Settings& settings, const Certifier& certifier, EdgeId edge,
                         uint64_t& steps) {
  const RouterLayer& routers = *certifier.routers();
  const Witness& witness = routers.witness();
  const Witness::Claim& claim = witness.claim(edge);
  uint32_t cost = 0, active = 0;
  bool cross = true, one_cluster = true;
  witness.crossings().ForEach(claim.paths, [&](PathId id) {
    ++steps;
    const Witness::Path& path = witness.path(id);
    cost += path.cost();
    active += path.active ? 1 : 0;
    cross &= std::ranges::count(path.edges(), edge) == 1;
    one_cluster &= routers.table()[path.leaf].router == claim.router;
  });
  const Certificate& certificate = certifier.certificate(edge);
  if (certificate.state == State::kRouted && claim.paths != kNone<Bag>) {
    one_cluster &= certificate.routed.router == claim.router;
  }
  if (!cross) return absl::InternalError("it lists a path that does not cross it once");
  if (!one_cluster) return absl::InternalError("it is in two clusters");
  if (cost != claim.cost) return absl::InternalError("the cost of its paths is miscounted");
  if (cost > Witness::CostLimit(settings.max_repairs)) {
    return absl::InternalError(absl::StrCat("its paths cost ", cost, ", which is past the cap"));
  }
  if (active != claim.active_paths || (active > 0) != certificate.active) {
    return absl::InternalError("its active paths are miscounted");
  }
  return absl::OkStatus();
}

absl::Status VerifyRouted(const Settings& settings, const Graph& graph, const Certifier& certifier,
                          EdgeId edge, uint64_t& steps) {
  const RouterLayer& routers = *certifier.routers();
  const RouterTable& table = routers.table();
  const Certificate::Routed& routed = certifier.certificate(edge).routed;
  std::array<MemberId, 2> ends{};
  for (size_t side = 0; side < 2; ++side) {
    ends[side] = table.Find(routed.router, graph.ends(edge)[side]);
    if (ends[side] == kNone<MemberId> || table.routed_edges().entry(routed.places[side]) != edge ||
        table.routed_edges().owner(routed.places[side]) != ends[side]) {
      return absl::InternalError("an end of it does not hold it in its router");
    }
  }
  const Router& router = table[routed.router];
  if (!routers.Covers(router.legs() * router.reach, edge)) {
    return absl::InternalError("it is too short for its router");
  }
  const auto route = FindRoute(table, ends[0], ends[1], [](MemberId) { return uint64_t{0}; });
  const auto path = route ? TraceRoute(routers.witness(), route->legs) : std::nullopt;
  if (!path) return absl::InternalError("its router has no route for it");
  steps += path->size();
  return VerifyPath(settings, graph, certifier.certificates(), edge, *path);
}

absl::Status VerifyWitnessPath(const Graph& graph, const Certifier& certifier, PathId id) {
  const RouterLayer& routers = *certifier.routers();
  const Witness& witness = routers.witness();
  const Witness::Path& path = witness.path(id);
  const Member& leaf = routers.table()[path.leaf];
  VertexId at = leaf.vertex;
  double length = 0;
  for (uint32_t hop = 0; hop < path.hop_count; ++hop) {
    const EdgeId edge = path.hops[hop];
    if (!graph.contains(edge)) return absl::InternalError("a path of its leaves the graph");
    const auto [u, v] = graph.ends(edge);
    if (at != u && at != v) return absl::InternalError("a path of its is broken");
    at = at == u ? v : u;
    // With lengths, the ceiling is what stands between a new weight and the reach.
    const double ceiling = witness.claim(edge).ceiling;
    if (routers.Length(edge) > ceiling)
      return absl::InternalError("a path of its passes a ceiling");
    length += std::isfinite(ceiling) ? ceiling : routers.Length(edge);
    if (witness.crossings().entry(path.places[hop]) != id ||
        witness.crossings().owner(path.places[hop]) != edge) {
      return absl::InternalError("an edge of a path of its does not list that path");
    }
    if (path.active && certifier.certificate(edge).state != State::kKept) {
      return absl::InternalError("its active path leaves the spanner");
    }
  }
  if (at != routers.table().CentreOf(leaf, path.level)) {
    return absl::InternalError("a path of its misses its centre");
  }
  if (length > routers.table()[leaf.router].reach)
    return absl::InternalError("a path of its is too long");
  return absl::OkStatus();
}

absl::Status VerifyBundle(const Graph& graph, const Certifier& certifier, MemberId leaf,
                          uint32_t level, uint64_t& steps) {
  const Witness& witness = certifier.routers()->witness();
  const Witness::Bundle& bundle = witness.bundle(leaf, level);
  std::vector<EdgeId> edges;
  std::vector<uint32_t> quotas;
  uint32_t paths = 0, active = 0;
  bool direct_is_active = false;
  for (PathId id = bundle.first; id != kNone<PathId>; id = witness.path(id).next, ++steps) {
    const Witness::Path& path = witness.path(id);
    if (++paths > Witness::kMaxPaths || path.leaf != leaf || path.level != level) {
      return absl::InternalError("a bundle of its lists a path that is not its own");
    }
    if (absl::Status status = VerifyWitnessPath(graph, certifier, id); !status.ok()) return status;
    edges.insert(edges.end(), path.edges().begin(), path.edges().end());
    quotas.push_back(path.quota);
    active += path.active ? 1 : 0;
    direct_is_active |= path.active && path.hop_count == 1;
  }
  std::ranges::sort(quotas);
  quotas.resize(paths - std::min(paths, witness.spares()));
  std::ranges::sort(edges);
  if (std::ranges::adjacent_find(edges) != edges.end()) {
    return absl::InternalError("two paths in a bundle of its share an edge");
  }
  if (paths != bundle.paths || std::accumulate(quotas.begin(), quotas.end(), 0U) != bundle.quota ||
      active != bundle.active_paths || direct_is_active != bundle.direct_is_active) {
    return absl::InternalError("a bundle of its is miscounted");
  }
  return absl::OkStatus();
}

absl::Status VerifyRow(const RouterTable& table, const Member& centre, uint64_t& steps) {
  const Router& router = table[centre.router];
  const Row& row = router.rows[centre.cell.row];
  uint64_t load = 0, strength = 0;
  steps += router.side;
  for (const MemberId id : row.cells) {
    if (id == kNone<MemberId>) continue;
    load += table[id].load;
    strength += std::min(table[id].strength, row.clip);
  }
  if (load != row.load || strength != row.clipped_strength) {
    return absl::InternalError("its row is miscounted");
  }
  if (load > RouterTable::Margin(router, strength, row.clip)) {
    return absl::InternalError(absl::StrCat("its row's load of ", load, " is past the margin"));
  }
  return absl::OkStatus();
}

}  // namespace

std::optional<Path> TraceRoute(const Witness& witness, std::span<const Leg> route) {
  Path path;
  for (const Leg& leg : route) {
    const Witness::Bundle& bundle = witness.bundle(leg.leaf, leg.level);
    PathId active = witness.IsComplete(bundle) ? bundle.first : kNone<PathId>;
    while (active != kNone<PathId> && !witness.path(active).active)
      active = witness.path(active).next;
    if (active == kNone<PathId>) return std::nullopt;
    const std::span<const EdgeId> edges = witness.path(active).edges();
    if (leg.upward) {
      path.insert(path.end(), edges.begin(), edges.end());
    } else {
      path.insert(path.end(), edges.rbegin(), edges.rend());
    }
  }
  return path;
}

absl::Status VerifyClusterEdge(const Settings& settings, const Graph& graph,
                               const Certifier& certifier, EdgeId edge, uint64_t& steps) {
  absl::Status status = VerifyClaim(settings, certifier, edge, steps);
  if (!status.ok() || certifier.certificate(edge).state != State::kRouted) return status;
  return VerifyRouted(settings, graph, certifier, edge, steps);
}

absl::Status VerifyMember(const Graph& graph, const Certifier& certifier, MemberId id,
                          uint64_t& steps) {
  const RouterLayer& routers = *certifier.routers();
  const RouterTable& table = routers.table();
  const Member& member = table[id];
  const bool seated = member.vertex != kNone<VertexId>;
  if (seated ? table.Find(member.router, member.vertex) != id : member.load > 0) {
    return absl::InternalError("its vertex does not lead to it");
  }
  const uint32_t levels = table[member.router].levels;
  if (member.centre) return levels == 2 ? VerifyRow(table, member, steps) : absl::OkStatus();
  for (uint32_t level = 0; level < levels; ++level) {
    absl::Status status = VerifyBundle(graph, certifier, id, level, steps);
    if (!status.ok()) return status;
  }
  if (member.strength != routers.witness().Strength(id)) {
    return absl::InternalError("its strength is not what its paths give");
  }
  if (member.load > member.strength) {
    return absl::InternalError(
        absl::StrCat("its load of ", member.load, " is past its strength of ", member.strength));
  }
  uint32_t held = 0;
  table.routed_edges().ForEach(member.routed, [&](EdgeId) { ++held; });
  steps += held;
  return held == member.load ? absl::OkStatus() : absl::InternalError("its load is miscounted");
}

}  // namespace dynspan::core
