// Clients that watch a mesh, and choose its deletions and weights to hurt.
#include "tests/support/mesh_rig.h"

namespace dynspan::test {
namespace {

constexpr uint32_t kMaxRepairs = 48;

// The parameter is vertex_faults.
class MeshAdversaryTest : public testing::TestWithParam<uint32_t> {
 protected:
  // CheckedEngine has held each update to the bounds. The attack must have come near them.
  void ExpectToRecover() {
    EXPECT_GE(rig_.statistics().worst.repairs, kMaxRepairs * 7 / 8);
    EXPECT_GT(rig_.statistics().cascades, 0U);
    EXPECT_LE(rig_.statistics().spanner_edges_peak, 5 * first_size_ / 2);
    rig_.Settle();
    rig_.CheckAll();
    EXPECT_LE(rig_.OverGreedy(), 1.1);
  }

  MeshRig rig_{
      {.stretch = 2, .weighted = true, .max_repairs = kMaxRepairs, .vertex_faults = GetParam()},
      "plane",
      50};
  const uint64_t first_size_ = rig_.spanner().size();
};

TEST_P(MeshAdversaryTest, DeletesTheMostLoadedSupport) {
  for (int round = 0; round < 120 && !HasFailure(); ++round) {
    const Edge victim = rig_.MostLoadedSupport(/*only_shortcuts=*/round % 3 == 0);

    rig_.Apply(Update::Erase(victim.u, victim.v));
    rig_.CheckAll();
  }

  ExpectToRecover();
}

TEST_P(MeshAdversaryTest, SpikesTheMostLoadedSupport) {
  for (int round = 0; round < 120 && !HasFailure(); ++round) {
    const Edge victim = rig_.MostLoadedSupport(/*only_shortcuts=*/round % 3 == 0);
    const uint64_t repairs = rig_.statistics().total.repairs;
    rig_.Apply(Update::Insert(victim.u, victim.v, victim.weight.value_or(1) * 20));
    EXPECT_GT(rig_.statistics().total.repairs, repairs);
    rig_.CheckAll();
    if (round % 2 == 0) rig_.Apply(Update::Insert(victim));
  }
  ExpectToRecover();
}

// At the low weight H must have the edge, and at the high one the edge is needless. Each flip that
// H makes after the first must be paid for by a whole patience of updates.
TEST_P(MeshAdversaryTest, FlipsOneWeightAcrossAThresholdForEver) {
  const Edge edge = rig_.edges[rig_.edges.size() / 2];
  const uint64_t flips = rig_.flips(), patience = 4 * rig_.edges.size();
  constexpr uint64_t kPatiences = 10;
  for (uint64_t update = 0; update < kPatiences * patience; ++update) {
    rig_.Apply(
        Update::Insert(edge.u, edge.v, edge.weight.value_or(1) * (update % 2 == 0 ? 0.4 : 1)));
    while (rig_.engine().WantsTick()) rig_.Tick();
    ASSERT_TRUE(update % 2 == 1 || rig_.spanner().contains(EndsOf(edge.u, edge.v)));
  }
  rig_.CheckAll();
  EXPECT_LE(rig_.flips() - flips, 2 * kPatiences + 1);
}

INSTANTIATE_TEST_SUITE_P(VertexFaults, MeshAdversaryTest, testing::Values(0, 1));

}  // namespace
}  // namespace dynspan::test
