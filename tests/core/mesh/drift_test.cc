// The size and steadiness of H while every weight drifts, round after round.
#include <algorithm>
#include <random>

#include "core/jobs.h"
#include "tests/support/layer_rig.h"
#include "tests/support/mesh_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

constexpr Settings kMesh{.stretch = 2, .weighted = true, .max_repairs = 128};

// The parameter is vertex_faults.
class DriftTest : public testing::TestWithParam<uint32_t> {};

TEST_P(DriftTest, HStaysSmallAndSteadyCheaplyAndARestartAddsLittle) {
  Settings settings = kMesh;
  settings.vertex_faults = GetParam();
  MeshRig rig(settings, "cities", 100);
  EXPECT_LE(rig.OverGreedy(), 1.05);
  for (int round = 0; round < 8; ++round) rig.NextRound();
  const Statistics before = rig.statistics();
  const uint64_t flips = rig.flips();
  constexpr uint64_t kRounds = 8;
  for (uint64_t round = 0; round < kRounds; ++round) rig.NextRound();
  rig.CheckAll();
  const uint64_t size = rig.spanner().size();
  EXPECT_LE(rig.OverGreedy(), 1.25);
  EXPECT_LE(rig.flips() - flips, kRounds * size / 20);
  EXPECT_LE(rig.statistics().total.work - before.total.work,
            kRounds * rig.edges.size() * (GetParam() == 0 ? 50 : 250));
  EXPECT_LE(Restarted(rig.engine()).statistics().spanner_edges, size + size / 50);
  rig.Settle();
  EXPECT_LE(rig.OverGreedy(), 1.05);
}

INSTANTIATE_TEST_SUITE_P(VertexFaults, DriftTest, testing::Values(0, 1));

// This runs the layers by hand, since the public header does not show bounds.
class LongRunTest : public testing::Test, public core::LayerRig {
 protected:
  static constexpr uint32_t kHosts = 60;
  struct Peaks {
    double size = 0, shortcuts = 0, looseness = 0, bytes = 0;
  };

  LongRunTest() : LayerRig({.stretch = 2, .weighted = true, .max_repairs = 64}, kHosts) {
    for (uint32_t host = 0; host < kHosts; ++host) jobs_.CoverVertex(core::VertexId{host});
  }

  Peaks Run(int rounds) {
    Peaks peaks;
    for (int round = 0; round < rounds; ++round) {
      for (const auto& [u, v, weight] : mesh_.NextRound()) {
        const uint64_t flips = table().changes();
        const bool known = Find(u, v) != core::kNone<core::EdgeId>;
        known ? static_cast<void>(Reweight(Find(u, v), weight))
              : static_cast<void>(Insert(u, v, weight));
        jobs_.NoteUpdate(table().changes() - flips);
        jobs_.scheduler().Run(core::Occasion::kUpdate);
        certifier.Finish();
      }
      peaks = {std::max<double>(peaks.size, table().kept_count()),
               std::max<double>(peaks.shortcuts, table().shortcut_count()),
               std::max(peaks.looseness, Looseness()),
               static_cast<double>(certifier.bytes() + jobs_.bytes())};
    }
    return peaks;
  }

  // The mean of the supports' bounds over their weights.
  double Looseness() const {
    double sum = 0;
    for (uint32_t id = 0; id < graph.edge_id_limit(); ++id) {
      const core::EdgeId edge{id};
      if (table().certificate(edge).supports()) sum += table().bound(edge) / graph.weight(edge);
    }
    return sum / (table().kept_count() + table().shortcut_count());
  }

  MeshGenerator mesh_{"cities", kHosts, /*seed=*/1};
  core::Jobs jobs_{settings, graph, certifier, meter};
};

TEST_F(LongRunTest, NothingCreeps) {
  Run(100);
  const Peaks early = Run(200);
  Run(500);
  const Peaks late = Run(200);
  EXPECT_GT(early.shortcuts, 50);
  EXPECT_LE(late.size, early.size * 1.1);
  EXPECT_LE(late.shortcuts, early.shortcuts * 1.2);
  EXPECT_LE(late.looseness, early.looseness * 1.05);
  EXPECT_LE(late.bytes, early.bytes * 1.1);
}

