// Shortcuts and bounds on small graphs, where each can be followed by hand.
#include <set>

#include "tests/support/layer_rig.h"
#include "tests/support/mesh_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

using core::EdgeId;
using core::State;

// The example in docs/guarantees.md.
class ExampleTest : public testing::Test {
 protected:
  enum Host : uint8_t { kA, kB, kC, kD, kE };

  void Build(uint32_t max_repairs) {
    rig_ = std::make_unique<core::LayerRig>(
        Settings{.stretch = 2, .weighted = true, .max_repairs = max_repairs}, 5);
    rig_->Insert(kA, kB, 10);
    bc_ = rig_->Insert(kB, kC, 10);
    rig_->Insert(kC, kD, 10);
    rig_->Insert(kA, kE, 13);
    rig_->Insert(kE, kC, 13);
    ac_ = rig_->Insert(kA, kC, 15);
    ad_ = rig_->Insert(kA, kD, 18);
    ASSERT_EQ(table().kept_count(), 5U);
    ASSERT_TRUE(table().certificate(ac_).shortcut);
    ASSERT_EQ(table().bound(ac_), 22);
    ASSERT_EQ(table().length(ad_), 32);
    ASSERT_EQ(table().liability(bc_), 1U);
  }
  const core::CertificateTable& table() const { return rig_->table(); }
  testing::AssertionResult Finds(EdgeId edge, const std::string& words) {
    return Fails(rig_->Verify(edge), Code::kInternal, words);
  }

  std::unique_ptr<core::LayerRig> rig_;
  EdgeId bc_{}, ac_{}, ad_{};
};

TEST_F(ExampleTest, ADeletionCascadesIfItHasARepairLeft) {
  Build(/*max_repairs=*/2);
  EXPECT_EQ(rig_->Erase(bc_), 2U);
  EXPECT_EQ(table().kept_count(), 4U);
  EXPECT_EQ(table().length(ac_), 26);
  EXPECT_EQ(table().length(ad_), 36);
  EXPECT_EQ(table().shortcut_count(), 0U);  // Nothing crosses a-c now.
  EXPECT_EQ(rig_->certifier.lengths()->cascades(), 1U);
}

TEST_F(ExampleTest, OtherwiseTheShortcutIsKeptAndNothingAboveItNotices) {
  Build(/*max_repairs=*/1);
  EXPECT_EQ(rig_->Erase(bc_), 1U);
  EXPECT_TRUE(table().certificate(ac_).state == State::kKept && table().certificate(ac_).forced);
  EXPECT_EQ(table().liability(ac_), 1U);
  EXPECT_EQ(table().length(ad_), 32);
  EXPECT_EQ(rig_->certifier.lengths()->fallbacks(), 1U);
  EXPECT_EQ(rig_->Verify(ad_), absl::OkStatus());
}

TEST_F(ExampleTest, AWeightWithinItsCertificateIsOnlyStored) {
  Build(/*max_repairs=*/2);
  rig_->Reweight(bc_, 10.1);  // The first rise gives a kept edge's bound its headroom.
  const uint64_t steps = rig_->meter.steps();
  for (const auto& [edge, weight] :
       {std::pair{bc_, 10.3}, {bc_, 8}, {ac_, 22}, {ac_, 11}, {ad_, 1000}, {ad_, 16}}) {
    rig_->Reweight(edge, weight);
    EXPECT_EQ(rig_->Verify(edge), absl::OkStatus());
  }
  EXPECT_EQ(rig_->meter.steps(), steps);
  EXPECT_DOUBLE_EQ(table().bound(bc_), 8.16);
}

TEST_F(ExampleTest, APinnedShortcutKeepsItsDependents) {
  Build(/*max_repairs=*/2);
  rig_->certifier.Pin(ac_);
  EXPECT_EQ(table().liability(ac_), 1U);
  EXPECT_EQ(table().liability(bc_), 0U);
  EXPECT_EQ(table().bound(ac_), 15);
  EXPECT_EQ(rig_->Verify(ad_), absl::OkStatus());
}

