// Making an engine from a saved G and H.
#include <functional>

#include "tests/support/checked_engine.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

struct Restored {
  Engine engine;
  Model added;
};

absl::StatusOr<Restored> Restore(const Settings& settings, const std::vector<Edge>& graph,
                                 const std::vector<Edge>& spanner) {
  Model added;
  auto engine =
      Engine::Restore(settings, SourceOf(graph), SourceOf(spanner), SourceOf(std::vector<Edge>()),
                      [&](const Edge& edge) { EXPECT_TRUE(ApplyTo(added, Update::Insert(edge))); });
  if (!engine.ok()) return engine.status();
  return Restored{*std::move(engine), added};
}

// Checks that H is the saved one and what was reported, and that the engine is sound and at rest.
Restored Copy(const Engine& original) {
  Restored copy =
      Must(Restore(original.settings(), original.GraphEdges(), original.SpannerEdges()));
  Model expected = ModelOf(original.SpannerEdges());
  for (const auto& edge : copy.added) EXPECT_TRUE(expected.insert(edge).second);
  EXPECT_EQ(ModelOf(copy.engine.SpannerEdges()), expected);
  EXPECT_EQ(copy.engine.GraphEdges(), original.GraphEdges());
  EXPECT_EQ(copy.engine.Verify(), absl::OkStatus());
  while (copy.engine.WantsTick()) EXPECT_EQ(copy.engine.Tick().cost.recourse, 0U);  // It measures.
  EXPECT_EQ(copy.engine.statistics().sweeps, 0U);
  EXPECT_EQ(copy.engine.statistics().updates, 0U);
  return copy;
}

TEST(Restore, GoesOnKeepingEveryPromiseFromAnyMoment) {
  uint64_t routed = 0;
  for (uint32_t seed = 0; seed < 48; ++seed) {
    SCOPED_TRACE(seed);
    Settings settings{std::array{2.0, 3.0, 5.0, 12.0}[seed % 4], seed % 3 == 0, seed % 5 == 0};
    settings.max_repairs = std::array{3U, 24U, 1024U}[seed / 4 % 3];
    settings.routers = seed < 24 ? Routers::kAlways : Routers::kAuto;
    RandomUpdates source(30, settings.kind(), seed);
    CheckedEngine checked(settings);
    for (int restart = 0; restart < 4; ++restart) {
      for (uint32_t step = 0; step < 150 + seed; ++step) checked.Apply(source.Next());
      if (restart == 2) checked.Settle();
      checked.Replace(Copy(checked.engine()).engine);
      checked.CheckAll();
      routed += checked.engine().statistics().routed_edges;
    }
  }
  EXPECT_GT(routed, 500U);
}

TEST(Restore, FindsStarsAndAddsLittle) {
  const std::vector<Edge> edges = CirclesGraph(4, 300, 1);
  Engine engine = SettledEngine({.stretch = 5}, edges);
  for (const Update& update : Churn(edges, 10'000, 1)) Must(engine.Apply(update));
  const Restored copy = Copy(engine);
  EXPECT_LT(copy.added.size(), engine.statistics().spanner_edges / 20);
  EXPECT_GT(copy.engine.statistics().routed_edges, engine.statistics().edges * 3 / 4);
}

TEST(Restore, FindsTheOldCentresUnderFaultsOfBoundedDegree) {
  const std::vector<Edge> edges = RandomGraph(500, 0.5, 1);
  Engine engine = SettledEngine({.stretch = 8, .fault_degree = 1}, edges);
  for (const Update& update : Churn(edges, 5000, 1)) Must(engine.Apply(update));
  EXPECT_LT(Copy(engine).added.size(), engine.statistics().spanner_edges / 3);
}

TEST(Restore, RecognisesAGridInH) {
  const Engine engine =
      SettledEngine({.stretch = 12, .max_repairs = 200}, RandomGraph(600, 0.6, 1));
  ASSERT_EQ(engine.Clusters().clusters.at(0).levels, 2U);
  const Restored copy = Copy(engine);
  EXPECT_LT(copy.added.size(), engine.statistics().spanner_edges / 10);
  EXPECT_EQ(copy.engine.Clusters().clusters.at(0).centres, engine.Clusters().clusters[0].centres);
  EXPECT_GT(copy.engine.statistics().routed_edges, engine.statistics().edges * 9 / 10);
}

TEST(Restore, AddsWhatAnHThatIsNoSpannerLacksAndSettlesOneThatIsTooLarge) {
  const std::vector<Edge> graph = RandomGraph(40, 0.5, 1);
  EXPECT_EQ(SpannerFault(ModelOf(graph), Must(Restore({}, graph, {})).added, 3), "");
  Engine full = Must(Restore({}, graph, graph)).engine;
  EXPECT_GT(full.statistics().forced_edges, graph.size() / 2);  // They close short cycles.
  full.Settle([](const Diff&) {});
  EXPECT_LT(full.statistics().spanner_edges, graph.size() / 4);
}

// With all of G saved as H, the work is in readmitting H's edges. With none, it is in the searches
// for the others, and at stretch 5 also in forming routers.
TEST(Restore, CanBeCancelledAtAnyPointWhileItFindsCertificates) {
  const std::vector<Edge> graph = RandomGraph(120, 0.5, 1), none;
  for (const double stretch : {3, 5}) {
    for (const std::vector<Edge>* spanner : {&graph, &none}) {
      size_t checks = 0;
      const auto restore = [&](size_t allowed) {
        checks = 0;
        return Engine::Restore(
            {.stretch = stretch}, SourceOf(graph), SourceOf(*spanner), SourceOf(none),
            [](const Edge&) {}, [&] { return ++checks > allowed; });
      };
      Must(restore(SIZE_MAX));
      const size_t all = checks;
      EXPECT_GE(all, graph.size() / 256);
      for (size_t allowed = 0; allowed < all; allowed += 1 + all / 20) {
        EXPECT_TRUE(Fails(restore(allowed), Code::kCancelled, "cancelled"));
        EXPECT_EQ(checks, allowed + 1);
      }
    }
  }
}

TEST(Restore, NamesTheEdgeThatItRefuses) {
  const Settings weighted{.weighted = true};
  const Edge edge{1, 2, 1};
  const auto refuses = [&](const std::vector<Edge>& graph, const std::vector<Edge>& spanner,
                           const std::string& words) {
    return Fails(Restore(weighted, graph, spanner), Code::kInvalidArgument, words);
  };
  EXPECT_TRUE(refuses({edge, {2, 1, 1}}, {}, "edge 1 of G: it comes twice"));
  EXPECT_TRUE(refuses({{3, 3, 1}}, {}, "edge 0 of G: it is a self-loop"));
  EXPECT_TRUE(refuses({{1, 2, -1}}, {}, "edge 0 of G: the weight"));
  EXPECT_TRUE(refuses({edge}, {{1, 3, 1}}, "edge 0 of H: G does not have it"));
  EXPECT_TRUE(refuses({edge}, {{1, 2, 2}}, "edge 0 of H: it has another weight"));
  EXPECT_TRUE(refuses({edge}, {edge, edge}, "edge 1 of H: it comes twice"));
}

}  // namespace
}  // namespace dynspan::test
