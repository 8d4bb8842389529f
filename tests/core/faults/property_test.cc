// Fault tolerance under random updates: by brute force on small graphs, and by a hunt on larger.
#include <cmath>
#include <random>
#include <string>

#include "tests/support/checked_engine.h"
#include "tests/support/fault_judge.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

struct Case {
  Settings settings() const {
    Settings all = base;
    (faults.kind == Faults::kEdges      ? all.faults
     : faults.kind == Faults::kVertices ? all.vertex_faults
                                        : all.fault_degree) = faults.count;
    return all;
  }
  friend void PrintTo(const Case& given, std::ostream* out) { *out << given.name; }

  const char* name;
  Faults faults;
  uint64_t vertices;
  Settings base;
  uint32_t router_levels = 0;  // That the run must come to.
};

constexpr Faults Edges(uint32_t count) { return {Faults::kEdges, count}; }
constexpr Faults Vertices(uint32_t count) { return {Faults::kVertices, count}; }
constexpr Faults Degree(uint32_t count) { return {Faults::kDegree, count}; }
constexpr Routers kAlways = Routers::kAlways;

class FaultsTest : public testing::TestWithParam<Case> {
 protected:
  // Mostly insertions, since only a dense graph has edges to spare. Deletions prefer edges of H.
  void Step() {
    if (dice_() % 60 == 0) checked_.engine().StartSettling();
    if (dice_() % 5 == 0 && checked_.engine().WantsTick()) return checked_.Tick();
    const std::vector<Edge> kept = checked_.engine().SpannerEdges();
    if (dice_() % 16 == 0 && !kept.empty()) {
      const Edge& victim = kept[dice_() % kept.size()];
      return checked_.Apply(Update::Erase(victim.u, victim.v));
    }
    const uint64_t u = dice_() % GetParam().vertices, v = dice_() % GetParam().vertices;
    if (dice_() % 300 == 0) return checked_.Apply(Update::EraseVertex(u));
    if (dice_() % 16 == 0) return checked_.Apply(Update::Erase(u, v));
    checked_.Apply(Update::Insert(u, v, AnyWeight()));
  }

  std::optional<double> AnyWeight() {
    if (!GetParam().base.weighted) return std::nullopt;
    return dice_() % 20 == 0 ? static_cast<double>(dice_() % 4)
                             : 1 + static_cast<double>(dice_() % 5) / 16;
  }

  void Observe() {
    const Statistics now = checked_.engine().statistics();
    most_left_out_ = std::max(most_left_out_, now.edges - now.spanner_edges);
    for (const Cluster& cluster : checked_.engine().Clusters().clusters) {
      if (cluster.routed_edges > 0) most_levels_ = std::max(most_levels_, cluster.levels);
    }
  }

  void TearDown() override {
    EXPECT_GT(most_left_out_, 0U);
    EXPECT_GE(most_levels_, GetParam().router_levels);
    EXPECT_GT(checked_.engine().statistics().total.repairs, 0U);
  }

  CheckedEngine checked_{GetParam().settings()};
  std::mt19937_64 dice_{1};
  uint64_t most_left_out_ = 0;
  uint32_t most_levels_ = 0;
};

class SmallFaultsTest : public FaultsTest {};

TEST_P(SmallFaultsTest, NoAllowedSetBreaksHAfterAnyUpdate) {
  const Case& given = GetParam();
  for (int step = 0; step < 700; ++step) {
    if (step == 400) checked_.Replace(Restarted(checked_.engine()));
    Step();
    checked_.CheckAll();
    Observe();
    const Model &graph = checked_.graph(), &spanner = checked_.spanner();
    ASSERT_EQ(TryEveryFaultSet(graph, spanner, given.base.stretch, given.faults), "");
    if (std::isinf(given.base.stretch) && given.faults.kind != Faults::kDegree) {
      ASSERT_EQ(CompareConnectivity(graph, spanner, given.faults), "");
    }
    ASSERT_FALSE(HasFailure()) << "step " << step;
  }
}

