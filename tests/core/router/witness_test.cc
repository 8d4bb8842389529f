// Active and reserve paths, their costs, and healing.
#include "core/router/witness.h"

#include "core/upkeep/routers/healing.h"
#include "tests/support/router_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::core {
namespace {

class WitnessTest : public testing::Test, public RouterRig {
 protected:
  static constexpr uint32_t kVertices = 40, kLeaf = 30;

  // The edges come hub first, so H is a star round vertex 0.
  WitnessTest()
      : RouterRig({.stretch = 4, .max_repairs = 200, .routers = Routers::kAlways}, kVertices,
                  test::RandomGraph(kVertices, 1, 1)) {
    Form(0);
  }

  const Witness::Bundle& bundle() { return witness().bundle(MemberAt(kLeaf), 0); }
  Member& leaf() { return table()[MemberAt(kLeaf)]; }
  uint32_t kept() { return certifier.certificates().kept_count(); }
  void CutActivePath() { Erase(ActivePath(bundle()).hops[0]); }
  void Heal() {
    while (healing_.Due(Occasion::kTick)) {
      const uint64_t before = meter.steps();
      healing_.Advance(Occasion::kTick);
      EXPECT_LE(meter.steps() - before, Healing::MaxSteps(settings));
    }
  }

  Healing healing_{settings, graph, certifier, policy, meter};
};

TEST_F(WitnessTest, OnlyActivePathsAreInTheSpanner) {
  EXPECT_EQ(kept(), kVertices - 1);
  EXPECT_EQ(witness().active_edge_count(), kVertices - 1);
  EXPECT_GE(witness().path_count(), 4 * (kVertices - 1));
  EXPECT_EQ(table().routed_count(), graph.edge_count() - kept());
}

TEST_F(WitnessTest, AReserveTakesOverWithOneRepairAndNoSearch) {
  const uint64_t before = meter.steps();
  EXPECT_EQ(Erase(Find(0, kLeaf)), 1U);  // With detours, each of its 38 other edges would be one.
  EXPECT_LT(meter.steps() - before, kVertices);
  EXPECT_EQ(ActivePath(bundle()).hop_count, 2);
  EXPECT_EQ(kept(), kVertices - 1);
  EXPECT_EQ(routers().evictions(), 0U);
  EXPECT_EQ(Verify(), absl::OkStatus());
}

TEST_F(WitnessTest, ALeafHoldsNothingByTheTimeItIsCutOff) {
  while (bundle().paths > 0) {
    CutActivePath();
    ASSERT_EQ(Verify(), absl::OkStatus());
  }
  EXPECT_EQ(leaf().load, 0U);
  EXPECT_GT(routers().evictions(), 20U);
}

TEST_F(WitnessTest, LosingAReserveThatIsNotInTheSpannerCanEvict) {
  for (uint32_t other = 1; other < kVertices; ++other) {  // Leave no room to raise a quota.
    witness().Spread(MemberAt(other), 0, other == kLeaf ? 0 : 10'000);
    routers().Refresh(MemberAt(other));
  }
  const Witness::Path reserve = witness().path(bundle().first);
  ASSERT_EQ(certifier.certificate(reserve.hops[0]).state, State::kRouted);
  const uint32_t room = settings.max_repairs - certifier.certificate(Find(0, kLeaf)).count;
  damage().AddLiability(Find(0, kLeaf), static_cast<int32_t>(room));
  const uint32_t excess = (leaf().load - 1) - (leaf().strength - reserve.quota);
  EXPECT_EQ(Erase(reserve.hops[0]), excess);
  EXPECT_GT(excess, 0U);
  damage().AddLiability(Find(0, kLeaf), -static_cast<int32_t>(room));
  EXPECT_EQ(Verify(), absl::OkStatus());
}

TEST_F(WitnessTest, HealingRefillsABundleAndTakesItsEdgesBack) {
  while (bundle().paths > 0) CutActivePath();
  Heal();
  EXPECT_GE(bundle().paths, 4U);
  EXPECT_EQ(leaf().load, graph.degree(VertexId{kLeaf}) - graph.spanner_degree(VertexId{kLeaf}));
  EXPECT_GT(leaf().load, 20U);
  EXPECT_EQ(Verify(), absl::OkStatus());
}

TEST_F(WitnessTest, ADirectEdgeThatComesBackIsMadeActive) {
  CutActivePath();
  const EdgeId stand_in = ActivePath(bundle()).hops[0];
  Insert(0, kLeaf);
  Heal();
  EXPECT_EQ(ActivePath(bundle()).hops[0], Find(0, kLeaf));
  const Certificate& left = certifier.certificate(stand_in);
  EXPECT_TRUE(left.state == State::kKept && !left.active && left.forced);
  EXPECT_EQ(Verify(), absl::OkStatus());
}

TEST_F(WitnessTest, QuotasStopAtTheCapAndComeDownAgain) {
  witness().Spread(MemberAt(kLeaf), 0, 10'000);
  EXPECT_EQ(witness().claim(Find(0, kLeaf)).cost, Witness::CostLimit(settings.max_repairs));
  witness().Trim(MemberAt(kLeaf), 0, 50);
  EXPECT_EQ(bundle().quota, 50U);
  routers().Refresh(MemberAt(kLeaf));
  EXPECT_EQ(Verify(), absl::OkStatus());
}

}  // namespace
}  // namespace dynspan::core
