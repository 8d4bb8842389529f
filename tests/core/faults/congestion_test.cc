// The walks that stand for edges, and the congestion factor, which is counted here from those.
#include <algorithm>
#include <random>

#include "tests/support/checked_engine.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

struct Routing {
  friend void PrintTo(const Routing& given, std::ostream* out) { *out << given.name; }

  const char* name;
  Settings settings;
  uint32_t levels;  // The most that a router has.
};

class CongestionTest : public testing::TestWithParam<Routing> {
 protected:
  void SetUp() override {
    edges_ = RandomGraph(100, 0.7, 1);
    for (Edge& edge : edges_) {
      if (settings_.weighted) edge.weight = 1 + static_cast<double>(random_() % 8) / 32;
    }
    checked_.Load(edges_);
    checked_.Settle();
    uint32_t levels = 0;
    for (const Cluster& cluster : checked_.engine().Clusters().clusters) {
      levels = std::max(levels, cluster.levels);
    }
    ASSERT_EQ(levels, GetParam().levels);
  }

  // Replaces each edge of G that has not failed, checks its walk, and returns the greatest load.
  uint64_t Embed(const Pins& failed) {
    std::map<Ends, uint64_t> loads;
    const auto load = [&](Vertex u, Vertex v) -> std::optional<double> {
      if (failed.contains(EndsOf(u, v))) return std::nullopt;
      return loads[EndsOf(u, v)];
    };
    Substitution notes;
    uint64_t most = 0;
    for (const Edge& edge : checked_.engine().GraphEdges()) {
      if (failed.contains(EndsOf(edge.u, edge.v))) continue;
      const std::vector<Vertex> walk = checked_.engine().Substitute(edge.u, edge.v, load, notes);
      EXPECT_TRUE(!walk.empty() && walk.front() == edge.u && walk.back() == edge.v);
      double length = 0;
      for (size_t at = 1; at < walk.size(); ++at) {
        const Ends hop = EndsOf(walk[at - 1], walk[at]);
        EXPECT_FALSE(failed.contains(hop));
        length += checked_.spanner().at(hop).value_or(1);
        most = std::max(most, ++loads[hop]);
      }
      EXPECT_LE(length, settings_.stretch * edge.weight.value_or(1));
    }
    return most;
  }

  // As many edges of H as may fail.
  Pins AnyFaults() {
    std::vector<Edge> kept = checked_.engine().SpannerEdges();
    std::shuffle(kept.begin(), kept.end(), random_);
    Pins failed;
    std::map<Vertex, uint32_t> lost;
    for (const Edge& edge : kept) {
      if (failed.size() >= settings_.faults + settings_.vertex_faults &&
          std::max(lost[edge.u], lost[edge.v]) >= settings_.fault_degree) {
        continue;
      }
      failed.insert(EndsOf(edge.u, edge.v));
      for (const Vertex end : {edge.u, edge.v}) ++lost[end];
    }
    return failed;
  }

  const Settings settings_ = GetParam().settings;
  CheckedEngine checked_{settings_};
  std::vector<Edge> edges_;
  std::mt19937 random_{1};
};

TEST_P(CongestionTest, TheMeasureCoversTheEmbeddingAndTheBoundCoversBoth) {
  const std::vector<Update> churn = Churn(edges_, 1000, 1);
  for (size_t at = 0; at < churn.size(); ++at) {
    checked_.Apply(churn[at]);
    if (at % 300 != 0) continue;
    EXPECT_LE(Embed(AnyFaults()), checked_.engine().statistics().congestion_factor_bound);
  }
  checked_.Settle();
  const Statistics statistics = checked_.engine().statistics();
  if (settings_.faults + settings_.vertex_faults + settings_.fault_degree > 0) {
    if (GetParam().levels < 2) {
      EXPECT_LE(Embed(AnyFaults()), statistics.congestion_factor);
    }
  } else if (GetParam().levels < 2) {
    EXPECT_EQ(Embed({}), statistics.congestion_factor);
  } else {  // The choice of proxies depends on the order of the edges.
    EXPECT_NEAR(Embed({}), statistics.congestion_factor, statistics.congestion_factor / 5.0);
  }
}

INSTANTIATE_TEST_SUITE_P(
    All, CongestionTest,
    testing::Values(
        Routing{"Detours", {.stretch = 3, .max_repairs = 20}, 0},
        Routing{"NoUpkeep", {.stretch = 2.5, .weighted = true, .upkeep = Upkeep::kOff}, 0},
        Routing{"Star", {.stretch = 5, .weighted = true, .routers = Routers::kAlways}, 1},
        Routing{"Grid", {.stretch = 12, .max_repairs = 100, .routers = Routers::kAlways}, 2},
        Routing{"EdgeFaults", {.stretch = 3, .faults = 3}, 0},
        Routing{"VertexFaults", {.stretch = 5, .vertex_faults = 2}, 0},
        Routing{"StarUnderFaults", {.stretch = 4, .fault_degree = 2}, 1},
        Routing{"GridUnderFaults",
                {.stretch = 12, .max_repairs = 80, .routers = Routers::kAlways, .faults = 1},
                2}),
    [](const testing::TestParamInfo<Routing>& info) { return info.param.name; });

TEST(Substitute, GivesNothingForWhatGLacksOrFailuresHaveCut) {
  CheckedEngine checked({});
  checked.Load({{1, 2}, {2, 3}, {1, 3}});
  Substitution notes;
  const auto walk = [&](Vertex u, Vertex v, std::optional<double> load) {
    return checked.engine().Substitute(
        u, v, [&](Vertex, Vertex) { return load; }, notes);
  };
  EXPECT_THAT(walk(3, 1, 0), testing::ElementsAre(3, 2, 1));
  EXPECT_THAT(walk(3, 1, std::nullopt), testing::IsEmpty());
  EXPECT_THAT(walk(1, 4, 0), testing::IsEmpty());
  EXPECT_THAT(walk(1, 1, 0), testing::IsEmpty());
  EXPECT_THAT(walk("a", "b", 0), testing::IsEmpty());
}

}  // namespace
}  // namespace dynspan::test
