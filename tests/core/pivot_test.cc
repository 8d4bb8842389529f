// Shortcuts where weights do not matter: the detours that go round a crowded tree by a pivot.
#include <algorithm>
#include <limits>
#include <map>
#include <optional>
#include <random>
#include <tuple>

#include "tests/support/checked_engine.h"
#include "tests/support/tree_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

constexpr double kNoLimit = std::numeric_limits<double>::infinity();

// Each edge of a tree would have to carry more detours than this. No grid forms below stretch 12.
constexpr Settings kCrowded{.stretch = 9, .max_repairs = 128};
std::vector<Edge> CrowdedGraph() { return RandomGraph(300, 0.6, 1); }

Settings Without(Settings settings) {
  settings.routers = Routers::kOff;
  return settings;
}

TEST(Pivots, KeepHNearlyATreeWhereTheCapWouldForceEdges) {
  const std::vector<Edge> edges = CrowdedGraph();
  Engine with = SettledEngine(kCrowded, edges), without = SettledEngine(Without(kCrowded), edges);
  EXPECT_LE(with.statistics().spanner_edges, 300 * 12 / 10);
  EXPECT_GE(without.statistics().spanner_edges, 300 * 2);
  for (const Update& update : Churn(edges, edges.size() / 2, 1)) {
    Must(with.Apply(update));
    Must(without.Apply(update));
  }
  EXPECT_EQ(with.Verify(), absl::OkStatus());
  EXPECT_EQ(with.statistics().routed_edges, 0U);
  EXPECT_GT(with.statistics().shortcuts, 0U);
  EXPECT_EQ(without.statistics().shortcuts, 0U);
  EXPECT_LE(3 * with.statistics().spanner_edges, 2 * without.statistics().spanner_edges);
}

// There a side can be an edge that the restart has not certified yet.
TEST(Pivots, AreFoundAgainAfterARestart) {
  const Engine engine = SettledEngine(kCrowded, CrowdedGraph()), restarted = Restarted(engine);
  EXPECT_EQ(restarted.Verify(), absl::OkStatus());
  EXPECT_LE(restarted.statistics().spanner_edges, engine.statistics().spanner_edges * 105 / 100);
}

TEST(Pivots, ServeALoad) {
  const auto size_after_load = [](const Settings& settings) {
    Engine engine = Must(Engine::Load(settings, CrowdedGraph(), [](const Diff&) {}));
    engine.Settle([](const Diff&) {});
    EXPECT_EQ(engine.Verify(), absl::OkStatus());
    return engine.statistics().spanner_edges;
  };
  EXPECT_LE(2 * size_after_load(kCrowded), size_after_load(Without(kCrowded)));
}

// The new root's edges had pivots, and must all become branches even so.
TEST(Pivots, LeaveASweepFreeToBuildATreeRoundAnotherRoot) {
  Engine engine = SettledEngine({.stretch = 9, .max_repairs = 320}, CrowdedGraph());
  ASSERT_GT(engine.statistics().shortcuts, 0U);
  const auto greatest_hub = [&] {
    std::map<Vertex, int> degrees;
    for (const Edge& edge : engine.SpannerEdges()) ++degrees[edge.u], ++degrees[edge.v];
    return std::ranges::max_element(degrees, {}, [](const auto& pair) { return pair.second; })
        ->first;
  };
  Must(engine.EraseVertex(greatest_hub(), [](const Diff&) {}));
  engine.Settle([](const Diff&) {});
  EXPECT_EQ(engine.statistics().degree_max, engine.Around(greatest_hub(), 1).centre_degree);
}

TEST(Pivots, AreNotUsedWithoutRoomForThem) {
  const std::vector<Edge> edges = CrowdedGraph();
  for (const Settings& settings : {
           Settings{.stretch = 7.9, .max_repairs = 128},
           Settings{.stretch = 9, .max_repairs = 128, .max_detour_hops = 7},
           Settings{.stretch = 9, .max_repairs = 128, .max_search_steps = 1023},
           Settings{.stretch = 9, .max_repairs = 128, .faults = 1},
       }) {
    EXPECT_EQ(SettledEngine(settings, edges).statistics().shortcuts, 0U);
  }
}

// The hops of each edge's certificate, by whether they are unfolded, with the detours over each.
std::map<Ends, uint64_t> LoadsOf(const Engine& engine, bool unfolded, size_t most_hops) {
  std::map<Ends, uint64_t> loads;
  Substitution notes;
  const auto idle = [](Vertex, Vertex) { return std::optional(0.0); };
  for (const Edge& edge : engine.GraphEdges()) {
    const std::vector<Vertex> walk = unfolded ? engine.Substitute(edge.u, edge.v, idle, notes)
                                              : engine.SubstituteOnce(edge.u, edge.v, idle, notes);
    EXPECT_TRUE(walk.size() >= 2 && walk.front() == edge.u && walk.back() == edge.v);
    EXPECT_LE(walk.size(), most_hops + 1);
    for (size_t at = 1; at < walk.size(); ++at) ++loads[EndsOf(walk[at - 1], walk[at])];
  }
  return loads;
}

