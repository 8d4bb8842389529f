// Clients that read H and the clusters, and delete what hurts the routers most. CheckedEngine holds
// every update to the bounds.
#include <algorithm>
#include <map>
#include <set>
#include <vector>

#include "tests/support/checked_engine.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

struct Shape {
  friend void PrintTo(const Shape& shape, std::ostream* out) { *out << shape.name; }

  const char* name;
  Settings settings;
  uint32_t levels;
};

class RouterAdversaryTest : public testing::TestWithParam<Shape> {
 protected:
  static constexpr uint64_t kVertices = 60;

  RouterAdversaryTest() : checked_(GetParam().settings) {}

  void LoadAndSettle() {
    checked_.Load(edges_);
    checked_.Settle();
    ASSERT_GT(checked_.routed_share(), 0.6);
    ASSERT_EQ(Largest().levels, GetParam().levels);
  }

  Cluster Largest() {
    const std::vector<Cluster> clusters = checked_.engine().Clusters().clusters;
    return clusters.empty() ? Cluster() : std::ranges::max(clusters, {}, &Cluster::routed_edges);
  }
  uint64_t Centre() { return Largest().centre.value_or(0).number(); }

  static std::vector<uint64_t> Neighbours(const std::vector<Edge>& edges, uint64_t vertex) {
    std::vector<uint64_t> found;
    for (const Edge& edge : edges) {
      if (edge.u.number() == vertex) found.push_back(edge.v.number());
      if (edge.v.number() == vertex) found.push_back(edge.u.number());
    }
    return found;
  }

  void Do(const Update& update) {
    checked_.Apply(update);
    checked_.CheckAll();
  }

  // Its edges in H go first, as soon as each is there.
  void Strip(uint64_t vertex) {
    while (!HasFailure()) {
      const std::vector<uint64_t> kept = Neighbours(checked_.engine().SpannerEdges(), vertex);
      if (kept.empty()) return;
      Do(Update::Erase(vertex, kept.front()));
    }
  }

  Statistics statistics() { return checked_.engine().statistics(); }

  const std::vector<Edge> edges_ = RandomGraph(kVertices, 0.8, 1);
  CheckedEngine checked_;
};

TEST_P(RouterAdversaryTest, CutsActivePaths) {
  LoadAndSettle();
  for (int round = 0; round < 8 && !HasFailure(); ++round) {
    const std::vector<Edge> victims = checked_.engine().SpannerEdges();
    ASSERT_GT(2 * statistics().active_edges, victims.size());
    for (const Edge& edge : victims) Do(Update::Erase(edge.u, edge.v));
    checked_.Load(victims);
    checked_.Settle();
  }
  EXPECT_GT(statistics().evictions, 100U);
  EXPECT_GT(checked_.routed_share(), 0.6);
}

TEST_P(RouterAdversaryTest, StripsACentre) {
  LoadAndSettle();
  for (int round = 0; round < 5; ++round) {
    const uint64_t evictions = statistics().evictions;
    Strip(Centre());
    EXPECT_GT(statistics().evictions, evictions);
    checked_.Settle();
    checked_.CheckAll();
  }
  EXPECT_GT(statistics().clusters_formed, statistics().clusters);
  EXPECT_GT(checked_.routed_share(), 0.5);
}

// A centre's neighbours in H are its row and its column.
TEST_P(RouterAdversaryTest, HollowsOutARow) {
  LoadAndSettle();
  const uint64_t members = Largest().members;
  std::vector<uint64_t> row = Neighbours(checked_.engine().SpannerEdges(), Centre());
  row.resize(std::min<size_t>(row.size(), 12));
  for (const uint64_t vertex : row) Strip(vertex);
  EXPECT_GT(statistics().evictions, 0U);
  checked_.Settle();
  checked_.CheckAll();
  EXPECT_LT(Largest().members, members);
  EXPECT_GT(checked_.routed_share(), 0.4);
}

TEST_P(RouterAdversaryTest, DeletesEverything) {
  LoadAndSettle();
  while (!checked_.graph().empty() && !HasFailure()) {
    const Edge edge = checked_.engine().SpannerEdges().back();
    Do(Update::Erase(edge.u, edge.v));
  }
  checked_.Settle();
  const Statistics end = statistics();
  EXPECT_EQ(end.clusters + end.cluster_members + end.witness_paths + end.active_edges, 0U);
  LoadAndSettle();
  checked_.CheckAll();
}

// It strikes after each number of ticks in turn, and so in every phase of a build.
TEST_P(RouterAdversaryTest, InsertsAndDeletesAroundABuild) {
  Settings settings = GetParam().settings;
  settings.max_search_steps = 300;
  settings.routers = Routers::kAlways;
  std::set<uint64_t> paths_when_struck;
  for (int delay = 0; delay < 300 && !HasFailure(); delay += 3) {
    CheckedEngine checked(settings);
    checked.Load(edges_);
    checked.Settle();
    for (const Cluster& cluster : checked.engine().Clusters().clusters) {
      checked.Apply(Update::EraseVertex(cluster.centre.value_or(0)));
    }
    checked.engine().StartSettling();
    for (int tick = 0; tick < delay; ++tick) checked.Tick();
    const Statistics before = checked.engine().statistics();
    std::map<uint64_t, int> degrees;
    for (const Edge& edge : checked.engine().SpannerEdges()) {
      ++degrees[edge.u.number()];
      ++degrees[edge.v.number()];
    }
    const uint64_t hub =
        std::ranges::max_element(degrees, {}, [](const auto& at) { return at.second; })->first;
    const std::vector<uint64_t> neighbours = Neighbours(checked.engine().GraphEdges(), hub);
    checked.Apply(Update::EraseVertex(hub));
    checked.CheckAll();
    for (const uint64_t other : neighbours) {  // The new vertex gets the hub's id in the engine.
      checked.Apply(Update::Insert(kVertices, other));
      ASSERT_EQ(checked.engine().Verify(), absl::OkStatus());
    }
    checked.Settle();
    checked.CheckAll();
    EXPECT_GT(checked.routed_share(), 0.3);
    paths_when_struck.insert(before.witness_paths);
  }
  EXPECT_GT(paths_when_struck.size(), 5U);
}

INSTANTIATE_TEST_SUITE_P(All, RouterAdversaryTest,
                         testing::Values(Shape{"Star", {.stretch = 5, .max_repairs = 128}, 1},
                                         Shape{"Grid", {.stretch = 12, .max_repairs = 56}, 2}),
                         [](const testing::TestParamInfo<Shape>& info) { return info.param.name; });

}  // namespace
}  // namespace dynspan::test