TEST_F(ExampleTest, ALighterShortcutLowersItsBoundAndALightEnoughOneIsKept) {
  Build(/*max_repairs=*/2);
  EXPECT_EQ(rig_->Reweight(ac_, 10.25), 0U);
  EXPECT_EQ(table().bound(ac_), 20.5);
  EXPECT_EQ(rig_->Reweight(ac_, 9), 0U);
  EXPECT_EQ(table().certificate(ac_).state, State::kKept);
  EXPECT_FALSE(table().certificate(ac_).forced);
}

TEST_F(ExampleTest, VerifyChecksEveryBound) {
  Build(/*max_repairs=*/2);
  rig_->damage().set_bound(ac_, 19);
  EXPECT_TRUE(Finds(ac_, "stored length of 20 is too long"));
  rig_->damage().set_bound(ac_, 31);
  EXPECT_TRUE(Finds(ac_, "past its stretch"));
  EXPECT_TRUE(Finds(ad_, "too long for the 32"));
  rig_->damage().set_bound(ac_, 22);
  rig_->graph.set_weight(ac_, 23);
  EXPECT_TRUE(Finds(ac_, "below its weight"));
  rig_->graph.set_weight(ac_, 15);
  rig_->damage().ReleaseDetour(ad_);
  EXPECT_TRUE(Finds(ac_, "nothing crosses"));
  rig_->settings.routers = Routers::kOff;
  EXPECT_TRUE(Finds(ac_, "the settings rule out"));
}

// With a free edge between 1 and 2, each of 0-1 and 0-2 can be given a detour over the other.
TEST(Shortcuts, VerifyFindsACycleThatZeroWeightsWouldHide) {
  core::LayerRig rig({.stretch = 2, .weighted = true}, 4);
  const EdgeId free = rig.Insert(1, 2, 0);
  rig.Insert(0, 3, 1);
  rig.Insert(3, 1, 1);
  const std::array pair = {rig.Insert(0, 1, 2), rig.Insert(0, 2, 2)};
  for (const EdgeId edge : pair) rig.damage().Promote(edge, /*bound=*/2, core::kEven);
  for (const size_t at : {0, 1}) {
    rig.damage().ReleaseDetour(pair[at]);
    rig.damage().StoreDetour(pair[at], {pair[1 - at], free});
  }
  EXPECT_TRUE(Fails(rig.Verify(pair[0]), Code::kInternal, "not below its own"));
}

// Each rise is far below the last place of the stored length, so rounding to the nearest would lose
// all.
TEST(Bounds, TinyRisesAddUp) {
  core::LayerRig rig({.stretch = 1, .weighted = true}, 3);
  rig.Insert(0, 1, 1);
  const EdgeId tiny = rig.Insert(1, 2, 0), detoured = rig.Insert(0, 2, 1 + 1e-13);
  for (int rise = 1; rise <= 20'000; ++rise) {
    rig.Reweight(tiny, rise * 1e-17);
    ASSERT_EQ(rig.Verify(detoured), absl::OkStatus()) << rise;
  }
  EXPECT_EQ(rig.table().certificate(detoured).state, State::kKept);
}

TEST(Bounds, CostNoEdgeWhereEveryDetourIsTight) {
  CheckedEngine clique({.stretch = 2, .weighted = true}),
      line({.stretch = 1, .weighted = true, .max_repairs = 16});
  std::vector<Edge> edges = RandomGraph(30, 1, 1);
  for (const double weight : {0.5, 1.0}) {  // The second round raises every bound.
    for (Edge& edge : edges) edge.weight = weight;
    SortForInsertion(edges);
    clique.Load(edges);
  }
  clique.Settle();
  EXPECT_EQ(clique.spanner().size(), 29U);
  for (Edge& edge : edges) edge.weight = static_cast<double>(edge.v.number() - edge.u.number());
  SortForInsertion(edges);
  line.Load(edges);
  line.CheckAll();
  EXPECT_EQ(line.spanner().size(), 29U);
  EXPECT_GT(line.engine().statistics().shortcuts, 20U);
}

