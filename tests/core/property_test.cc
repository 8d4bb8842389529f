// After every one of many random updates and ticks, H is checked with an independent Dijkstra.
#include <limits>
#include <random>
#include <string>
#include <tuple>

#include "tests/support/checked_engine.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

struct Caps {
  const char* name;
  uint32_t repairs, steps, hops;
};
constexpr Caps kDefault{"Default", 1024, 4096, 64};
constexpr Caps kFewRepairs{"FewRepairs", 2, 4096, 64};
constexpr Caps kFewSteps{"FewSteps", 1024, 16, 64};
constexpr Caps kAllSmall{"AllSmall", 3, 40, 3};

using Combination = std::tuple<double, bool, Caps>;

class RandomUpdatesTest : public testing::TestWithParam<Combination> {};

TEST_P(RandomUpdatesTest, KeepEveryPromise) {
  const auto [stretch, weighted, caps] = GetParam();
  uint64_t most_repairs = 0, most_forced = 0, most_detoured = 0;
  uint64_t sweeps = 0;
  for (const uint64_t seed : {1, 2, 3}) {
    const Settings settings{stretch,
                            weighted,
                            seed == 2,
                            caps.repairs,
                            caps.steps,
                            caps.hops,
                            seed == 3 ? Upkeep::kOff : Upkeep::kAuto};
    std::mt19937_64 dice(seed);
    CheckedEngine checked(settings);
    RandomUpdates updates(seed == 2 ? 22 : 15, settings.kind(), seed);
    for (int step = 0; step < 700; ++step) {
      if (dice() % 40 == 0) checked.engine().StartSettling();
      if (dice() % 4 == 0) {
        checked.Tick();
      } else {
        checked.Apply(updates.Next());
      }
      checked.CheckAll();
      ASSERT_FALSE(HasFailure()) << "seed " << seed << ", step " << step;
      const Statistics statistics = checked.engine().statistics();
      most_repairs = std::max(most_repairs, statistics.worst.repairs);
      // An edge that a router lets go of counts as forced, whatever the limits.
      if (statistics.clusters_formed == 0) {
        most_forced = std::max(most_forced, statistics.forced_edges);
      }
      most_detoured = std::max(most_detoured, statistics.detoured_edges);
    }
    sweeps += checked.engine().statistics().sweeps;
    checked.Settle();
    checked.CheckAll();
    EXPECT_FALSE(checked.engine().WantsTick());
    EXPECT_EQ(checked.Settle(), 0U);
  }
  EXPECT_GT(sweeps, 5U);
  if (!weighted && stretch < 2) {
    EXPECT_EQ(most_detoured, 0U);
    return;
  }
  // The run has met the limits that it was meant to test, and no others.
  EXPECT_GT(most_detoured, 0U);
  EXPECT_EQ(most_forced > 0, std::string(caps.name) != kDefault.name);
  EXPECT_EQ(most_repairs == caps.repairs, caps.repairs < kDefault.repairs);
}

INSTANTIATE_TEST_SUITE_P(
    All, RandomUpdatesTest,
    testing::Combine(testing::Values(1, 1.5, 2, 3, 4.5, 7, std::numeric_limits<double>::infinity()),
                     testing::Bool(), testing::Values(kDefault, kFewRepairs, kFewSteps, kAllSmall)),
    [](const testing::TestParamInfo<Combination>& info) {
      std::string name = testing::PrintToString(std::get<0>(info.param));
      std::replace(name.begin(), name.end(), '.', '_');
      return "Stretch" + name + (std::get<1>(info.param) ? "Weighted" : "Unweighted") +
             std::get<2>(info.param).name;
    });

// Each engine has its own salts. Prefetching, here of the wrong updates, is only a hint.
TEST(Determinism, TwoEnginesGiveTheSameDiffsAndCosts) {
  for (const GraphKind kind : {GraphKind{false, true}, GraphKind{true, false}}) {
    const Settings settings{3, kind.weighted, kind.named, 8, 200};
    Engine first = Must(Engine::Create(settings));
    Engine second = Must(Engine::Create(settings));
    RandomUpdates updates(60, kind, 1), hints(80, kind, 2);
    for (int step = 0; step < 20'000; ++step) {
      const Update update = updates.Next();
      second.Prefetch(hints.Next());
      const Diff a = step % 5 == 0 ? first.Tick() : Must(first.Apply(update));
      const Diff b = step % 5 == 0 ? second.Tick() : Must(second.Apply(update));
      ASSERT_EQ(a.cost, b.cost);
      ASSERT_TRUE(std::ranges::equal(a.changes, b.changes, {}, &Change::edge, &Change::edge));
    }
  }
}

TEST(Model, CatchesABrokenSpanner) {
  const Model triangle = ModelOf({{1, 2}, {2, 3}, {1, 3}});
  EXPECT_EQ(SpannerFault(triangle, ModelOf({{1, 2}, {2, 3}}), 2), "");
  EXPECT_EQ(SpannerFault(triangle, ModelOf({{1, 2}, {2, 3}}), 1.9), "1 3 is stretched too far");
  EXPECT_EQ(SpannerFault(triangle, ModelOf({{1, 2}}), 9), "1 3 is not connected");
  EXPECT_EQ(SpannerFault(triangle, ModelOf({{1, 4}}), 9), "1 4 is not in the graph");
}

}  // namespace
}  // namespace dynspan::test
