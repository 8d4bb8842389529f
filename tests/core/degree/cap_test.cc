// How well max_degree is met, settled and under churn, and what it does where it cannot be.
#include <algorithm>
#include <map>

#include "tests/support/checked_engine.h"
#include "tests/support/mesh_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

constexpr uint64_t kSpines = 8, kLeaves = 96;

std::vector<Edge> Fabric() {
  std::vector<Edge> edges;
  for (uint64_t spine = 0; spine < kSpines; ++spine) {
    for (uint64_t leaf = 0; leaf < kLeaves; ++leaf) edges.push_back({spine, kSpines + leaf});
  }
  return edges;
}

struct CapRig : CheckedEngine {
  CapRig(const Settings& settings, const std::vector<Edge>& edges) : CheckedEngine(settings) {
    Load(edges);
    Settle();
    CheckAll();
  }

  Statistics statistics() { return engine().statistics(); }
  // Applies an update, and remembers the greatest degree so far.
  void Watch(const Update& update) {
    Apply(update);
    peak = std::max(peak, statistics().degree_max);
  }
  std::vector<Edge> LinksAt(Vertex vertex) {
    std::vector<Edge> links = engine().SpannerEdges();
    std::erase_if(links, [&](const Edge& edge) { return edge.u != vertex && edge.v != vertex; });
    return links;
  }

  uint64_t peak = 0;
};

TEST(MaxDegree, OneOrTooFewForTheFaultsIsRefused) {
  EXPECT_TRUE(Fails(CheckSettings({.max_degree = 1}), Code::kInvalidArgument, "cannot be 1"));
  for (const Settings& settings : {Settings{.faults = 2, .max_degree = 2},
                                   {.vertex_faults = 2, .max_degree = 2},
                                   {.fault_degree = 1, .max_degree = 2}}) {
    EXPECT_TRUE(Fails(CheckSettings(settings), Code::kInvalidArgument, "has 3 other links"));
  }
  Must(CheckSettings({.faults = 2, .max_degree = 3}));
}

