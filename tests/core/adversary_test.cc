// Clients that try to make one update cost more than the bounds.
#include <algorithm>
#include <map>
#include <random>

#include "tests/support/checked_engine.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

// The edge of H that most edges of G cross, when each takes a shortest path in H.
Ends MostLoaded(const Model& graph, const Model& spanner) {
  std::map<Ends, int> loads;
  std::map<std::string, std::map<std::string, Reach>> trees;
  for (const auto& [ends, weight] : graph) {
    auto& tree = trees[ends.first];
    if (tree.empty()) tree = Dijkstra(spanner, ends.first);
    for (std::string at = ends.second; at != ends.first; at = tree[at].parent) {
      ++loads[EndsOf(at, tree[at].parent)];
    }
  }
  return std::ranges::max_element(loads, {}, [](const auto& entry) { return entry.second; })->first;
}

TEST(Adversary, ThatDeletesTheMostLoadedEdgeMeetsTheCapAndNeverPassesIt) {
  for (const bool weighted : {false, true}) {
    CheckedEngine checked({.stretch = 5, .weighted = weighted, .max_repairs = 24});
    std::mt19937 random(1);
    const auto insert = [&](Vertex u, Vertex v) {
      const double weight = 1 + static_cast<double>(random() % 8);
      checked.Apply(Update::Insert(u, v, weighted ? std::optional(weight) : std::nullopt));
    };
    for (const Edge& edge : RandomGraph(45, 0.7, 1)) insert(edge.u, edge.v);
    for (int round = 0; round < 150; ++round) {
      const Ends victim = MostLoaded(checked.graph(), checked.spanner());
      const uint64_t u = std::stoull(victim.first), v = std::stoull(victim.second);
      checked.Apply(Update::Erase(u, v));
      checked.CheckAll();
      if (round % 3 != 0) insert(u, v);
      ASSERT_FALSE(HasFailure()) << "round " << round;
    }
    EXPECT_EQ(checked.engine().statistics().worst.repairs, 24U);
  }
}

class HubTest : public testing::TestWithParam<bool> {};

TEST_P(HubTest, OfManyLeavesCostsNoMoreThanTheBound) {
  constexpr uint64_t kLeaves = 200'000, kHub = kLeaves, kOtherHub = kLeaves + 1;
  const std::optional<double> weight = GetParam() ? std::optional(1.0) : std::nullopt;
  Engine engine = Must(Engine::Create({.stretch = 5,
                                       .weighted = GetParam(),
                                       .max_repairs = 16,
                                       .max_search_steps = 256,
                                       .max_detour_hops = 8}));
  // One scan of the hub's neighbours would be far past this.
  ASSERT_LT(engine.bounds().work, kLeaves / 4);

  for (uint64_t leaf = 0; leaf < kLeaves; ++leaf) Must(engine.Insert(kHub, leaf, weight));
  EXPECT_EQ(engine.statistics().forced_edges, 0U);
  for (uint64_t leaf = 0; leaf < 5000; ++leaf) {
    Must(engine.Insert(kOtherHub, kOtherHub + 1 + leaf, weight));
    Must(engine.Insert(leaf, leaf * 7 + 1, weight));
  }
  Must(engine.Insert(kHub, kOtherHub, weight));
  for (uint64_t leaf = 0; leaf < 5000; ++leaf) {
    Must(engine.Insert(leaf, kOtherHub + 1 + leaf, weight));
  }
  Must(engine.Erase(kHub, kOtherHub));
  uint64_t updates = 0;
  Must(engine.EraseVertex(kHub, [&](const Diff&) { ++updates; }));

  EXPECT_EQ(updates, kLeaves);
  const Cost worst = engine.statistics().worst;
  EXPECT_EQ(worst.repairs, engine.bounds().repairs);
  EXPECT_LE(worst.recourse, engine.bounds().recourse);
  EXPECT_LE(worst.work, engine.bounds().work);
  EXPECT_EQ(engine.Verify(), absl::OkStatus());
}

INSTANTIATE_TEST_SUITE_P(Weighted, HubTest, testing::Bool());

TEST(Hub, DoesNotHideADetourThroughItFromAHopSearch) {
  Engine engine = Must(Engine::Create({.stretch = 5, .max_search_steps = 64}));
  for (uint64_t leaf = 10; leaf < 30'010; ++leaf) Must(engine.Insert(leaf % 3, leaf));
  Must(engine.Insert(0, 1));
  Must(engine.Insert(1, 2));
  EXPECT_TRUE(Must(engine.Insert(30, 33)).changes.empty());  // Leaves of one hub.
  EXPECT_TRUE(Must(engine.Insert(30, 31)).changes.empty());  // Of neighbouring hubs.
  EXPECT_TRUE(Must(engine.Insert(30, 32)).changes.empty());  // With a hub between.
}

}  // namespace
}  // namespace dynspan::test
