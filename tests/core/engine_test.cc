#include "dynspan/engine.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>

#include "tests/support/checked_engine.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

constexpr Code kInvalid = Code::kInvalidArgument;

Engine EngineWith(const Settings& settings, const std::vector<Edge>& edges) {
  Engine engine = Must(Engine::Create(settings));
  for (const Edge& edge : edges) Must(engine.Apply(Update::Insert(edge)));
  return engine;
}

std::vector<Edge> Cycle(uint64_t length) {
  std::vector<Edge> edges;
  for (uint64_t u = 0; u < length; ++u) edges.push_back({u, (u + 1) % length});
  return edges;
}

TEST(Engine, DropsAnEdgeExactlyWhenTheStretchAllows) {
  EXPECT_EQ(EngineWith({.stretch = 3}, Cycle(4)).statistics().spanner_edges, 3U);
  EXPECT_EQ(EngineWith({.stretch = 2.99}, Cycle(4)).statistics().spanner_edges, 4U);
  EXPECT_EQ(EngineWith({.stretch = 3.99}, Cycle(5)).statistics().spanner_edges, 5U);
  EXPECT_EQ(EngineWith({.stretch = 1}, Cycle(3)).statistics().spanner_edges, 3U);
  const Settings exact{.stretch = 1, .weighted = true};
  EXPECT_EQ(EngineWith(exact, {{1, 2, 1}, {2, 3, 2}, {1, 3, 3}}).statistics().spanner_edges, 2U);
  EXPECT_EQ(EngineWith(exact, {{1, 2, 1}, {2, 3, 2}, {1, 3, 2.999}}).statistics().spanner_edges,
            3U);
}

TEST(Engine, RepairsADetourThatLosesAnEdge) {
  Engine engine = EngineWith({.stretch = 2}, Cycle(3));
  const Diff diff = Must(engine.Erase(1, 0));
  ASSERT_EQ(diff.changes.size(), 2U);
  EXPECT_EQ(diff.changes[0].kind, Change::Kind::kRemoved);
  EXPECT_EQ(diff.changes[0].edge, (Edge{0, 1}));
  EXPECT_EQ(diff.changes[1].kind, Change::Kind::kAdded);
  EXPECT_EQ(diff.changes[1].edge, (Edge{0, 2}));
  EXPECT_EQ(diff.cost.repairs, 1U);
}

TEST(Engine, CapsHopsAtInfiniteStretch) {
  const Settings settings{.stretch = kInfinity, .max_detour_hops = 10};
  EXPECT_EQ(EngineWith(settings, Cycle(11)).statistics().spanner_edges, 10U);
  const Statistics longer = EngineWith(settings, Cycle(12)).statistics();
  EXPECT_EQ(longer.spanner_edges, 12U);
  EXPECT_EQ(longer.forced_edges, 1U);
}

TEST(Engine, HandlesExtremeWeights) {
  const auto kept = [](double stretch, double first, double second, double direct) {
    return EngineWith({.stretch = stretch, .weighted = true},
                      {{1, 2, first}, {2, 3, second}, {1, 3, direct}})
        .statistics()
        .spanner_edges;
  };
  EXPECT_EQ(kept(3, 0, 0, 0), 2U);
  EXPECT_EQ(kept(1e300, 1e-300, 0, 0), 3U);
  EXPECT_EQ(kept(kInfinity, 5, 5, 0), 2U);                   // Infinity times zero.
  EXPECT_EQ(kept(1e300, kMaxWeight, kMaxWeight, 1e50), 2U);  // The product overflows.
  constexpr double kLeast = std::numeric_limits<double>::denorm_min();
  EXPECT_EQ(kept(1.5, kLeast, kLeast, kLeast), 3U);  // The product rounds up to twice the weight.
  const Engine engine = EngineWith({.weighted = true}, {{1, 2, -0.0}});
  EXPECT_FALSE(std::signbit(engine.SpannerEdges()[0].weight.value_or(-1)));
}

