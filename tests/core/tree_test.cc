// The breadth-first tree that sweeps build at large stretches, and the detours that climb it.
#include <limits>
#include <random>
#include <set>

#include "tests/support/checked_engine.h"
#include "tests/support/tree_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Each newcomer joins vertices in proportion to their degrees, so there are hubs but no circles.
std::vector<Edge> GraphWithHubs(uint64_t vertices, int edges_each, uint64_t seed) {
  std::mt19937_64 dice(seed);
  std::vector<Edge> edges;
  std::vector<uint64_t> ends = {0};
  for (uint64_t v = 1; v < vertices; ++v) {
    std::set<uint64_t> chosen;
    for (int draw = 0; draw < edges_each; ++draw) chosen.insert(ends[dice() % ends.size()]);
    for (const uint64_t u : chosen) {
      edges.push_back({u, v});
      ends.insert(ends.end(), {u, v});
    }
  }
  return edges;
}

Statistics AfterChurn(Engine engine, const std::vector<Edge>& edges) {
  for (const Update& update : Churn(edges, edges.size() / 2, 1)) Must(engine.Apply(update));
  EXPECT_EQ(engine.Verify(), absl::OkStatus());
  return engine.statistics();
}

TEST(Tree, MakesALargeStretchCheaperThanASmallOne) {
  const std::vector<Edge> edges = GraphWithHubs(4000, 8, 1);
  const Statistics at_3 = AfterChurn(SettledEngine({.stretch = 3}, edges), edges);
  for (const double stretch : {9.0, kInfinity}) {
    const Statistics wide = AfterChurn(SettledEngine({.stretch = stretch}, edges), edges);
    EXPECT_LT(2 * wide.total.work, at_3.total.work) << stretch;
    EXPECT_LE(wide.spanner_edges, wide.vertices * 115 / 100) << stretch;
    EXPECT_EQ(wide.clusters, 0U) << stretch;
  }
}

TEST(Tree, IsFoundAgainAfterARestart) {
  const std::vector<Edge> edges = GraphWithHubs(4000, 8, 1);
  Engine engine = SettledEngine({.stretch = 9}, edges);
  Engine restarted = Restarted(engine);
  EXPECT_LE(restarted.statistics().spanner_edges, engine.statistics().spanner_edges * 102 / 100);
  EXPECT_LE(AfterChurn(std::move(restarted), edges).total.work,
            2 * AfterChurn(std::move(engine), edges).total.work);
}

TEST(Tree, StaysAsItIsThroughASweepOfAGraphThatHasHardlyChanged) {
  const std::vector<Edge> edges = GraphWithHubs(4000, 8, 1);
  for (const double stretch : {5.0, 9.0}) {
    Engine engine = SettledEngine({.stretch = stretch}, edges);
    Must(engine.Apply(Update::Erase(edges.back().u, edges.back().v)));
    engine.Settle([](const Diff&) {});
    const Statistics after = engine.statistics();
    EXPECT_LT(after.total.recourse, after.spanner_edges / 20) << stretch;
  }
}

TEST(Tree, DoesNotTakeANewVertexForARootThatHasGone) {
  std::vector<Edge> edges = RandomGraph(200, 0.05, 1);
  for (uint64_t v = 0; v < 200; ++v) edges.push_back({v, 1000});
  Engine engine = SettledEngine({.stretch = 9, .routers = Routers::kOff}, edges);
  Must(engine.EraseVertex(1000, [](const Diff&) {}));
  uint64_t kept = 0;
  for (uint64_t v = 0; v < 20; ++v) {
    Must(engine.Insert(v, 2000));
    kept += engine.Inspect(v, 2000).value_or(EdgeFacts()).kept ? 1 : 0;
  }
  EXPECT_LT(kept, 10U);
}

class TreePropertyTest : public testing::TestWithParam<std::tuple<double, uint32_t>> {};

// Vertices go with all their edges, the root among them, also while a sweep is building the tree.
TEST_P(TreePropertyTest, KeepsEveryPromise) {
  const auto [stretch, max_repairs] = GetParam();
  for (const uint64_t seed : {1, 2, 3}) {
    Settings settings{.stretch = stretch, .max_repairs = max_repairs};
    settings.max_search_steps = seed == 1 ? 512 : 4096;
    settings.routers = std::array{Routers::kOff, Routers::kAuto, Routers::kAlways}[seed - 1];
    const std::vector<Edge> edges = GraphWithHubs(250, 5, seed);
    CheckedEngine checked(settings);
    const auto make_hub = [&](uint64_t hub) {
      for (uint64_t v = hub % 3; v < 250; v += 3) checked.Apply(Update::Insert(hub, v));
    };
    checked.Load(edges);
    make_hub(0);
    checked.Settle();
    std::mt19937_64 dice(seed);
    for (int step = 1; step <= 1500; ++step) {
      const Edge& edge = edges[dice() % edges.size()];
      checked.Apply(dice() % 3 == 0 ? Update::Erase(edge.u, edge.v) : Update::Insert(edge));
      if (dice() % 50 == 0) checked.Apply(Update::Pin(edge));
      DisturbTree(checked, dice, step, make_hub);
      ASSERT_EQ(checked.engine().Verify(), absl::OkStatus()) << "seed " << seed << ", " << step;
      if (step % 300 != 0) continue;
      checked.CheckAll();
      if (step == 900) checked.Replace(Restarted(checked.engine()));
      ASSERT_FALSE(HasFailure()) << "seed " << seed << ", step " << step;
    }
    checked.Settle();
    checked.CheckAll();
    EXPECT_FALSE(checked.engine().WantsTick());
  }
}

INSTANTIATE_TEST_SUITE_P(All, TreePropertyTest,
                         testing::Combine(testing::Values(4, 7, kInfinity),
                                          testing::Values(16U, 64U, 1024U)));

}  // namespace
}  // namespace dynspan::test