TEST(MaxDegree, ACliqueHoldsItThroughChurnAndSweepsWithFewChanges) {
  const std::vector<Edge> clique = RandomGraph(100, 1, 1);
  CapRig rig({.stretch = 5, .vertex_faults = 1, .max_degree = 8}, clique);
  EXPECT_LE(rig.statistics().degree_max, 8U);
  EXPECT_LT(rig.spanner().size(), 280U);
  const Statistics before = rig.statistics();
  const std::vector<Update> churn = Churn(clique, 12'000, 1);
  for (const Update& update : churn) rig.Watch(update);
  rig.CheckAll();
  EXPECT_GT(rig.statistics().sweeps, before.sweeps);
  EXPECT_LE(rig.peak, 10U);
  EXPECT_LT(rig.statistics().total.recourse - before.total.recourse, churn.size() / 5);
}

TEST(MaxDegree, ASweepThatRebuildsHDoesNotDoubleAnyVertex) {
  std::vector<Edge> edges = RandomGraph(120, 0.8, 1);
  std::shuffle(edges.begin(), edges.end(), std::mt19937(1));
  CheckedEngine checked({.stretch = 5, .max_degree = 8});
  checked.Load(edges);
  // The hubs of the next sweep will be the vertices that this favours.
  for (uint64_t leaf = 200; leaf < 320; ++leaf) {
    for (uint64_t hub = 60; hub < 120; ++hub) checked.Apply(Update::Insert(hub, leaf));
  }
  for (checked.engine().StartSettling(); checked.engine().WantsTick();) {
    checked.Tick();
    ASSERT_LE(checked.engine().statistics().degree_max, 10U);
  }
  checked.CheckAll();
  EXPECT_EQ(checked.engine().statistics().vertices_over_max_degree, 0U);
}

TEST(MaxDegree, AStarSettlesOverTheCapAndThenStaysQuiet) {
  std::vector<Edge> star;
  for (uint64_t leaf = 1; leaf <= 2000; ++leaf) star.push_back({0, leaf});
  CapRig rig({.stretch = 5, .max_degree = 4}, star);
  EXPECT_EQ(rig.statistics().degree_max, 2000U);
  EXPECT_EQ(rig.statistics().vertices_over_max_degree, 1U);
  EXPECT_EQ(rig.statistics().total.recourse, 2000U);
  EXPECT_FALSE(rig.engine().WantsTick());
  const uint64_t work = rig.statistics().total.work;
  for (uint64_t leaf = 2001; leaf <= 12'000; ++leaf) rig.Apply(Update::Insert(0, leaf));
  EXPECT_LT(rig.statistics().total.work - work, 10'000U * 300) << "relief never gives up";
}

TEST(MaxDegree, UpkeepMovesLinksOffAHubOnceThereIsAnotherWay) {
  std::vector<Edge> star;
  for (uint64_t leaf = 1; leaf <= 40; ++leaf) star.push_back({0, leaf});
  CapRig rig({.stretch = 5, .max_degree = 8}, star);
  rig.Apply(Update::Pin(0, 40));
  rig.Load(RandomGraph(41, 1, 1));
  while (rig.engine().WantsTick()) rig.Tick();
  rig.CheckAll();
  EXPECT_LE(rig.statistics().degree_max, 8U);
}

TEST(MaxDegree, PinsWin) {
  CapRig rig({.stretch = 3, .max_degree = 6}, RandomGraph(20, 1, 1));
  for (uint64_t leaf = 1; leaf <= 10; ++leaf) rig.Apply(Update::Pin(0, leaf));
  rig.Settle();
  rig.CheckAll();
  EXPECT_EQ(rig.LinksAt(0).size(), 10U);
  EXPECT_EQ(rig.statistics().vertices_over_max_degree, 1U);
}

// It cuts the links of the target's neighbours that do not lead to the target, so that keeping an
// edge at the target is always the obvious repair. It puts old victims back.
TEST(MaxDegree, AnAdversaryCannotOverloadOneVertex) {
  CapRig rig({.stretch = 3, .max_degree = 10}, RandomGraph(70, 1, 1));
  std::vector<Edge> cut;
  for (size_t round = 0; round < 600; ++round) {
    const std::vector<Edge> spokes = rig.LinksAt(0);
    std::vector<Edge> links = rig.LinksAt(spokes[round % spokes.size()].v);
    std::erase_if(links, [](const Edge& link) { return link.u == Vertex(0); });
    if (links.empty()) continue;
    const Edge& victim = cut.emplace_back(links[round % links.size()]);
    rig.Watch(Update::Erase(victim.u, victim.v));
    if (cut.size() > 300) rig.Watch(Update::Insert(cut[cut.size() - 301]));
  }
  rig.CheckAll();
  EXPECT_GT(cut.size(), 500U);
  EXPECT_LE(rig.peak, 12U);
}

TEST(MaxDegree, TheLeavesOfAFailedSpineSpreadOverTheOthers) {
  for (const uint32_t cap : {28, 8}) {  // The second cannot be met.
    CapRig rig({.stretch = 5, .vertex_faults = 1, .max_degree = cap}, Fabric());
    EXPECT_LE(rig.statistics().degree_max, cap == 8 ? 25 : cap);
    uint64_t busiest = 0;
    for (uint64_t spine = 1; spine < kSpines; ++spine) {
      if (rig.LinksAt(spine).size() > rig.LinksAt(busiest).size()) busiest = spine;
    }
    rig.Watch(Update::EraseVertex(busiest));
    EXPECT_LE(rig.peak, 31U);
    while (rig.engine().WantsTick()) rig.Tick();
    rig.CheckAll();
    EXPECT_LE(rig.statistics().degree_max, 29U);  // Seven spines need at least 28.
  }
}

TEST(MaxDegree, ARouterFormsOnlyIfItsCentreFitsAndGoesWhenItNoLongerDoes) {
  Settings settings{.stretch = 5, .routers = Routers::kAlways, .max_degree = 10};
  CapRig tight(settings, RandomGraph(30, 1, 1));
  EXPECT_LE(tight.statistics().degree_max, 10U);
  EXPECT_LT(tight.routed_share(), 0.2);  // Only one from early in the load, when it did fit.
  settings.max_degree = 29;
  CapRig rig(settings, RandomGraph(30, 1, 1));
  ASSERT_EQ(rig.statistics().clusters, 1U);
  const Vertex centre = rig.engine().Clusters().clusters[0].centre.value_or(0);
  for (uint64_t leaf = 100; leaf < 110; ++leaf) rig.Apply(Update::Insert(centre, leaf));
  rig.Settle();
  rig.CheckAll();
  EXPECT_EQ(rig.statistics().vertices_over_max_degree, 0U);
}

TEST(MaxDegree, ADriftingMeshFlipsAtMostTwiceAsOftenAsWithNoCap) {
  const auto run = [](uint32_t cap) {
    MeshRig rig({.stretch = 2, .weighted = true, .max_degree = cap}, "cities", 90);
    const uint64_t settled = rig.statistics().degree_max, before = rig.flips();
    for (int round = 0; round < 24; ++round) rig.NextRound();
    rig.CheckAll();
    return std::pair(settled, rig.flips() - before);
  };
  const auto [free_degree, free_flips] = run(0);
  const auto [degree, flips] = run(6);
  EXPECT_GT(free_degree, 7U);
  EXPECT_LE(degree, 6U);
  EXPECT_LE(flips, 2 * free_flips);
}

}  // namespace
}  // namespace dynspan::test
