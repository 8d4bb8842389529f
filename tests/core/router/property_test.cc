// Small dense graphs in which routers form, under random updates and ticks. After each, H is
// checked with an independent Dijkstra, and the engine checks every witness and cap.
#include <algorithm>
#include <random>
#include <string>

#include "tests/support/checked_engine.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

struct RouterCase {
  friend void PrintTo(const RouterCase& given, std::ostream* out) { *out << given.name; }

  const char* name;
  Settings settings;
  uint32_t levels;
};

constexpr uint64_t kVertices = 26;

// The graph's density rises and falls, so that routers form, wear out and form again.
class Tides {
 public:
  Tides(const Settings& settings, uint64_t seed) : settings_(settings), random_(seed) {
    for (uint64_t vertex = 0; vertex < kVertices; ++vertex) {
      names_.push_back("v" + std::to_string(vertex));
    }
  }

  Update Next(bool rising) {
    const Vertex u = AnyVertex(), v = AnyVertex();
    if (random_() % (rising ? 400 : 15) == 0) return Update::EraseVertex(u);
    if (random_() % 10 < (rising ? 1 : 9)) return Update::Erase(u, v);
    if (!settings_.weighted) return Update::Insert(u, v);
    const double scale = random_() % 12 == 0 ? static_cast<double>(random_() % 3) * 2 : 1;
    return Update::Insert(u, v, scale * (1 + static_cast<double>(random_() % 4) / 16));
  }

 private:
  Vertex AnyVertex() {
    const uint64_t vertex = random_() % kVertices;
    return settings_.named ? Vertex(names_[vertex]) : Vertex(vertex);
  }

  const Settings settings_;
  std::mt19937_64 random_;
  std::vector<std::string> names_;
};

class RouterPropertyTest : public testing::TestWithParam<RouterCase> {};

TEST_P(RouterPropertyTest, KeepsEveryPromise) {
  uint32_t most_levels = 0;
  // Not every run comes to a grid, so it goes on with further seeds until one has.
  for (uint64_t seed = 1; seed <= 8 && most_levels < GetParam().levels; ++seed) {
    CheckedEngine checked(GetParam().settings);
    Tides tides(GetParam().settings, seed);
    std::mt19937_64 dice(seed + 1);
    uint64_t most_routed = 0;
    for (int step = 0; step < 3600; ++step) {
      if (dice() % 150 == 0) checked.engine().StartSettling();
      if (dice() % 5 == 0 && checked.engine().WantsTick()) {
        checked.Tick();
      } else {
        checked.Apply(tides.Next(/*rising=*/step % 1800 < 1400));
      }
      checked.CheckAll();
      ASSERT_FALSE(HasFailure()) << "seed " << seed << ", step " << step;
      most_routed = std::max(most_routed, checked.engine().statistics().routed_edges);
      for (const Cluster& cluster : checked.engine().Clusters().clusters) {
        if (cluster.routed_edges > 0) most_levels = std::max(most_levels, cluster.levels);
      }
    }
    checked.Settle();
    checked.CheckAll();
    EXPECT_FALSE(checked.engine().WantsTick());
    EXPECT_EQ(checked.Settle(), 0U);

    const Statistics statistics = checked.engine().statistics();
    EXPECT_GT(most_routed, 2 * kVertices);
    EXPECT_GT(statistics.evictions, 20U);
    EXPECT_GT(statistics.clusters_formed, statistics.clusters);
  }
  EXPECT_EQ(most_levels, GetParam().levels);
}

INSTANTIATE_TEST_SUITE_P(
    All, RouterPropertyTest,
    testing::Values(
        RouterCase{"Defaults", {.stretch = 5}, 1},
        RouterCase{"Named", {.stretch = 4, .named = true, .max_repairs = 64}, 1},
        RouterCase{"Crowded", {.stretch = 4, .max_repairs = 16, .routers = Routers::kAlways}, 1},
        RouterCase{
            "SmallPieces", {.stretch = 6, .max_search_steps = 100, .routers = Routers::kAlways}, 1},
        RouterCase{"Weighted", {.stretch = 5, .weighted = true, .routers = Routers::kAlways}, 1},
        RouterCase{"Grid", {.stretch = 12, .max_repairs = 20}, 2},
        RouterCase{"GridsInSmallPieces",
                   {12, false, true, 32, 200, 4, Upkeep::kAuto, Routers::kAlways},
                   2},
        RouterCase{
            "WeightedGrid", {14, true, false, 32, 4096, 64, Upkeep::kAuto, Routers::kAlways}, 2},
        RouterCase{"Connectivity",
                   {kInfinity, true, false, 32, 4096, 64, Upkeep::kAuto, Routers::kAlways},
                   2}),
    [](const testing::TestParamInfo<RouterCase>& info) { return info.param.name; });

TEST(RouterDeterminism, TwoEnginesGiveTheSameDiffsAndCosts) {
  const Settings settings{
      .stretch = 12, .named = true, .max_repairs = 24, .routers = Routers::kAlways};
  Engine first = Must(Engine::Create(settings));
  Engine second = Must(Engine::Create(settings));
  Tides tides(settings, 1);
  for (int step = 0; step < 20'000; ++step) {
    const Update update = tides.Next(/*rising=*/step % 2000 < 1200);
    const Diff a = step % 5 == 0 ? first.Tick() : Must(first.Apply(update));
    const Diff b = step % 5 == 0 ? second.Tick() : Must(second.Apply(update));
    ASSERT_EQ(a.cost, b.cost);
    ASSERT_TRUE(std::ranges::equal(a.changes, b.changes, {}, &Change::edge, &Change::edge));
  }
  EXPECT_GT(first.statistics().clusters_formed, 5U);
}

}  // namespace
}  // namespace dynspan::test
