// Every promise holds under max_degree, after each random update and tick.
#include <random>

#include "tests/support/checked_engine.h"
#include "tests/support/environment.h"
#include "tests/support/fault_judge.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

struct CapCase {
  friend void PrintTo(const CapCase& given, std::ostream* out) { *out << given.name; }

  const char* name;
  uint64_t vertices;
  Settings settings;
};

Faults FaultsOf(const Settings& settings) {
  if (settings.vertex_faults > 0) return {Faults::kVertices, settings.vertex_faults};
  if (settings.fault_degree > 0) return {Faults::kDegree, settings.fault_degree};
  return {Faults::kEdges, settings.faults};
}

class DegreePropertyTest : public testing::TestWithParam<CapCase> {
 protected:
  // The graph stays dense. Some weights are wild, and others drift.
  void Step(CheckedEngine& checked, RandomUpdates& wild) {
    const CapCase& given = GetParam();
    if (dice_() % 150 == 0) checked.engine().StartSettling();
    if (dice_() % 4 == 0 && checked.engine().WantsTick()) return checked.Tick();
    if (const auto kept = checked.engine().SpannerEdges(); dice_() % 8 == 0 && !kept.empty()) {
      const Edge& victim = kept[dice_() % kept.size()];
      return checked.Apply(Update::Erase(victim.u, victim.v));
    }
    if (dice_() % 12 == 0) return checked.Apply(wild.NextWithPins());
    const uint64_t u = dice_() % given.vertices, v = dice_() % given.vertices;
    std::optional<double> weight;
    if (given.settings.weighted) weight = static_cast<double>(16 + 2 * (u + v) + dice_() % 8);
    checked.Apply(Update::Insert(u, v, weight));
  }

  std::mt19937_64 dice_{FromEnvironment("DYNSPAN_SEED", 1)};
};

TEST_P(DegreePropertyTest, EveryPromiseHoldsAndUpkeepEnds) {
  const CapCase& given = GetParam();
  const Faults faults = FaultsOf(given.settings);
  CheckedEngine checked(given.settings);
  RandomUpdates wild(given.vertices, given.settings.kind(), dice_());
  uint64_t greatest = 0;
  for (int step = 0; step < 1200; ++step) {
    if (step == 700) checked.Replace(Restarted(checked.engine()));
    if (step % 400 == 399) checked.Settle();
    Step(checked, wild);
    checked.CheckAll();
    if (faults.count > 0 && step % 4 == 0) {
      ASSERT_EQ(
          TryEveryFaultSet(checked.graph(), checked.spanner(), given.settings.stretch, faults), "");
    }
    ASSERT_FALSE(HasFailure()) << "step " << step;
    greatest = std::max(greatest, checked.engine().statistics().degree_max);
  }
  EXPECT_GE(greatest, given.settings.max_degree) << "the cap has never bound";
  checked.Settle();
  EXPECT_EQ(checked.Settle(), 0U);
}

INSTANTIATE_TEST_SUITE_P(
    All, DegreePropertyTest,
    testing::Values(
        CapCase{"Plain", 24, {.stretch = 3, .max_degree = 4}},
        CapCase{"Unreachable", 20, {.stretch = 2, .max_degree = 2}},
        CapCase{"Infinite", 24, {.stretch = kInfinity, .weighted = true, .max_degree = 2}},
        CapCase{"OneRepair", 16, {.stretch = 5, .max_repairs = 1, .max_degree = 3}},
        CapCase{"FewSteps", 16, {.stretch = 4, .max_search_steps = 24, .max_degree = 3}},
        CapCase{"NoUpkeep", 16, {.stretch = 3, .upkeep = Upkeep::kOff, .max_degree = 4}},
        CapCase{"Routers", 18, {.stretch = 5, .routers = Routers::kAlways, .max_degree = 12}},
        CapCase{"Weighted", 22, {.stretch = 2.5, .weighted = true, .max_degree = 4}},
        CapCase{
            "Shortcuts", 22, {.stretch = 4, .weighted = true, .max_repairs = 6, .max_degree = 3}},
        CapCase{"WeightedFewSteps",
                16,
                {.stretch = 3, .weighted = true, .max_search_steps = 40, .max_degree = 3}},
        CapCase{"Edges", 11, {.stretch = 4, .faults = 1, .max_degree = 3}},
        CapCase{"EdgesWeighted",
                10,
                {.stretch = 3, .weighted = true, .max_repairs = 5, .faults = 2, .max_degree = 4}},
        CapCase{
            "Vertices", 12, {.stretch = 3, .max_repairs = 8, .vertex_faults = 1, .max_degree = 4}},
        CapCase{"VerticesWeighted",
                12,
                {.stretch = 3, .weighted = true, .vertex_faults = 1, .max_degree = 4}},
        CapCase{"Connectivity", 10, {.stretch = kInfinity, .vertex_faults = 2, .max_degree = 3}},
        CapCase{"Matchings", 8, {.stretch = 3, .fault_degree = 1, .max_degree = 5}}),
    [](const testing::TestParamInfo<CapCase>& info) { return info.param.name; });

}  // namespace
}  // namespace dynspan::test
