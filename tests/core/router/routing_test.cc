// Routes every routed edge at once, along real paths, and measures the congestion.
#include "core/router/routing.h"

#include <algorithm>
#include <map>
#include <random>

#include "core/inspect/router_verifier.h"
#include "tests/support/router_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::core {
namespace {

struct Traffic {
  uint32_t routes = 0;
  size_t most_hops = 0;
  std::map<EdgeId, uint32_t> on_edge;
  std::map<std::pair<MemberId, uint32_t>, uint32_t> on_bundle;
};

// It walks each path by the graph's own tables.
Traffic RouteAll(RouterRig& rig) {
  Traffic traffic;
  for (uint32_t id = 0; id < rig.graph.edge_id_limit(); ++id) {
    if (rig.certifier.certificate(EdgeId{id}).state != State::kRouted) continue;
    const auto [from, to] = rig.graph.ends(EdgeId{id});
    const std::vector<Leg> route =
        FindRoute(rig.table(), rig.MemberAt(Index(from)), rig.MemberAt(Index(to)),
                  [&](MemberId proxy) {
                    return uint64_t{traffic.on_bundle[{proxy, 1}]};
                  })
            .value_or(Route())
            .legs;
    for (const Leg& leg : route) ++traffic.on_bundle[{leg.leaf, leg.level}];
    Path path;
    for (const Leg& leg : route) {
      const auto hops = rig.ActivePath(rig.witness().bundle(leg.leaf, leg.level)).edges();
      if (leg.upward) path.insert(path.end(), hops.begin(), hops.end());
      if (!leg.upward) path.insert(path.end(), hops.rbegin(), hops.rend());
    }
    VertexId at = from;
    for (const EdgeId hop : path) {
      const auto [u, v] = rig.graph.ends(hop);
      EXPECT_TRUE(at == u || at == v);
      EXPECT_EQ(rig.certifier.certificate(hop).state, State::kKept);
      at = at == u ? v : u;
      ++traffic.on_edge[hop];
    }
    EXPECT_EQ(at, to);
    ++traffic.routes;
    traffic.most_hops = std::max(traffic.most_hops, path.size());
  }
  return traffic;
}

void EraseSome(RouterRig& rig, uint32_t one_in) {
  std::mt19937 random(1);
  for (uint32_t id = 0; id < rig.graph.edge_id_limit(); ++id) {
    if (rig.graph.contains(EdgeId{id}) && random() % one_in == 0) rig.Erase(EdgeId{id});
  }
}

TEST(Routing, AStarPutsOnEachBundleOnlyItsLeafsEdges) {
  RouterRig rig({.stretch = 4, .routers = Routers::kAlways}, 80, test::RandomGraph(80, 0.5, 1));
  rig.Form(0);
  EraseSome(rig, 5);
  const Traffic traffic = RouteAll(rig);
  EXPECT_GT(traffic.routes, 800U);
  EXPECT_EQ(traffic.most_hops, 4U);
  std::map<EdgeId, uint32_t> allowed;
  for (const auto& [bundle, routes] : traffic.on_bundle) {
    const auto [leaf, level] = bundle;
    if (level == 1) continue;
    EXPECT_LE(routes, rig.table()[leaf].strength);
    for (const EdgeId edge : rig.ActivePath(rig.witness().bundle(leaf, 0)).edges()) {
      allowed[edge] += rig.table()[leaf].load;
    }
  }
  EXPECT_EQ(traffic.on_edge, allowed);
}

// Each route takes the least busy of the c columns that its rows share. Those carry at most the two
// rows' loads between them, so the one taken carries at most 1/c of that.
TEST(Routing, AGridSpreadsItsEdgesOverTheProxies) {
  RouterRig rig({.stretch = 12, .max_repairs = 128, .routers = Routers::kAlways}, 200,
                test::RandomGraph(200, 0.7, 1));
  rig.Form(0);
  const Router& grid = rig.table()[RouterId{0}];
  ASSERT_EQ(grid.levels, 2U);
  for (const uint32_t one_in : {1'000'000, 12}) {
    EraseSome(rig, one_in);
    uint64_t heaviest_row = 0;
    uint32_t emptiest_row = grid.side;
    for (const Row& row : grid.rows) {
      if (row.load == 0) continue;
      heaviest_row = std::max(heaviest_row, row.load);
      const auto live = std::ranges::count_if(row.cells, [&](MemberId id) {
        return id != kNone<MemberId> && rig.table()[id].strength > 0;
      });
      emptiest_row = std::min(emptiest_row, static_cast<uint32_t>(live));
    }
    const uint64_t per_proxy = 2 * heaviest_row / (2 * emptiest_row - grid.side) + 1;
    const Traffic traffic = RouteAll(rig);
    EXPECT_GT(traffic.routes, rig.graph.edge_count() / 2);
    EXPECT_LE(traffic.most_hops, 12U);
    EXPECT_GE(traffic.most_hops, 6U);
    for (const auto& [bundle, routes] : traffic.on_bundle) {
      const auto [leaf, level] = bundle;
      EXPECT_LE(routes, per_proxy + (level == 0 ? rig.table()[leaf].load : 0));
    }
    // With one proxy for each row, some edge would carry that row's whole load.
    const auto busiest =
        *std::ranges::max_element(traffic.on_edge, {}, [](const auto& at) { return at.second; });
    EXPECT_LT(busiest.second, heaviest_row / 2);
  }
}

}  // namespace
}  // namespace dynspan::core