TEST(Pivots, UnfoldToWalksInHWithinTheHopsAndTheMeasuredCongestion) {
  Settings settings = kCrowded;
  settings.stretch = 11;
  settings.max_detour_hops = 8;
  const Engine engine = SettledEngine(settings, CrowdedGraph());
  const Model spanner = ModelOf(engine.SpannerEdges());
  uint64_t most = 0;
  for (const auto& [hop, load] : LoadsOf(engine, /*unfolded=*/true, /*most_hops=*/8)) {
    EXPECT_TRUE(spanner.contains(hop));
    most = std::max(most, load);
  }
  EXPECT_GT(most, 1 + settings.max_repairs);
  EXPECT_LE(most, engine.statistics().congestion_factor);
  EXPECT_LE(engine.statistics().congestion_factor, 3 * most);
  EXPECT_LE(engine.statistics().congestion_factor_bound, 1 + 128 + 128 * 128);
}

// CheckedEngine holds each update to the bounds.
TEST(Pivots, WithstandAClientThatDeletesTheMostLoadedSupport) {
  constexpr Settings kSettings{.stretch = 8, .max_repairs = 48};
  const std::vector<Edge> edges = RandomGraph(110, 0.8, 1);
  CheckedEngine checked(kSettings);
  checked.Load(edges);
  checked.Settle();
  const size_t first_size = checked.spanner().size();
  for (int round = 0; round < 60 && !HasFailure(); ++round) {
    const auto loads = LoadsOf(checked.engine(), /*unfolded=*/false, /*most_hops=*/8);
    const auto harm = [&](const Edge& edge) {
      const auto load = loads.find(EndsOf(edge.u, edge.v));
      const bool spared = round % 3 == 0 && checked.spanner().contains(EndsOf(edge.u, edge.v));
      return load == loads.end() || spared ? 0 : load->second;
    };
    const Edge victim = std::ranges::max(checked.engine().GraphEdges(), {}, harm);
    checked.Apply(Update::Erase(victim.u, victim.v));
    ASSERT_EQ(checked.engine().Verify(), absl::OkStatus());
  }
  checked.CheckAll();
  const Statistics statistics = checked.engine().statistics();
  EXPECT_EQ(statistics.worst.repairs, kSettings.max_repairs);
  EXPECT_GT(statistics.fallbacks, 0U);
  checked.Settle();
  EXPECT_LE(checked.spanner().size(), first_size * 3 / 2);
}

class PivotPropertyTest : public testing::TestWithParam<std::tuple<double, uint32_t>> {};

// With pins, routers, weights that do not matter, a restart, and the loss of the root.
TEST_P(PivotPropertyTest, KeepsEveryPromise) {
  const auto [stretch, max_repairs] = GetParam();
  uint64_t most_shortcuts = 0, cascades = 0;
  for (const uint64_t seed : {1, 2, 3}) {
    Settings settings{.stretch = stretch, .max_repairs = max_repairs};
    settings.weighted = stretch == kNoLimit && seed == 1;
    settings.max_search_steps = seed == 1 ? 1024 : 4096;
    settings.max_detour_hops = seed == 2 ? 8 : 64;
    settings.routers = seed == 3 ? Routers::kAlways : Routers::kAuto;
    std::mt19937_64 dice(seed);
    const auto weighed = [&](Edge edge) {
      if (settings.weighted) edge.weight = static_cast<double>(dice() % 9);
      return edge;
    };
    const std::vector<Edge> edges = RandomGraph(90, 0.3, seed);
    CheckedEngine checked(settings);
    const auto make_hub = [&](uint64_t hub) {
      for (uint64_t v = hub % 3; v < 80; ++v) checked.Apply(Update::Insert(weighed({hub, v})));
    };
    for (const Edge& edge : edges) checked.Apply(Update::Insert(weighed(edge)));
    make_hub(0);
    checked.Settle();
    for (int step = 1; step <= 900; ++step) {
      const std::vector<Edge> kept =
          dice() % 6 == 0 ? checked.engine().SpannerEdges() : std::vector<Edge>();
      const Edge edge = kept.empty() ? edges[dice() % edges.size()] : kept[dice() % kept.size()];
      const bool erases = !kept.empty() || dice() % 5 == 0;
      checked.Apply(erases ? Update::Erase(edge.u, edge.v) : Update::Insert(weighed(edge)));
      if (dice() % 50 == 0) checked.Apply(Update::Pin(weighed(edge)));
      DisturbTree(checked, dice, step, make_hub);
      ASSERT_EQ(checked.engine().Verify(), absl::OkStatus()) << "seed " << seed << ", " << step;
      most_shortcuts = std::max(most_shortcuts, checked.engine().statistics().shortcuts);
      if (step % 300 != 0) continue;
      checked.CheckAll();
      cascades += checked.engine().statistics().cascades;
      if (step == 600) checked.Replace(Restarted(checked.engine()));
      ASSERT_FALSE(HasFailure()) << "seed " << seed << ", step " << step;
    }
    checked.Settle();
    checked.CheckAll();
    EXPECT_FALSE(checked.engine().WantsTick());
  }
  EXPECT_GE(most_shortcuts, 10U);
  EXPECT_GT(cascades, 0U);
}

INSTANTIATE_TEST_SUITE_P(All, PivotPropertyTest,
                         testing::Combine(testing::Values(8, 11, kNoLimit),
                                          testing::Values(16U, 48U)));

}  // namespace
}  // namespace dynspan::test
