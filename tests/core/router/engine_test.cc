// What users see of routers: when they form, what they save, and how they are listed.
#include <algorithm>
#include <random>
#include <set>
#include <vector>

#include "tests/support/checked_engine.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

void Load(Engine& engine, const std::vector<Edge>& edges) {
  for (const Edge& edge : edges) Must(engine.Apply(Update::Insert(edge)));
}

Engine SettledOn(const Settings& settings, std::vector<Edge> edges) {
  Engine engine = Must(Engine::Create(settings));
  SortForInsertion(edges);
  Load(engine, edges);
  engine.Settle([](const Diff&) {});
  Must(engine.Verify());
  return engine;
}

Statistics SizesWith(Routers routers, Settings settings, const std::vector<Edge>& edges) {
  settings.routers = routers;
  return SettledOn(settings, edges).statistics();
}

TEST(Routers, FormOnlyWhereTheSettingsAllow) {
  const std::vector<Edge> clique = RandomGraph(30, 1, 1);
  for (const Settings& settings : {
           Settings{.stretch = 3.99, .routers = Routers::kAlways},
           Settings{.stretch = 4, .max_repairs = 7, .routers = Routers::kAlways},
           Settings{.stretch = 4, .upkeep = Upkeep::kOff, .routers = Routers::kAlways},
           Settings{.stretch = 4, .routers = Routers::kOff},
       }) {
    EXPECT_EQ(SettledOn(settings, clique).statistics().clusters_formed, 0U);
  }
  EXPECT_EQ(SettledOn({.stretch = 4}, clique).statistics().routed_edges, clique.size() - 29);
}

TEST(Routers, HoldMostOfASocialGraphAtNoCostAndKeepItUnderChurn) {
  const std::vector<Edge> edges = CirclesGraph(5, 150, 1);
  const Settings settings{.stretch = 5};
  Engine engine = SettledOn(settings, edges);
  Engine plain = SettledOn({.stretch = 5, .routers = Routers::kOff}, edges);
  EXPECT_EQ(engine.statistics().clusters, 5U);
  EXPECT_GT(engine.statistics().routed_edges, edges.size() * 9 / 10);
  EXPECT_LE(engine.statistics().spanner_edges, plain.statistics().spanner_edges * 101 / 100);
  for (const Update& update : Churn(edges, edges.size(), 1)) {
    Must(engine.Apply(update));
    Must(plain.Apply(update));
  }
  EXPECT_EQ(engine.Verify(), absl::OkStatus());
  EXPECT_GT(engine.statistics().routed_edges, engine.statistics().edges * 85 / 100);
  EXPECT_LT(engine.statistics().total.repairs, plain.statistics().total.repairs / 2);
}

TEST(Routers, AGridBeatsWhatDetoursCanDoUnderTheSameCap) {
  const std::vector<Edge> edges = RandomGraph(400, 0.6, 1);
  const Settings settings{.stretch = 12, .max_repairs = 128};
  const Statistics with = SizesWith(Routers::kAuto, settings, edges);
  EXPECT_EQ(with.clusters, 1U);
  EXPECT_LE(with.spanner_edges, 2 * with.vertices);
  EXPECT_LT(with.spanner_edges, SizesWith(Routers::kOff, settings, edges).spanner_edges / 2);
}

// One centre has room for half of these edges, and the stretch allows no grid.
TEST(Routers, AutoPassesOverThoseThatWouldCostSize) {
  const std::vector<Edge> edges = RandomGraph(400, 0.2, 1);
  const Settings settings{.stretch = 5, .max_repairs = 256};
  const Statistics off = SizesWith(Routers::kOff, settings, edges);
  const Statistics chosen = SizesWith(Routers::kAuto, settings, edges);
  const Statistics all = SizesWith(Routers::kAlways, settings, edges);
  EXPECT_LE(chosen.spanner_edges, off.spanner_edges * 11 / 10);
  EXPECT_GT(all.spanner_edges, chosen.spanner_edges);
  EXPECT_GT(all.routed_edges, 2 * chosen.routed_edges);
}

TEST(Routers, FormWithinUpdatesOfAStreamThatNeverPauses) {
  CheckedEngine checked({.stretch = 5});
  const std::vector<Edge> edges = CirclesGraph(3, 100, 1);
  checked.Load(edges);
  for (const Update& update : Churn(edges, edges.size(), 1)) checked.Apply(update);
  checked.CheckAll();
  EXPECT_GT(checked.routed_share(), 0.8);
}

TEST(Routers, ALargerGridReplacesOneThatTheGraphHasOutgrown) {
  const std::vector<Edge> edges = RandomGraph(300, 0.8, 1);  // By their greater end.
  const auto later = std::ranges::find(edges, 150U, [](const Edge& e) { return e.v.number(); });
  Engine engine = SettledOn({.stretch = 12, .max_repairs = 110}, {edges.begin(), later});
  const Cluster first = engine.Clusters().clusters.at(0);
  EXPECT_EQ(first.levels, 2U);
  Load(engine, {later, edges.end()});
  engine.Settle([](const Diff&) {});
  EXPECT_EQ(engine.Verify(), absl::OkStatus());
  const std::vector<Cluster> clusters = engine.Clusters().clusters;
  ASSERT_EQ(clusters.size(), 1U);
  EXPECT_GT(clusters[0].centres, first.centres);
  EXPECT_GT(clusters[0].routed_edges, edges.size() * 9 / 10);
}

