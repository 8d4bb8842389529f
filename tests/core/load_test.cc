// Making an engine from a whole graph at once.
#include <gmock/gmock.h>

#include <random>

#include "tests/support/checked_engine.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

absl::StatusOr<Engine> Load(const Settings& settings, const std::vector<Edge>& edges) {
  return Engine::Load(settings, edges, [](const Diff&) {});
}

Engine LoadAndSettle(const Settings& settings, const std::vector<Edge>& edges) {
  Engine engine = Must(Load(settings, edges));
  engine.Settle([](const Diff&) {});
  return engine;
}

Settings SettingsFor(uint32_t seed) {
  Settings settings{std::array{2.0, 3.0, 5.0, kInfinity}[seed % 4], seed % 3 == 0, seed % 5 == 0};
  settings.max_repairs = std::array{3U, 24U, 1024U}[seed / 4 % 3];
  settings.routers = std::array{Routers::kAuto, Routers::kOff}[seed / 12 % 2];
  settings.faults = seed % 7 == 1 ? 1 : 0;
  settings.vertex_faults = seed % 7 == 2 ? 1 : 0;
  settings.max_degree = seed % 7 == 3 ? 4 : 0;
  settings.upkeep = seed % 7 == 4 ? Upkeep::kOff : Upkeep::kAuto;
  if (seed % 7 == 5 && settings.stretch > 3 && settings.max_repairs > 3)
    settings.routers = Routers::kAlways;
  return settings;
}

// Updates meet the sweep that the load has begun at many points of it.
TEST(Load, KeepsEveryPromiseAndGoesOnFromThere) {
  for (uint32_t seed = 0; seed < 84; ++seed) {
    SCOPED_TRACE(seed);
    const Settings settings = SettingsFor(seed);
    RandomUpdates source(40, settings.kind(), seed);
    CheckedEngine checked(settings);
    for (uint32_t step = 0; step < 10 * seed; ++step) checked.Apply(source.Next());
    const std::vector<Edge> edges = checked.engine().GraphEdges();
    Model added;
    Engine loaded = Must(Engine::Load(settings, edges, [&](const Diff& diff) {
      EXPECT_LE(diff.cost.work, BoundsFor(settings).work);
      for (const Change& change : diff.changes) {
        EXPECT_EQ(change.kind, Change::Kind::kAdded);
        EXPECT_TRUE(ApplyTo(added, Update::Insert(change.edge)));
      }
    }));
    EXPECT_EQ(ModelOf(loaded.SpannerEdges()), added);
    EXPECT_EQ(loaded.statistics().updates, edges.size());
    loaded.ResetCounters();
    checked.Replace(std::move(loaded));
    ASSERT_NO_FATAL_FAILURE(checked.CheckAll());
    for (uint32_t step = 0; step < 40 * (seed % 2); ++step) checked.Apply(source.NextWithPins());
    ASSERT_NO_FATAL_FAILURE(checked.CheckAll());
    checked.Settle();
    ASSERT_NO_FATAL_FAILURE(checked.CheckAll());
    EXPECT_EQ(checked.Settle(), 0U);
  }
}

// So many edges are loaded on two threads.
TEST(Load, GivesOneSmallSpannerForAnyOrderInAFractionOfTheSteps) {
  std::vector<Edge> edges = CirclesGraph(12, 400, 1);
  ASSERT_GT(edges.size(), size_t{1} << 16);
  const Engine engine = LoadAndSettle({}, edges);
  EXPECT_EQ(engine.Verify(), absl::OkStatus());

  Engine inserted = Must(Engine::Create({}));
  SortForInsertion(edges);
  for (const Edge& edge : edges) Must(inserted.Apply(Update::Insert(edge)));
  inserted.Settle([](const Diff&) {});
  EXPECT_TRUE(engine.GraphEdges() == inserted.GraphEdges());
  EXPECT_LE(engine.statistics().spanner_edges, inserted.statistics().spanner_edges * 101 / 100);
  EXPECT_EQ(engine.statistics().sweeps, 1U);
  EXPECT_LT(engine.statistics().total.work, inserted.statistics().total.work / 2);

  std::shuffle(edges.begin(), edges.end(), std::mt19937(1));
  for (size_t at = 0; at < edges.size(); at += 2) std::swap(edges[at].u, edges[at].v);
  EXPECT_TRUE(LoadAndSettle({}, edges).SpannerEdges() == engine.SpannerEdges());
}

TEST(Load, IsSettledInFullEvenIfTicksHaveEndedItsSweep) {
  std::vector<Edge> edges = RandomGraph(60, 0.5, 1);
  for (Edge& edge : edges) edge.weight = 1 + (edge.u.number() + edge.v.number()) % 7;
  Engine engine = Must(Load({.weighted = true}, edges));
  while (engine.WantsTick()) engine.Tick();
  const uint64_t passes = engine.statistics().sweeps;
  engine.Settle([](const Diff&) {});
  EXPECT_GE(engine.statistics().sweeps, passes + 2);  // A sweep, and then retirement.
}

TEST(Load, NamesTheEdgeThatIsWrong) {
  std::vector<Edge> many = CirclesGraph(12, 400, 1);
  for (Edge& edge : many) edge.weight = 2;
  const auto [u, v, weight] = many[7];
  const size_t last = many.size();
  for (const auto& [edge, cause] :
       std::vector<std::pair<Edge, std::string>>{{{v, u, 1}, "it comes twice"},
                                                 {{u, v, 2}, "it comes twice"},
                                                 {{u, u, 1}, "it is a self-loop"},
                                                 {{1'000'000, v}, "weight"},
                                                 {{1'000'000, v, -1}, "weight"},
                                                 {{"a", "b", 1}, "name"}}) {
    for (const size_t place : {size_t{8}, last}) {
      std::vector<Edge> edges = many;
      edges.insert(edges.begin() + static_cast<ptrdiff_t>(place), edge);
      const absl::Status status = Load({.weighted = true}, edges).status();
      EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument);
      EXPECT_THAT(std::string(status.message()),
                  testing::AllOf(testing::StartsWith("edge " + std::to_string(place) + " of G: "),
                                 testing::HasSubstr(cause)));
    }
  }
  EXPECT_EQ(Load({.stretch = 0.5}, {}).status().code(), absl::StatusCode::kInvalidArgument);
}

}  // namespace
}  // namespace dynspan::test
