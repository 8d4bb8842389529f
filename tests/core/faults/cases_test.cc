// Graphs on which a weaker certificate would fail, sizes, and refusals.

#include "tests/support/checked_engine.h"
#include "tests/support/fault_judge.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

// Whether 0-1 is kept when it comes after `others`, both at once and after settling.
bool KeepsTheLastEdge(const Settings& settings, const std::vector<Edge>& others) {
  CheckedEngine checked(settings);
  for (const Edge& edge : others) checked.Apply(Update::Pin(edge));
  checked.Apply(Update::Insert(0, 1));
  const bool kept = checked.spanner().contains(EndsOf(0, 1));
  checked.Settle();
  checked.CheckAll();
  EXPECT_EQ(checked.spanner().contains(EndsOf(0, 1)), kept);
  return kept;
}

// Both judges must see that H needs 0-1 under the `strong` faults, and not under the `weak`.
void ExpectJudgesAgree(const std::vector<Edge>& others, double stretch, Faults weak,
                       Faults strong) {
  const Model spanner = ModelOf(others);
  Model graph = spanner;
  ApplyTo(graph, Update::Insert(0, 1));
  EXPECT_EQ(TryEveryFaultSet(graph, spanner, stretch, weak), "");
  EXPECT_EQ(HuntForFaults(graph, spanner, stretch, weak, 100), "");
  EXPECT_THAT(TryEveryFaultSet(graph, spanner, stretch, strong), testing::EndsWith("0-1 breaks"));
  EXPECT_THAT(HuntForFaults(graph, spanner, stretch, strong, 100), testing::EndsWith("0-1 breaks"));
}

TEST(Faults, AMatchingCutsAnyNumberOfDisjointPathsOfThreeHops) {
  std::vector<Edge> paths;
  for (uint64_t at = 2; at < 12; at += 2) {
    paths.insert(paths.end(), {{0, at}, {at, at + 1}, {at + 1, 1}});
  }
  for (const double stretch : {3.0, 8.0, kInfinity}) {
    ExpectJudgesAgree(paths, stretch, {Faults::kEdges, 4}, {Faults::kDegree, 1});
    EXPECT_FALSE(KeepsTheLastEdge({.stretch = stretch, .faults = 4}, paths));
    EXPECT_TRUE(KeepsTheLastEdge({.stretch = stretch, .faults = 5}, paths));
    EXPECT_TRUE(KeepsTheLastEdge({.stretch = stretch, .fault_degree = 1}, paths));
  }
}

TEST(Faults, EachEndCanLoseItsOwnPathsOfTwoHops) {
  std::vector<Edge> paths = {{0, 2}, {2, 1}, {0, 3}, {3, 1}};
  ExpectJudgesAgree(paths, 2, {Faults::kVertices, 1}, {Faults::kDegree, 1});
  EXPECT_TRUE(KeepsTheLastEdge({.fault_degree = 1}, paths));
  paths.insert(paths.end(), {{0, 4}, {4, 1}});
  EXPECT_FALSE(KeepsTheLastEdge({.fault_degree = 1}, paths));
}

TEST(Faults, OneVertexCutsEdgeDisjointPathsThroughIt) {
  std::vector<Edge> paths;
  for (uint64_t at = 3; at < 9; at += 2) {
    paths.insert(paths.end(), {{0, at}, {at, 2}, {2, at + 1}, {at + 1, 1}});
  }
  for (const double stretch : {4.0, kInfinity}) {
    ExpectJudgesAgree(paths, stretch, {Faults::kEdges, 2}, {Faults::kVertices, 1});
    EXPECT_FALSE(KeepsTheLastEdge({.stretch = stretch, .faults = 2}, paths));
    EXPECT_TRUE(KeepsTheLastEdge({.stretch = stretch, .vertex_faults = 1}, paths));
  }
  Model graph = ModelOf(paths);
  ApplyTo(graph, Update::Insert(0, 1));
  EXPECT_EQ(CompareConnectivity(graph, ModelOf(paths), {Faults::kEdges, 1}), "");
  EXPECT_NE(CompareConnectivity(graph, ModelOf(paths), {Faults::kVertices, 1}), "");
}

TEST(Faults, AFlowFindsTwoPathsThatTheShortestWouldBlock) {
  const std::vector<Edge> trap = {{0, 2}, {2, 3}, {3, 1}, {2, 4}, {4, 5},
                                  {5, 1}, {0, 6}, {6, 7}, {7, 3}};
  EXPECT_FALSE(KeepsTheLastEdge({.stretch = kInfinity, .faults = 1}, trap));
  EXPECT_FALSE(KeepsTheLastEdge({.stretch = kInfinity, .vertex_faults = 1}, trap));
}

Statistics Settled(const Settings& settings, const std::vector<Edge>& edges) {
  CheckedEngine checked(settings);
  checked.Load(edges);
  checked.Settle();
  checked.CheckAll();
  return checked.engine().statistics();
}

TEST(Faults, AConnectivityCertificateIsAsSmallAsAStaticOne) {
  for (const uint32_t faults : {1, 2, 4, 8}) {
    const Statistics statistics =
        Settled({.stretch = kInfinity, .faults = faults}, CirclesGraph(4, 60, 1));
    EXPECT_LE(statistics.spanner_edges, (faults + 1) * (statistics.vertices - 1));
  }
}

TEST(Faults, RoutersLetALargerStretchBuyASmallerHUnderBoundedDegree) {
  const std::vector<Edge> edges = RandomGraph(250, 0.35, 1);
  const Statistics routed = Settled({.stretch = 6, .fault_degree = 1}, edges);
  EXPECT_LT(routed.spanner_edges,
            Settled({.stretch = 2, .fault_degree = 1}, edges).spanner_edges / 4);
}

TEST(Faults, TheBoundOnWorkGrowsAboutLinearlyAndTheOthersNotAtAll) {
  const Cost plain = BoundsFor({.stretch = 5});
  for (uint32_t faults = 1; faults <= kMaxFaults; ++faults) {
    const Cost bounds = BoundsFor({.stretch = 5, .faults = faults});
    EXPECT_EQ(bounds.repairs, plain.repairs);
    EXPECT_EQ(bounds.recourse, plain.recourse);
    EXPECT_LT(bounds.work, (faults + 1) * plain.work * 11 / 10);
  }
}

TEST(Faults, ClashesAndLimitsAreRefusedWithTheReason) {
  const auto refuses = [](const Settings& settings, const std::string& words) {
    return Fails(Engine::Create(settings), Code::kInvalidArgument, words);
  };
  EXPECT_TRUE(refuses({.faults = 17}, "faults must be from 0 to 16, but is 17"));
  EXPECT_TRUE(refuses({.vertex_faults = 17}, "vertex_faults must be from 0 to 16"));
  EXPECT_TRUE(refuses({.fault_degree = 9}, "fault_degree must be from 0 to 8"));
  EXPECT_TRUE(refuses({.faults = 1, .vertex_faults = 1}, "only one of"));
  EXPECT_TRUE(refuses({.faults = 1, .fault_degree = 1}, "only one of"));
  EXPECT_TRUE(refuses({.routers = Routers::kAlways, .vertex_faults = 1}, "loss of its centre"));
}

}  // namespace
}  // namespace dynspan::test
