// What one new weight costs, where routers hold edges or lengths do not matter.
#include "tests/support/checked_engine.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

// Gives an edge a new weight with no upkeep due, and checks that this took constant time and
// changed no link.
void ExpectInPlace(Engine& engine, const Edge& edge, double factor) {
  const Statistics before = engine.statistics();
  const Diff diff = Must(engine.Insert(edge.u, edge.v, edge.weight.value_or(1) * factor));
  ASSERT_EQ(diff.cost.work - (engine.statistics().upkeep.work - before.upkeep.work), 1U);
  ASSERT_EQ(diff.cost.repairs, 0U);
  for (const Change& change : diff.changes) ASSERT_EQ(change.kind, Change::Kind::kReweighted);
}

class RoutedWeightTest : public testing::Test {
 protected:
  // Vertex 0 is the centre of a star. Its paths may be 20 long, and a route 40.
  RoutedWeightTest() {
    for (Edge& edge : edges_) edge.weight = edge.u == 0 ? 8 : 9;
    checked_.Load(edges_);
    checked_.Settle();
  }
  Statistics statistics() { return checked_.engine().statistics(); }

  std::vector<Edge> edges_ = RandomGraph(40, 1, 1);
  CheckedEngine checked_{{.stretch = 5, .weighted = true, .routers = Routers::kAlways}};
};

TEST_F(RoutedWeightTest, WithinTheReachTakesOneStepForRoutedEdgesAndPaths) {
  const Statistics before = statistics();
  ASSERT_EQ(before.routed_edges, edges_.size() - 39);
  ASSERT_GT(before.witness_paths, 100U);
  for (const Edge& edge : edges_) {
    if (edge.u != 0) {
      ASSERT_NO_FATAL_FAILURE(
          ExpectInPlace(checked_.engine(), edge, edge.v.number() % 2 == 0 ? 1.05 : 0.95));
    }
  }
  for (uint64_t leaf = 1; leaf < 40; ++leaf) Must(checked_.engine().Insert(0, leaf, 8.1));
  for (uint64_t leaf = 1; leaf < 40; ++leaf) ExpectInPlace(checked_.engine(), {0, leaf, 8.1}, 1.01);
  EXPECT_EQ(statistics().routed_edges, before.routed_edges);
  EXPECT_EQ(statistics().evictions, 0U);
  EXPECT_EQ(checked_.engine().Verify(), absl::OkStatus());
}

TEST_F(RoutedWeightTest, PastTheReachKillsThePathsAndALightEdgeLeavesItsRouter) {
  const Statistics before = statistics();
  checked_.Apply(Update::Insert(38, 39, 7));  // A route is too long for it, but a detour is not.
  EXPECT_EQ(statistics().routed_edges, before.routed_edges - 1);
  EXPECT_EQ(statistics().spanner_edges, before.spanner_edges);
  checked_.Apply(Update::Insert(0, 20, 100));  // A reserve must stand in for this active path.
  EXPECT_EQ(statistics().spanner_edges, before.spanner_edges + 1);
  EXPECT_TRUE(checked_.spanner().contains(EndsOf(0, 20)));
  checked_.CheckAll();
}

TEST(NewWeight, AtInfiniteStretchIsOnlyStored) {
  CheckedEngine checked({.stretch = kInfinity, .weighted = true});
  const std::vector<Edge> triangle = {{0, 1, 1}, {1, 2, 1}, {0, 2, 1}};
  checked.Load(triangle);
  for (const double factor : {0.0, kMaxWeight}) {
    for (const Edge& edge : triangle) ExpectInPlace(checked.engine(), edge, factor);
  }
  EXPECT_EQ(checked.engine().Verify(), absl::OkStatus());
}

TEST(NewWeight, ASpikeLeavesAKeptEdgeInHAndRepairsOnlyWhatNoLongerFits) {
  Engine engine = Must(Engine::Create({.stretch = 2, .weighted = true}));
  for (const Edge& edge :
       std::vector<Edge>{{0, 1, 10}, {1, 2, 10}, {1, 3, 10}, {0, 2, 11}, {0, 3, 50}}) {
    Must(engine.Apply(Update::Insert(edge)));
  }
  const Diff diff = Must(engine.Insert(0, 1, 60));
  EXPECT_EQ(diff.cost.repairs, 1U);
  ASSERT_EQ(diff.changes.size(), 2U);
  EXPECT_TRUE(diff.changes[0].kind == Change::Kind::kReweighted &&
              diff.changes[0].old_weight == 10);
  EXPECT_EQ(diff.changes[1].edge, (Edge{0, 2, 11}));
}

}  // namespace
}  // namespace dynspan::test