TEST(Engine, ANewWeightIsOneNetDiff) {
  Engine engine = EngineWith({.stretch = 2, .weighted = true}, {{1, 2, 1}, {2, 3, 1}, {1, 3, 2}});
  const Diff diff = Must(engine.Insert(2, 1, 1.5));
  ASSERT_EQ(diff.changes.size(), 1U);
  EXPECT_EQ(diff.changes[0].kind, Change::Kind::kReweighted);
  EXPECT_EQ(diff.changes[0].edge, (Edge{1, 2, 1.5}));
  EXPECT_EQ(diff.changes[0].old_weight, 1);
  EXPECT_TRUE(Must(engine.Insert(1, 3, 3)).changes.empty());
}

TEST(Engine, ReportsUpdatesThatChangeNothing) {
  Engine engine = EngineWith({}, {{1, 2}});
  EXPECT_EQ(Must(engine.Insert(7, 7)).effect, Diff::Effect::kSelfLoop);
  EXPECT_EQ(Must(engine.Insert(2, 1)).effect, Diff::Effect::kPresent);
  EXPECT_EQ(Must(engine.Erase(1, 9)).effect, Diff::Effect::kAbsent);
  EXPECT_EQ(Must(engine.Apply(Update::EraseVertex(9))).effect, Diff::Effect::kAbsent);
  EXPECT_EQ(engine.statistics().vertices, 2U);
  EXPECT_EQ(engine.statistics().updates, 1U);
}

