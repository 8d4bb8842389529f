// Embed or scatter.
#include "core/upkeep/routers/builder.h"

#include <random>

#include "tests/support/router_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::core {
namespace {

constexpr Settings kStar{.stretch = 4, .max_repairs = 200, .routers = Routers::kAlways};
constexpr Settings kGrid{.stretch = 12, .max_repairs = 56, .routers = Routers::kAlways};

TEST(Builder, EmbedsAStarWithSparePaths) {
  RouterRig rig({.stretch = 4, .routers = Routers::kAlways}, 60, test::RandomGraph(60, 0.6, 1));
  rig.Form(0);
  ASSERT_EQ(rig.Verify(), absl::OkStatus());  // Lengths, disjointness and congestion.
  const Router& star = rig.table()[RouterId{0}];
  EXPECT_EQ(star.levels, 1U);
  EXPECT_EQ(star.live, 60U);
  EXPECT_EQ(star.active_edges, 59U);
  EXPECT_EQ(star.routed, rig.graph.edge_count() - rig.certifier.certificates().kept_count());
  for (uint32_t vertex = 1; vertex < 60; ++vertex) {
    const Witness::Bundle& bundle = rig.witness().bundle(rig.MemberAt(vertex), 0);
    EXPECT_GE(bundle.paths, 4U);
    EXPECT_EQ(rig.ActivePath(bundle).hop_count, rig.Find(0, vertex) == kNone<EdgeId> ? 2 : 1);
  }
}

TEST(Builder, EmbedsAGridWhereOneCentreCannotHoldTheEdges) {
  RouterRig rig(kGrid, 100, test::RandomGraph(100, 0.7, 1));
  rig.Form(0);
  ASSERT_EQ(rig.Verify(), absl::OkStatus());
  const Router& grid = rig.table()[RouterId{0}];
  EXPECT_EQ(grid.levels, 2U);
  EXPECT_EQ(grid.side, 10U);
  EXPECT_GT(grid.live, 90U);
  EXPECT_LT(grid.active_edges, 2 * grid.live);  // Nearly all sit next to both of their centres.
  // A star's edges all end on its centre's.
  EXPECT_GT(2 * grid.routed, rig.graph.degree(VertexId{0}) * kGrid.max_repairs);
}

// Two spokes are all that leads from the seed to a clique, and they have room for few paths.
TEST(Builder, ScattersTheVerticesThatItCannotEmbed) {
  std::vector<Edge> edges = test::RandomGraph(12, 1, 1);
  for (const Edge& edge : test::RandomGraph(60, 1, 1)) {
    edges.push_back({edge.u.number() + 12, edge.v.number() + 12});
  }
  edges.insert(edges.end(), {{0, 12}, {0, 13}});
  Settings settings = kStar;
  settings.max_repairs = 64;
  RouterRig rig(settings, 72, edges);
  rig.Form(0);
  ASSERT_EQ(rig.Verify(), absl::OkStatus());
  EXPECT_GE(rig.table()[RouterId{0}].members, 12U);
  EXPECT_LT(rig.table()[RouterId{0}].members, 30U);
  ASSERT_EQ(rig.MemberAt(50), kNone<MemberId>);
  rig.Form(50);
  ASSERT_EQ(rig.Verify(), absl::OkStatus());
  EXPECT_GT(rig.table()[RouterId{1}].members, 30U);
}

TEST(Builder, LeavesNoTraceOfARouterThatItGivesUp) {
  RouterRig rig(kStar, 30, test::RandomGraph(30, 1, 1));
  rig.builder.Form(VertexId{0});
  while (rig.witness().path_count() == 0) rig.AdvanceBuilder();
  for (uint32_t leaf = 1; leaf < 30; ++leaf) rig.Erase(rig.Find(0, leaf));
  const uint32_t kept = rig.certifier.certificates().kept_count();
  while (!rig.builder.done()) rig.AdvanceBuilder();
  EXPECT_EQ(rig.Verify(), absl::OkStatus());
  EXPECT_EQ(rig.table().router_count(), 0U);
  EXPECT_EQ(rig.witness().path_count(), 0U);
  EXPECT_EQ(rig.certifier.certificates().kept_count(), kept);
}

TEST(Builder, FormsNothingWhereNothingIsDense) {
  std::vector<Edge> wheel;
  for (uint64_t leaf = 1; leaf <= 50; ++leaf) {
    wheel.insert(wheel.end(), {{0, leaf}, {leaf, leaf % 50 + 1}});
  }
  RouterRig rig(kStar, 51, wheel);
  rig.Form(0);
  EXPECT_EQ(rig.table().router_count(), 0U);
}

TEST(Builder, GrowsARouterByTheVerticesThatCameLater) {
  const std::vector<Edge> edges = test::RandomGraph(60, 0.6, 1);  // By their greater end.
  const auto later = std::ranges::find(edges, 40U, [](const Edge& e) { return e.v.number(); });
  RouterRig rig(kStar, 60, {edges.begin(), later});
  rig.Form(0);
  EXPECT_EQ(rig.table().live_count(), 40U);
  for (auto edge = later; edge != edges.end(); ++edge)
    rig.Insert(edge->u.number(), edge->v.number());
  rig.builder.Grow(RouterId{0});
  while (!rig.builder.done()) rig.AdvanceBuilder();
  EXPECT_EQ(rig.Verify(), absl::OkStatus());
  EXPECT_EQ(rig.table().live_count(), 60U);
}

TEST(Builder, EveryCertificateHoldsWithUpdatesBetweenAnyTwoPieces) {
  for (const Settings& settings : {kStar, kGrid}) {
    for (uint32_t seed = 0; seed < 4; ++seed) {
      RouterRig rig(settings, 50, test::RandomGraph(50, 0.85, seed));
      std::mt19937 random(seed);
      for (rig.builder.Form(VertexId{0}); !rig.builder.done();) {
        rig.AdvanceBuilder();
        const uint32_t u = random() % 4 == 0 ? 0 : random() % 50, v = random() % 50;
        const EdgeId edge = u == v ? kNone<EdgeId> : rig.Find(u, v);
        if (edge != kNone<EdgeId> && random() % 6 == 0) rig.Erase(edge);
        if (edge == kNone<EdgeId> && u != v) rig.Insert(u, v);
        ASSERT_EQ(rig.Verify(), absl::OkStatus());
      }
      EXPECT_GT(rig.table().routed_count(), 300U);
      EXPECT_EQ(rig.table()[RouterId{0}].levels, settings == kGrid ? 2U : 1U);
    }
  }
}

}  // namespace
}  // namespace dynspan::core