TEST(Routers, EachLengthClassGetsItsOwn) {
  std::vector<Edge> edges = RandomGraph(80, 1, 1);
  for (Edge& edge : edges) {
    const double weight = edge.u.number() / 40 == edge.v.number() / 40 ? 1 : 100;
    edge.weight = weight * (1 + static_cast<double>(edge.v.number() % 5) / 32);
  }
  CheckedEngine checked({.stretch = 5, .weighted = true, .routers = Routers::kAlways});
  checked.Load(edges);
  checked.Settle();
  checked.CheckAll();
  EXPECT_GT(checked.routed_share(), 0.9);
  std::set<bool> heavy;
  for (const Cluster& cluster : checked.engine().Clusters().clusters) {
    heavy.insert(cluster.min_weight > 2);
  }
  EXPECT_EQ(heavy.size(), 2U);
}

TEST(Routers, AutoUsesAStarForSimilarWeightsAndNoneForVariedOnes) {
  for (const double spread : {1, 100}) {
    std::vector<Edge> edges = RandomGraph(200, 0.5, 1);
    std::mt19937 random(1);
    for (Edge& edge : edges) edge.weight = 1 + spread * static_cast<double>(random() % 1000) / 1000;
    const Settings settings{.stretch = 5, .weighted = true};
    const Statistics off = SizesWith(Routers::kOff, settings, edges);
    const Statistics chosen = SizesWith(Routers::kAuto, settings, edges);
    EXPECT_EQ(chosen.clusters, spread == 1 ? 1U : 0U);
    EXPECT_LE(chosen.spanner_edges, spread == 1 ? off.spanner_edges * 2 / 3 : off.spanner_edges);
  }
}

TEST(Routers, AlwaysReplacesAPileOfStarsWithAGrid) {
  const Statistics all =
      SizesWith(Routers::kAlways, {.stretch = 12, .max_repairs = 128}, RandomGraph(400, 1, 1));
  EXPECT_GT(all.clusters_formed, 6U);
  EXPECT_LE(all.clusters, 2U);  // The second holds what the first has no room for.
}

TEST(Routers, ExtremeWeightsAndStretchesStaySound) {
  for (const double weight : {0.0, 5e-324, 1e100}) {
    for (const double stretch : {4.0, 1e300}) {
      std::vector<Edge> edges = RandomGraph(20, 1, 1);
      for (Edge& edge : edges) edge.weight = weight;
      CheckedEngine checked({.stretch = stretch, .weighted = true});
      checked.Load(edges);
      checked.Settle();
      // Four times the least weight is rounded down, to be safe, and so allows no route.
      EXPECT_EQ(checked.routed_share() > 0.8, weight != 5e-324 || stretch > 4)
          << weight << " " << stretch;
      checked.Apply(Update::Insert(3, 4, 0));
      checked.Apply(Update::Insert(0, 5, 1));
      checked.CheckAll();
    }
  }
}

TEST(Routers, AreListedInPages) {
  const Engine engine = SettledOn({.stretch = 5}, CirclesGraph(7, 60, 1));
  std::set<uint64_t> centres;
  Statistics sums;
  for (ClusterPage page{.clusters = {}, .next = 0}; page.next;) {
    page = engine.Clusters(page.next.value_or(0), 2);
    EXPECT_LE(page.clusters.size(), 2U);
    for (const Cluster& cluster : page.clusters) {
      centres.insert(cluster.centre.value_or(1).number());
      sums.cluster_members += cluster.members;
      sums.active_edges += cluster.active_edges;
      sums.witness_paths += cluster.witness_paths;
    }
  }
  EXPECT_EQ(centres, (std::set<uint64_t>{0, 60, 120, 180, 240, 300, 360}));
  EXPECT_EQ(sums.cluster_members, engine.statistics().cluster_members);
  EXPECT_EQ(sums.active_edges, engine.statistics().active_edges);
  EXPECT_EQ(sums.witness_paths, engine.statistics().witness_paths);
  EXPECT_TRUE(engine.Clusters(UINT32_MAX, UINT32_MAX).clusters.empty());
}

// The bound is far below the centre's degree, so no update or tick can have read all of its edges.
TEST(Routers, NoUpdateWaitsForAHugeOne) {
  constexpr uint64_t kLeaves = 60'000;
  Engine engine = Must(Engine::Create({4, false, false, 32, 64}));
  for (uint64_t leaf = 1; leaf <= kLeaves; ++leaf) Must(engine.Insert(0, leaf));
  for (uint64_t leaf = 1; leaf <= kLeaves; ++leaf) {
    for (uint64_t step = 1; step <= 3; ++step)
      Must(engine.Insert(leaf, (leaf + step) % kLeaves + 1));
  }
  engine.Settle([](const Diff&) {});
  EXPECT_GT(engine.statistics().cluster_members, kLeaves * 9 / 10);
  Must(engine.EraseVertex(0, [](const Diff&) {}));
  engine.Settle([](const Diff&) {});
  EXPECT_EQ(engine.statistics().clusters, 0U);
  EXPECT_LE(engine.statistics().worst.work, engine.bounds().work);
  EXPECT_LT(engine.bounds().work, kLeaves / 2);
  EXPECT_EQ(engine.Verify(), absl::OkStatus());
}

}  // namespace
}  // namespace dynspan::test