TEST(Engine, RefusesBadSettings) {
  EXPECT_TRUE(Fails(Engine::Create({.stretch = 0.5}), kInvalid, "stretch"));
  EXPECT_TRUE(Fails(Engine::Create({.stretch = std::nan("")}), kInvalid, "stretch"));
  EXPECT_TRUE(Fails(Engine::Create({.max_repairs = 0}), kInvalid, "max_repairs"));
  EXPECT_TRUE(Fails(Engine::Create({.max_search_steps = 40'000}), kInvalid, "max_search_steps"));
  EXPECT_TRUE(Fails(Engine::Create({.max_detour_hops = 1}), kInvalid, "max_detour_hops"));
}

TEST(Engine, RefusesBadUpdatesAndChangesNothing) {
  Engine weighted = EngineWith({.weighted = true}, {{1, 2, 5}});
  EXPECT_TRUE(Fails(weighted.Insert(1, 2, std::nan("")), kInvalid, "NaN"));
  EXPECT_TRUE(Fails(weighted.Insert(1, 2, -1), kInvalid, "negative"));
  EXPECT_TRUE(Fails(weighted.Insert(1, 2, kInfinity), kInvalid, "limit"));
  EXPECT_TRUE(Fails(weighted.Insert(1, 2), kInvalid, "no weight"));
  EXPECT_TRUE(Fails(weighted.Insert(1, "b", 1), kInvalid, "numbered"));
  EXPECT_THAT(weighted.GraphEdges(), testing::ElementsAre(Edge{1, 2, 5}));

  Engine named = EngineWith({.named = true}, {});
  EXPECT_TRUE(Fails(named.Insert("a", "b", 1), kInvalid, "unweighted"));
  EXPECT_TRUE(Fails(named.Insert("a", 2), kInvalid, "named"));
  EXPECT_TRUE(Fails(named.Insert("a", ""), kInvalid, "empty"));
  EXPECT_TRUE(Fails(named.Insert("a", "two\nlines"), kInvalid, "control"));
  EXPECT_TRUE(Fails(named.Insert("a", std::string(1025, 'x')), kInvalid, "1024"));
  for (const char* bytes : {"\xE9t\xE9", "\x80", "\xC0\xAF", "\xED\xA0\x80", "\xF4\x90\x80\x80"}) {
    EXPECT_TRUE(Fails(named.Insert("a", bytes), kInvalid, "UTF-8"));
  }
  EXPECT_EQ(named.statistics().vertices, 0U);
  EXPECT_EQ(Must(named.Insert("東京", "🙂")).changes.size(), 1U);
}

TEST(Engine, TakesBackNamesFromItsOwnDiff) {
  const std::string first(40, 'a'), second(40, 'b');
  for (const bool swapped : {false, true}) {
    Engine engine = EngineWith({.named = true}, {{first, second}});
    const Edge gone = Must(engine.Erase(first, second)).changes[0].edge;
    Must(swapped ? engine.Insert(gone.v, gone.u) : engine.Insert(gone.u, gone.v));
    EXPECT_THAT(engine.GraphEdges(), testing::ElementsAre(Edge{first, second}));
  }
}

TEST(Engine, ErasingAVertexNeverKeepsOneOfItsEdges) {
  Engine engine = EngineWith({.upkeep = Upkeep::kOff}, RandomGraph(60, 0.5, 1));
  const auto at_vertex = [](const Edge& edge) { return edge.u == 0 || edge.v == 0; };
  const auto degree = std::ranges::count_if(engine.GraphEdges(), at_vertex);
  int updates = 0;
  Must(engine.EraseVertex(0, [&](const Diff& diff) {
    ++updates;
    for (const Change& change : diff.changes) {
      EXPECT_EQ(at_vertex(change.edge), change.kind == Change::Kind::kRemoved);
    }
  }));
  EXPECT_EQ(updates, degree);
  EXPECT_EQ(engine.statistics().vertices, 59U);
}

TEST(Engine, ReusesMemoryAfterDeletions) {
  Engine engine = EngineWith({.stretch = 5}, {});
  std::vector<uint64_t> bytes;
  for (uint64_t round = 0; round < 12; ++round) {
    const uint64_t base = round << 40;  // New vertices each time.
    for (const Edge& edge : RandomGraph(150, 0.3, 1)) {
      Must(engine.Insert(base + edge.u.number(), base + edge.v.number()));
    }
    for (uint64_t u = 0; u < 150; ++u) Must(engine.EraseVertex(base + u, [](const Diff&) {}));
    ASSERT_EQ(engine.statistics().vertices, 0U);
    bytes.push_back(engine.statistics().memory_bytes);
  }
  EXPECT_LT(bytes.back(), bytes.front() * 11 / 10);
}

TEST(Engine, VerifiesInSlicesWhileUpdatesGoOn) {
  const std::vector<Edge> edges = RandomGraph(100, 0.4, 1);
  Engine engine = EngineWith({}, edges);
  Verification progress;
  int slices = 0;
  for (const Update& update : Churn(edges, 5000, 1)) {
    if (progress.done) break;
    ASSERT_EQ(engine.VerifySlice(50, progress), absl::OkStatus());
    Must(engine.Apply(update));
    ++slices;
  }
  EXPECT_TRUE(progress.done);
  EXPECT_GT(slices, 50);
}

TEST(SortForInsertion, GivesASmallerSpannerWhateverTheOrderOfItsInput) {
  std::vector<Edge> sorted = CirclesGraph(4, 100, 1);
  std::vector<Edge> shuffled = sorted;
  std::shuffle(shuffled.begin(), shuffled.end(), std::mt19937(1));
  const uint64_t in_arrival_order =
      EngineWith({.upkeep = Upkeep::kOff}, shuffled).statistics().spanner_edges;
  SortForInsertion(sorted);
  SortForInsertion(shuffled);
  EXPECT_EQ(sorted, shuffled);
  EXPECT_LT(EngineWith({.upkeep = Upkeep::kOff}, sorted).statistics().spanner_edges,
            in_arrival_order);
}

// So many edges are sorted on two threads. The hubs are the least vertices, by falling degree.
TEST(SortForInsertion, PutsLightEdgesFirstAndThenThoseOfHubs) {
  std::vector<Edge> expected;
  for (const double weight : {1, 2}) {
    for (uint64_t hub = 0; hub < 3; ++hub) {
      for (uint64_t leaf = 10; leaf < 30'000 - 2 * hub; ++leaf) {
        if (weight == 1 + leaf % 2) expected.push_back({hub, leaf, weight});
      }
    }
  }
  std::vector<Edge> edges = expected;
  std::shuffle(edges.begin(), edges.end(), std::mt19937(1));
  for (size_t at = 0; at < edges.size(); at += 2) std::swap(edges[at].u, edges[at].v);
  SortForInsertion(edges);
  EXPECT_TRUE(edges == expected);
}

}  // namespace
}  // namespace dynspan::test
