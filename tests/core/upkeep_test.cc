#include <algorithm>
#include <random>

#include "core/change_list.h"
#include "tests/support/checked_engine.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

uint64_t Size(const Engine& engine) { return engine.statistics().spanner_edges; }

Engine EngineAfter(const Settings& settings, const std::vector<Edge>& edges) {
  Engine engine = Must(Engine::Create(settings));
  for (const Edge& edge : edges) Must(engine.Apply(Update::Insert(edge)));
  return engine;
}

// The size of a static construction in the best order that we know, with no upkeep.
uint64_t StaticSize(Settings settings, std::vector<Edge> edges) {
  settings.upkeep = Upkeep::kOff;
  SortForInsertion(edges);
  return Size(EngineAfter(settings, edges));
}

uint64_t Settle(Engine& engine) {
  uint64_t changes = 0;
  engine.Settle([&](const Diff& diff) { changes += diff.changes.size(); });
  return changes;
}

std::vector<Edge> Shuffled(std::vector<Edge> edges, bool weighted) {
  std::mt19937 random(1);
  std::shuffle(edges.begin(), edges.end(), random);
  if (weighted) {
    for (Edge& edge : edges) edge.weight = std::uniform_real_distribution(1.0, 100.0)(random);
  }
  return edges;
}

class UpkeepTest : public testing::TestWithParam<std::tuple<double, bool>> {
 protected:
  const Settings settings_{std::get<0>(GetParam()), std::get<1>(GetParam())};
  const std::vector<Edge> edges_ = Shuffled(CirclesGraph(4, 150, 1), settings_.weighted);
};

TEST_P(UpkeepTest, SettlingUndoesTheOrderOfArrivalAndThenRests) {
  Engine engine = EngineAfter(settings_, edges_);
  Settle(engine);
  EXPECT_LE(Size(engine), StaticSize(settings_, edges_) * 105 / 100);
  const Statistics settled = engine.statistics();
  EXPECT_FALSE(engine.WantsTick());
  EXPECT_EQ(Settle(engine), 0U);
  EXPECT_TRUE(engine.Tick().changes.empty());
  EXPECT_EQ(engine.statistics().total, settled.total);
  EXPECT_EQ(engine.Verify(), absl::OkStatus());
}

