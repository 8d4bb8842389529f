// When a graph's host ticks its engine, and what that publishes.
#include "tests/support/host_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

using server::EdgeSet;
using server::Settlement;

class HostUpkeepTest : public testing::Test {
 protected:
  HostUpkeepTest() {
    v1::Settings settings = SettingsMessage(3, {}, v1::UPKEEP_AUTO);
    settings.set_max_repairs(64);
    settings.set_max_search_steps(512);
    host_ = Must(rig_.catalog.Create(*rig_.tenant, "g", settings));
    Must(rig_.Apply(*host_, BatchOf(DriftedUpdates())));
  }

  std::shared_ptr<Settlement> StartSettling() {
    auto settlement = std::make_shared<Settlement>(rig_.workers);
    Must(host_->Settle(settlement));
    return settlement;
  }
  static Settlement::News News(Settlement& settlement) {
    return settlement.Take().value_or(absl::UnknownError("there is no news"));
  }
  v1::Statistics Stats() { return host_->Describe().statistics(); }

  HostRig rig_{{.turn_steps = 20'000, .quiet_steps = 5000}};
  server::Catalog::Host host_;
};

TEST_F(HostUpkeepTest, AnIdleGraphMakesBoundedValidRevisionsAndThenRests) {
  const v1::Statistics before = Stats();
  const Model graph = ReadAll(host_->store(), EdgeSet::kGraph);
  Model spanner = ReadAll(host_->store(), EdgeSet::kSpanner);
  host_->Beat();
  EXPECT_EQ(rig_.workers.RunAll(), 0);  // The last beat was busy.
  host_->Beat();
  rig_.workers.RunAll();
  const auto diffs = Must(host_->store().ReadDiffs(1, 10'000));
  EXPECT_GT(diffs.size(), 3U);
  for (const auto& diff : diffs) {
    ASSERT_EQ(diff->fragments.size(), 1U);
    const v1::Updates changes = Decoded(diff->fragments[0]);
    EXPECT_LE(static_cast<uint64_t>(changes.operations_size()), before.recourse_bound());
    ApplyChanges(changes, spanner);
    ASSERT_EQ(SpannerFault(graph, spanner, 3), "");
  }
  EXPECT_LT(spanner.size(), before.spanner_edges() * 3 / 4);
  EXPECT_EQ(Stats().spanner_edges(), spanner.size());
  EXPECT_EQ(Stats().updates(), before.updates());
  EXPECT_EQ(ReadAll(host_->store(), EdgeSet::kGraph), graph);
  host_->Beat();
  EXPECT_EQ(rig_.workers.RunAll(), 0);
}

TEST_F(HostUpkeepTest, ATrickleOfBatchesGoesFirstButDoesNotStopTheTicks) {
  const uint64_t before = Stats().spanner_edges();
  host_->Beat();
  for (int beat = 0; beat < 200; ++beat) {
    Must(rig_.Submit(*host_, BatchOf({})));
    host_->Beat();
    rig_.workers.RunOne();
    ASSERT_EQ(rig_.answers.size(), beat + 2U);
  }
  EXPECT_LT(Stats().spanner_edges(), before * 3 / 4);
  rig_.workers.RunAll();
}

TEST_F(HostUpkeepTest, SettlingEndsBehindABacklogOfLongBatches) {
  const std::vector<Update> ignored(5001, Update::Insert(1, 1));
  for (int batch = 0; batch < 400; ++batch) Must(rig_.Submit(*host_, BatchOf(ignored)));
  const auto settlement = StartSettling();
  for (bool settled = false; !settled && rig_.workers.RunOne();) {
    const Settlement::News news = News(*settlement);
    settled = news.ok() && news->settled();
  }
  EXPECT_LT(rig_.answers.size(), 300U);
  rig_.workers.RunAll();
}

TEST_F(HostUpkeepTest, SettlingReportsProgressAndLetsBatchesThrough) {
  const auto first = StartSettling();
  rig_.workers.RunOne();
  EXPECT_FALSE(Must(News(*first)).settled());
  Must(rig_.Submit(*host_, BatchOf({Update::Insert(0, 9999)})));
  rig_.workers.RunOne();
  EXPECT_EQ(rig_.answers.size(), 2U);
  const auto second = StartSettling();
  rig_.workers.RunAll();
  EXPECT_TRUE(Must(News(*first)).settled());
  const v1::SettleResponse last = Must(News(*second));
  EXPECT_TRUE(last.settled());
  EXPECT_EQ(last.statistics().revision(), host_->store().revision());
  EXPECT_EQ(last.statistics().spanner_edges(), kDriftedVertices);

  const auto again = StartSettling();
  EXPECT_EQ(rig_.workers.RunAll(), 1);
  EXPECT_EQ(Must(News(*again)).statistics().revision(), last.statistics().revision());
}

TEST_F(HostUpkeepTest, SettlingStopsWhenItsCallerLeavesOrItsGraphGoes) {
  StartSettling();
  EXPECT_EQ(rig_.workers.RunAll(), 1);
  const auto running = StartSettling();
  rig_.workers.RunOne();
  const auto waiting = StartSettling();
  Must(rig_.catalog.Delete(*rig_.tenant, "g"));
  rig_.workers.RunAll();
  EXPECT_TRUE(Fails(News(*running), Code::kNotFound, "deleted"));
  EXPECT_TRUE(Fails(News(*waiting), Code::kNotFound, "deleted"));
}

TEST(HostUpkeep, WaitsForAStalledStoreAndThenGoesOn) {
  for (const bool settles : {false, true}) {
    HostRig rig;
    Engine engine = Must(Engine::Create({.max_repairs = 64, .max_search_steps = 512}));
    for (const Update& update : DriftedUpdates()) Must(engine.Apply(update));
    const uint64_t before = engine.statistics().spanner_edges;
    const auto log = std::make_shared<SlowLog>();
    const auto host = rig.HostOn(log, std::move(engine), {.turn_steps = 200, .upkeep_writes = 4});
    const auto settlement = std::make_shared<Settlement>(rig.workers);
    settles ? Must(host->Settle(settlement)) : host->Beat();

    int stalls = 0;
    for (; rig.workers.RunAll() > 0; ++stalls) {
      ASSERT_LE(log->waiting.size(), 5U);  // A turn that has room may also report its progress.
      for (const server::Done& done : std::exchange(log->waiting, {})) done(absl::OkStatus());
    }
    EXPECT_GT(stalls, 10);
    EXPECT_LT(host->Describe().statistics().spanner_edges(), before * 3 / 4);
    EXPECT_TRUE(!settles || Must(settlement->Take().value()).settled());
  }
}

}  // namespace
}  // namespace dynspan::test
