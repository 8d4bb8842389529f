#include <limits>
#include <random>

#include "tests/support/checked_engine.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

TEST(Pins, HoldThroughUpdatesUpkeepRoutersAndRestarts) {
  uint64_t routed = 0;
  for (uint32_t seed = 0; seed < 24; ++seed) {
    Settings settings{std::array{2.0, 5.0, 12.0, std::numeric_limits<double>::infinity()}[seed % 4],
                      seed % 3 == 0, seed % 5 == 0};
    settings.max_repairs = seed < 8 ? 4 : 64;
    settings.routers = Routers::kAlways;
    (seed % 7 == 0 ? settings.fault_degree : settings.faults) = seed / 4 % 2;
    RandomUpdates source(20, settings.kind(), seed);
    CheckedEngine checked(settings);
    for (int step = 1; step <= 900; ++step) {
      if (step % 200 == 0) checked.engine().StartSettling();
      if (step % 350 == 0) checked.Replace(Restarted(checked.engine()));
      step % 6 == 0 ? checked.Tick() : checked.Apply(source.NextWithPins());
      checked.CheckAll();
      ASSERT_FALSE(HasFailure()) << "seed " << seed << ", step " << step;
    }
    EXPECT_GT(checked.engine().statistics().pinned_edges, 5U);
    routed += checked.engine().statistics().routed_edges;
  }
  EXPECT_GT(routed, 200U);
}

TEST(Pins, OutlastANewWeightButNotADeletion) {
  CheckedEngine checked({.weighted = true});
  checked.Load({{1, 2, 1}, {2, 3, 1}, {1, 3, 5}});
  EXPECT_EQ(checked.spanner().size(), 2U);
  checked.Apply(Update::Pin(1, 3, 5));
  checked.Apply(Update::Insert(1, 3, 9));
  checked.Settle();
  EXPECT_EQ(checked.spanner(), checked.graph());
  checked.Apply(Update::Erase(1, 3));
  checked.Apply(Update::Insert(1, 3, 9));
  EXPECT_EQ(checked.spanner().size(), 2U);
}

TEST(Pins, ServeAsDetoursAndAreSweptOutOnceTheyAreLifted) {
  const std::vector<Edge> clique = RandomGraph(12, 1, 1);
  CheckedEngine checked({});
  checked.Load(clique);
  for (uint64_t leaf = 0; leaf < 11; ++leaf) checked.Apply(Update::Pin(11, leaf));
  checked.Settle();
  EXPECT_EQ(checked.engine().SpannerEdges(), checked.engine().PinnedEdges());
  for (const Edge& edge : clique) checked.Apply(Update::Pin(edge));
  checked.Settle();
  EXPECT_EQ(checked.spanner(), checked.graph());
  for (const Edge& edge : clique) checked.Apply(Update::Unpin(edge.u, edge.v));
  checked.Settle();
  EXPECT_EQ(checked.spanner().size(), 11U);
}

TEST(Pins, BadOnesAreRefused) {
  Engine engine = Must(Engine::Create({.weighted = true}));
  EXPECT_TRUE(Fails(engine.Apply(Update::Pin(1, 2)), Code::kInvalidArgument, "has no weight"));
  EXPECT_TRUE(Fails(engine.Apply({Update::Kind::kUnpin, 1, 2, 1}), Code::kInvalidArgument,
                    "unpinning takes no weight"));
  const std::vector<Edge> graph = {{1, 2}}, none;
  EXPECT_TRUE(Fails(
      Engine::Restore({}, SourceOf(graph), SourceOf(none), SourceOf(graph), [](const Edge&) {}),
      Code::kInvalidArgument, "edge 0 of the pinned: H does not have it"));
}

}  // namespace
}  // namespace dynspan::test