INSTANTIATE_TEST_SUITE_P(
    All, SmallFaultsTest,
    testing::Values(
        Case{"OneEdge", Edges(1), 11, {3}}, Case{"TwoEdges", Edges(2), 10, {2}},
        Case{"ThreeEdgesWeighted", Edges(3), 7, {3.5, true}},
        Case{"EdgesWithSmallCaps", Edges(2), 10, {5, false, false, 3, 40, 3}},
        Case{"EdgesWithNoUpkeep", Edges(1), 11, {3, true, false, 2, 4096, 64, Upkeep::kOff}},
        Case{"EdgesConnectivity", Edges(2), 10, {kInfinity}},
        Case{"EdgesConnectivityWithSmallCaps", Edges(2), 10, {kInfinity, true, false, 6, 60, 4}},
        Case{"OneEdgeRouted", Edges(1), 14, {.stretch = 4, .routers = kAlways}, 1},
        Case{"TwoEdgesRouted",
             Edges(2),
             11,
             {.stretch = 6, .weighted = true, .routers = kAlways},
             1},
        Case{"OneVertex", Vertices(1), 11, {3}},
        Case{"TwoVerticesWeighted", Vertices(2), 9, {4, true}},
        Case{"VerticesWithSmallCaps", Vertices(2), 9, {5, false, false, 3, 40, 3}},
        Case{"VerticesConnectivity", Vertices(2), 9, {kInfinity, true}},
        Case{"Matchings", Degree(1), 9, {2}}, Case{"MatchingsWeighted", Degree(1), 8, {2.2, true}},
        Case{"MatchingsWithSmallCaps", Degree(1), 8, {3, false, false, 2, 12}},
        Case{"MatchingsRouted", Degree(1), 11, {4}, 1},
        Case{"MatchingsConnectivity", Degree(1), 10, {kInfinity, true}, 1},
        Case{"DegreeTwo", Degree(2), 7, {3}}),
    [](const testing::TestParamInfo<Case>& info) { return info.param.name; });

class LargerFaultsTest : public FaultsTest {};

TEST_P(LargerFaultsTest, AHuntFindsNoSetThatBreaksH) {
  const Case& given = GetParam();
  for (const Edge& edge : RandomGraph(given.vertices, 0.7, 1)) {
    checked_.Apply(Update::Insert(edge.u, edge.v, AnyWeight()));
  }
  for (int round = 0; round < 6; ++round) {
    if (round % 3 == 0) checked_.Settle();
    if (round == 4) checked_.Replace(Restarted(checked_.engine()));
    for (int step = 0; step < 600; ++step) {
      Step();
      if (step % 10 == 0) Must(checked_.engine().Verify());
    }
    checked_.CheckAll();
    Observe();
    const Model &graph = checked_.graph(), &spanner = checked_.spanner();
    ASSERT_EQ(HuntForFaults(graph, spanner, given.base.stretch, given.faults, /*tries=*/30), "");
    if (std::isinf(given.base.stretch) && round % 3 == 2) {
      ASSERT_EQ(CompareConnectivity(graph, spanner, given.faults), "");
    }
    ASSERT_FALSE(HasFailure()) << "round " << round;
  }
}

INSTANTIATE_TEST_SUITE_P(
    All, LargerFaultsTest,
    testing::Values(
        Case{"Edges", Edges(3), 60, {3}}, Case{"MostEdges", Edges(kMaxFaults), 50, {5}},
        Case{
            "EdgesInStars", Edges(2), 60, {.stretch = 5, .max_repairs = 64, .routers = kAlways}, 1},
        Case{"EdgesInAGrid",
             Edges(1),
             80,
             {.stretch = 12, .max_repairs = 100, .routers = kAlways},
             2},
        Case{"EdgesConnectivity", Edges(4), 40, {.stretch = kInfinity, .routers = Routers::kOff}},
        Case{"Vertices", Vertices(3), 60, {2.5, true}},
        Case{"VerticesConnectivity", Vertices(4), 40, {kInfinity}},
        Case{"DegreeInStars", Degree(2), 60, {5, true}, 1},
        Case{"MostDegree", Degree(kMaxFaultDegree), 70, {4}},
        Case{"DegreeInAGrid", Degree(1), 110, {.stretch = 12, .max_repairs = 80}, 2}),
    [](const testing::TestParamInfo<Case>& info) { return info.param.name; });

// Paths that were taken first often stand in the way here, so that only a flow finds them all.
TEST(Connectivity, ACertificateOfASparseGraphHasNoEdgeThatThoseBeforeItMakeNeedless) {
  for (uint32_t seed = 0; seed < 36; ++seed) {
    const Case given{"",
                     seed % 2 == 0 ? Edges(1 + seed % 3) : Vertices(1 + seed % 3),
                     14,
                     {.stretch = kInfinity, .upkeep = Upkeep::kOff}};
    std::vector<Edge> edges = RandomGraph(given.vertices, 0.2 + 0.1 * given.faults.count, seed);
    std::shuffle(edges.begin(), edges.end(), std::mt19937(seed));
    CheckedEngine checked(given.settings());
    for (const Edge& edge : edges) {
      const Model before = checked.spanner();
      checked.Apply(Update::Insert(edge));
      const bool needed =
          !TryEveryFaultSet(checked.graph(), before, kInfinity, given.faults).empty();
      ASSERT_EQ(checked.spanner() != before, needed) << "seed " << seed;
    }
    checked.CheckAll();
  }
}

}  // namespace
}  // namespace dynspan::test