TEST(Bounds, GiveWayWhenOnlyTheyMakeADetourTooLong) {
  CheckedEngine checked({.stretch = 2, .weighted = true});
  checked.Load({{0, 1, 9}, {1, 2, 10}, {0, 1, 10}, {0, 2, 10}});
  EXPECT_EQ(checked.spanner().size(), 2U);
  checked.CheckAll();
}

TEST(Shortcuts, LiftTheCapThatForcesEdgesWhenRoutersAreOff) {
  Settings settings{.stretch = 2, .weighted = true, .max_repairs = 64};
  MeshRig with(settings, "plane", 150);
  EXPECT_LE(with.OverGreedy(), 1.05);
  EXPECT_EQ(with.statistics().congestion_factor_bound, with.edges.size());
  EXPECT_GT(with.statistics().congestion_factor, 65U);
  settings.routers = Routers::kOff;
  MeshRig without(settings, "plane", 150);
  EXPECT_GT(without.OverGreedy(), 3);
  EXPECT_EQ(without.statistics().shortcuts, 0U);
  EXPECT_EQ(without.statistics().congestion_factor_bound, 65U);
}

TEST(Shortcuts, UnfoldIntoSimplePathsWhoseLoadTheMeasureCovers) {
  MeshRig rig({.stretch = 2, .weighted = true, .max_repairs = 32}, "cities", 80);
  std::map<Ends, uint64_t> loads;
  uint64_t most = 0;
  Substitution notes;
  for (const Edge& edge : rig.edges) {
    const std::vector<Vertex> walk = rig.engine().Substitute(
        edge.u, edge.v, [](Vertex, Vertex) { return 0; }, notes);
    ASSERT_EQ(std::set(walk.begin(), walk.end()).size(), walk.size());
    for (size_t at = 1; at < walk.size(); ++at)
      most = std::max(most, ++loads[EndsOf(walk[at - 1], walk[at])]);
  }
  EXPECT_GT(most, 10 * 32U);
  EXPECT_LE(most, rig.statistics().congestion_factor);
  EXPECT_GE(most, rig.statistics().congestion_factor * 3 / 4);
}

// With so few steps and hops, borrowing costs more than a plain search is allowed. Erase holds each
// deletion to the bound on work.
TEST(Credit, RunsOutAndThenRepairsArePlainSearches) {
  constexpr uint32_t kHosts = 40;
  core::LayerRig rig({.stretch = 3,
                      .weighted = true,
                      .max_repairs = 32,
                      .max_search_steps = 24,
                      .max_detour_hops = 3},
                     kHosts);
  std::vector<Edge> edges = EdgesOf(MeshGenerator("plane", kHosts, /*seed=*/1).NextRound());
  SortForInsertion(edges);
  for (const Edge& edge : edges)
    rig.Insert(edge.u.number(), edge.v.number(), edge.weight.value_or(1));
  for (uint32_t id = 0; id < 100; ++id)
    rig.Erase(EdgeId{id});  // The lightest, which carry the most.
  EXPECT_GT(rig.certifier.lengths()->frugal_repairs(), 0U);
  for (uint32_t id = 100; id < edges.size(); ++id)
    ASSERT_EQ(rig.Verify(EdgeId{id}), absl::OkStatus());
}

// No search of so few steps spans this mesh, so its long edges must borrow.
TEST(Borrowing, FindsDetoursThatNoSearchCouldReach) {
  MeshRig rig({.stretch = 2, .weighted = true, .max_search_steps = 512}, "plane", 300);
  EXPECT_LE(rig.OverGreedy(), 1.03);
  EXPECT_LT(rig.statistics().total.work, 100 * rig.edges.size());
}

}  // namespace
}  // namespace dynspan::test