class PatienceTest : public testing::Test {
 protected:
  // One edge dips, which puts it into H, and comes back.
  PatienceTest() {
    rig_.Apply(Update::Insert(edge_.u, edge_.v, edge_.weight.value_or(1) / 2.5));
    rig_.Apply(Update::Insert(edge_));
  }
  bool IsKept() const { return rig_.spanner().contains(EndsOf(edge_.u, edge_.v)); }
  // A round of new weights that are too close to the old to matter.
  void Idle() {
    nudge_ = -nudge_;
    for (const Edge& edge : rig_.edges) {
      rig_.Apply(Update::Insert(edge.u, edge.v, edge.weight.value_or(1) * (1 + nudge_)));
      while (rig_.engine().WantsTick()) rig_.Tick();
    }
  }

  MeshRig rig_{kMesh, "plane", 60};
  const Edge edge_ = rig_.edges[rig_.edges.size() / 2];
  double nudge_ = 1e-9;
};

TEST_F(PatienceTest, ANeedlessLinkOutlastsFourRoundsAndAnyTicksAndThenGoes) {
  for (int round = 0; round < 4; ++round) Idle();
  EXPECT_TRUE(IsKept());
  for (int round = 0; round < 4; ++round) Idle();
  EXPECT_FALSE(IsKept());
  rig_.CheckAll();
}

TEST_F(PatienceTest, SettlingHasNone) {
  Idle();
  Idle();
  ASSERT_TRUE(IsKept());
  rig_.Settle();
  EXPECT_FALSE(IsKept());
}

TEST(Patience, AsksNoMarginOfWeightsThatNeverChange) {
  CheckedEngine checked({.stretch = 2, .weighted = true});
  checked.Load({{0, 1, 1}, {1, 2, 1}});
  checked.Apply(Update::Pin(0, 2, 1));
  checked.Apply(Update::Unpin(0, 2));
  checked.Apply(Update::Insert(0, 3, 1));
  for (int update = 0; update < 100; ++update) {  // The edge 1-3 comes and goes outside H.
    checked.Apply(update % 2 == 0 ? Update::Insert(1, 3, 9) : Update::Erase(1, 3));
  }
  EXPECT_EQ(checked.spanner().size(), 3U);
}

// As on a server, where a graph is loaded, lies idle, and is then settled.
TEST(Thinning, SettlingRetiresEdgesWhateverTicksHaveDoneBefore) {
  for (uint32_t hosts = 10; hosts < 36; ++hosts) {
    CheckedEngine checked({.stretch = 2, .weighted = true, .vertex_faults = 1});
    checked.Load(EdgesOf(MeshGenerator("cities", hosts, hosts).NextRound()));
    while (checked.engine().WantsTick()) checked.Tick();
    const uint64_t passes = checked.engine().statistics().sweeps;
    checked.Settle();
    EXPECT_GE(checked.engine().statistics().sweeps, passes + 2) << hosts;
  }
}

TEST(Patience, RunsOutUnderHeavyNoise) {
  MeshRig rig(kMesh, "random", 60);
  for (int round = 0; round < 6; ++round) {
    rig.NextRound();
    EXPECT_LE(rig.OverGreedy(), 1.4);
  }
  rig.CheckAll();
}

// Among equal weights no single edge is needless, however poor the order of arrival was.
TEST(Thinning, SweepsWhereRetiringGainsNothing) {
  std::vector<Edge> edges = CirclesGraph(4, 150, 1);
  for (Edge& edge : edges) edge.weight = 1;
  const Settings settings{.stretch = 3, .weighted = true};
  CheckedEngine checked(settings);
  SortForInsertion(edges);
  checked.Load(edges);
  for (const Update& update : Churn(edges, 4 * edges.size(), 1)) checked.Apply(update);
  const uint64_t greedy = GreedySize(settings, checked.engine().GraphEdges());
  EXPECT_LE(checked.spanner().size(), greedy * 3 / 2);
  checked.Settle();
  EXPECT_LE(checked.spanner().size(), greedy * 11 / 10);
}

}  // namespace
}  // namespace dynspan::test