TEST_P(UpkeepTest, PrefersTheEdgesThatHHas) {
  Engine engine = EngineAfter(settings_, edges_);
  Settle(engine);
  const uint64_t sweeps = engine.statistics().sweeps;
  Must(engine.Insert(0, 99'999, edges_[0].weight));
  EXPECT_FALSE(engine.WantsTick());  // That is no drift.
  EXPECT_LT(Settle(engine), Size(engine) / 10);
  // With weights, passes of retirement follow the sweep until one gains nothing.
  EXPECT_THAT(engine.statistics().sweeps - sweeps,
              testing::AllOf(testing::Gt(0U), testing::Le(settings_.weighted ? 3U : 1U)));
}

TEST_P(UpkeepTest, KeepsPaceWithAStreamThatNeverPausesAndDoesNotCreep) {
  Engine engine = EngineAfter(settings_, edges_);
  const std::vector<Update> updates = Churn(edges_, 8 * edges_.size(), 1);
  std::vector<Statistics> quarters;
  for (size_t at = 0; at < updates.size(); ++at) {
    Must(engine.Apply(updates[at]));
    if ((at + 1) % (updates.size() / 4) != 0) continue;
    quarters.push_back(engine.statistics());
    engine.ResetCounters();
  }
  const uint64_t least = StaticSize(settings_, engine.GraphEdges());
  for (size_t quarter = 1; quarter < 4; ++quarter) {
    const Statistics& then = quarters.at(quarter);
    EXPECT_LE(then.spanner_edges_peak, least * 2);
    EXPECT_LE(then.spanner_edges_peak, quarters[1].spanner_edges_peak * 5 / 4);
    EXPECT_LE(then.memory_bytes, quarters[1].memory_bytes * 5 / 4);
    EXPECT_LE(then.total.recourse, then.updates / 2);
    EXPECT_LE(then.worst.work, engine.bounds().work);
  }
  EXPECT_LE(Size(engine), least * 3 / 2);
}

INSTANTIATE_TEST_SUITE_P(All, UpkeepTest, testing::Combine(testing::Values(3, 5), testing::Bool()));

TEST(SizeAdversary, ForcesADenseGraphIntoHButItComesBackDown) {
  constexpr uint64_t kMembers = 32;
  for (const Upkeep upkeep : {Upkeep::kOff, Upkeep::kAuto}) {
    CheckedEngine checked(
        {.stretch = 3, .weighted = true, .max_search_steps = 200, .upkeep = upkeep});
    // Light leaves use up a search's steps before it gets to any detour.
    for (uint64_t leaf = 0; leaf < kMembers * 60; ++leaf) {
      checked.Apply(Update::Insert(leaf % kMembers, 1000 + leaf, 0.01));
    }
    for (const Edge& edge : RandomGraph(kMembers, 1, 1)) {  // With no triangle, nothing can borrow.
      if ((edge.u.number() + edge.v.number()) % 2 == 1)
        checked.Apply(Update::Insert(edge.u, edge.v, 1));
    }
    ASSERT_GT(checked.engine().statistics().forced_edges, 200U);
    for (uint64_t leaf = 0; leaf < kMembers * 60; ++leaf)
      checked.Apply(Update::EraseVertex(1000 + leaf));
    while (checked.engine().WantsTick()) checked.Tick();
    checked.CheckAll();
    if (upkeep == Upkeep::kOff) {
      EXPECT_GT(checked.spanner().size(), 200U);
    } else {
      EXPECT_LT(checked.spanner().size(), 2 * kMembers);
      EXPECT_LT(checked.engine().statistics().forced_edges, kMembers);
    }
  }
}

TEST(Upkeep, WinsBackEdgesThatTheCapOnLiabilityForced) {
  constexpr uint64_t kMembers = 12;
  Engine engine = Must(Engine::Create({.stretch = 3, .max_repairs = 40}));
  for (uint64_t member = 1; member < kMembers; ++member) Must(engine.Insert(0, member));
  for (uint64_t leaf = 100; leaf < 100 + 40 * kMembers; ++leaf) {  // Fills the star's edges.
    Must(engine.Insert(0, leaf));
    if (leaf % kMembers != 0) Must(engine.Insert(leaf % kMembers, leaf));
  }
  for (const Edge& edge : RandomGraph(kMembers, 1, 1)) Must(engine.Insert(edge.u, edge.v));
  ASSERT_GT(engine.statistics().forced_edges, 0U);
  for (uint64_t leaf = 100; leaf < 100 + 40 * kMembers; ++leaf)
    Must(engine.EraseVertex(leaf, [](const Diff&) {}));
  Settle(engine);
  EXPECT_EQ(Size(engine), kMembers - 1);
  EXPECT_EQ(engine.statistics().forced_edges, 0U);
}

TEST(Upkeep, TicksNoticeANewHub) {
  Engine engine = EngineAfter({}, RandomGraph(300, 0.2, 1));
  Settle(engine);
  ASSERT_GT(Size(engine), 600U);
  for (uint64_t leaf = 0; leaf < 300; ++leaf) Must(engine.Insert(300, leaf));
  while (engine.WantsTick()) engine.Tick();
  EXPECT_LT(Size(engine), 330U);
}

TEST(Upkeep, SettlingEndsThoughUpdatesGoOn) {
  const std::vector<Edge> edges = RandomGraph(150, 0.3, 1);
  Engine engine = EngineAfter({.max_search_steps = 256}, edges);
  engine.StartSettling();
  const uint64_t sweeps = engine.statistics().sweeps;
  size_t applied = 0;
  for (const Update& update : Churn(edges, edges.size(), 1)) {
    if (!engine.settling()) break;
    Must(engine.Apply(update));
    ++applied;
  }
  EXPECT_FALSE(engine.settling());
  EXPECT_GT(applied, 100U);
  EXPECT_LE(engine.statistics().sweeps, sweeps + 2);  // One may have been under way.
}

TEST(Upkeep, WhenOffChangesNothing) {
  Engine engine = Must(Engine::Create({.upkeep = Upkeep::kOff}));
  for (const Update& update : DriftedUpdates()) Must(engine.Apply(update));
  EXPECT_EQ(engine.statistics().upkeep.work, 0U);
  EXPECT_EQ(Settle(engine), 0U);
  EXPECT_FALSE(engine.WantsTick());
  EXPECT_EQ(engine.statistics().total.recourse, Size(engine));
  EXPECT_EQ(engine.bounds().recourse, 1025U);
}

TEST(Upkeep, ASweepOfAGraphThatHasShrunkIsShort) {
  Engine engine = Must(Engine::Create({}));
  for (uint64_t u = 0; u < 100'000; ++u) Must(engine.Insert(u, u + 1));
  for (uint64_t u = 10; u < 100'000; ++u) Must(engine.Erase(u, u + 1));
  Settle(engine);
  Must(engine.Insert(0, 2));
  engine.ResetCounters();
  Settle(engine);
  EXPECT_THAT(engine.statistics().total.work, testing::AllOf(testing::Gt(0U), testing::Lt(3000U)));
}

TEST(ChangeList, MergesWhatUpkeepUndoes) {
  using enum Change::Kind;
  const auto merged = [](const Change& first, const Change& second,
                         std::optional<Change> third = std::nullopt) {
    core::ChangeList list(2);
    list.Add(first);
    list.Merge(second);
    if (third) list.Merge(*third);
    std::vector<std::tuple<Change::Kind, Edge, double>> result;
    for (const Change& change : list.changes())
      result.emplace_back(change.kind, change.edge, change.old_weight);
    return result;
  };
  EXPECT_TRUE(merged({kAdded, {1, 2}}, {kRemoved, {1, 2}}).empty());
  EXPECT_TRUE(merged({kRemoved, {1, 2, 5}}, {kAdded, {1, 2, 5}}).empty());
  EXPECT_EQ(merged({kAdded, {1, 2}}, {kRemoved, {1, 3}}).size(), 2U);
  EXPECT_THAT(merged({kReweighted, {1, 2, 6}, 5}, {kRemoved, {1, 2, 6}}, Change{kAdded, {1, 2, 6}}),
              testing::ElementsAre(std::tuple(kReweighted, Edge{1, 2, 6}, 5.0)));
  EXPECT_THAT(merged({kReweighted, {1, 2, 6}, 5}, {kRemoved, {1, 2, 6}}),
              testing::ElementsAre(std::tuple(kRemoved, Edge{1, 2, 5}, 0.0)));
}

}  // namespace
}  // namespace dynspan::test
