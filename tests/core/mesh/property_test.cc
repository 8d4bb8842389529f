// Small meshes with a tiny max_repairs, so that shortcuts nest, cascade and fall back. After every
// update and tick, H is checked with Dijkstra under every allowed set of faults. DYNSPAN_SEED gives
// another run.
#include <array>
#include <cmath>
#include <random>
#include <set>

#include "tests/support/checked_engine.h"
#include "tests/support/environment.h"
#include "tests/support/fault_judge.h"

namespace dynspan::test {
namespace {

struct MeshCase {
  friend void PrintTo(const MeshCase& given, std::ostream* out) { *out << given.name; }

  const char* name;
  Settings settings;
  uint64_t hosts;
  // Each host's own delay. Where it is large, weights are alike, and routers can form.
  double delay = 0;
  bool cascades = true, fallbacks = true;  // Whether they must occur.
  uint64_t settles = 5;                    // In a thousand steps.
};

Settings Tiny(double stretch, uint32_t max_repairs) {
  return {.stretch = stretch, .weighted = true, .max_repairs = max_repairs};
}

template <typename Value>
Settings With(Settings settings, Value Settings::*setting, std::type_identity_t<Value> value) {
  settings.*setting = value;
  return settings;
}

class MeshPropertyTest : public testing::TestWithParam<MeshCase> {
 protected:
  // Hosts lie on a small grid, some in one place. So there are ties, zeros and straight lines.
  MeshPropertyTest() {
    for (uint64_t host = 0; host < given_.hosts; ++host) {
      places_.push_back({static_cast<double>(Below(8)), static_cast<double>(Below(3))});
    }
  }

  uint64_t Below(uint64_t limit) { return dice_() % limit; }

  double AnyWeight(uint64_t u, uint64_t v) {
    const double distance =
        given_.delay + std::hypot(places_[u][0] - places_[v][0], places_[u][1] - places_[v][1]);
    switch (Below(24)) {
      case 0:
        return distance * static_cast<double>(2 + Below(4));
      case 1:
        return distance * 0.6;
      case 2:
        return std::array{0.0, 1.0, 5e-324, kMaxWeight}[Below(4)];
      case 3:
      case 4:
      case 5:
        return std::round(distance);
      default:
        return distance * (1 + static_cast<double>(Below(8)) / 50);
    }
  }

  void Step() {
    uint64_t u = Below(given_.hosts), v = Below(given_.hosts);
    if (const std::vector<Edge> kept = checked_.engine().SpannerEdges();
        Below(5) == 0 && !kept.empty()) {
      const Edge& victim = kept[Below(kept.size())];
      u = victim.u.number();
      v = victim.v.number();
    }
    const uint64_t roll = Below(1000);
    if (roll < 2) return Restart();
    if (roll < 3) return checked_.Apply(Update::EraseVertex(u));
    if (roll >= 1000 - given_.settles) return checked_.engine().StartSettling();
    if (roll < 14) return checked_.Apply(Update::Pin(u, v, AnyWeight(u, v)));
    if (roll < 74) return checked_.Apply(Update::Unpin(u, v));
    if (roll < 150) return checked_.Apply(Update::Erase(u, v));
    if (roll < 300 && checked_.engine().WantsTick()) return checked_.Tick();
    checked_.Apply(Update::Insert(u, v, AnyWeight(u, v)));
  }

  void Restart() {
    cascades_ += checked_.engine().statistics().cascades;
    fallbacks_ += checked_.engine().statistics().fallbacks;
    checked_.Replace(Restarted(checked_.engine()));
    ++restarts_;
  }

  // Every edge must unfold into a walk in H within the stretch, also round a failed edge if that is
  // allowed.
  void CheckSubstitutes() {
    const Model& spanner = checked_.spanner();
    if (spanner.empty()) return;
    const Ends failed =
        faults_.count > 0 ? std::next(spanner.begin(), Below(spanner.size()))->first : Ends();
    const auto load = [&](Vertex u, Vertex v) -> std::optional<double> {
      EXPECT_TRUE(spanner.contains(EndsOf(u, v)));
      return EndsOf(u, v) == failed ? std::nullopt : std::optional(0.0);
    };
    std::map<Ends, uint64_t> loads;
    const uint64_t bound = checked_.engine().statistics().congestion_factor_bound;
    Substitution notes;
    for (const auto& [u, v, weight] : checked_.engine().GraphEdges()) {
      if (EndsOf(u, v) == failed) continue;
      const std::vector<Vertex> walk = checked_.engine().Substitute(u, v, load, notes);
      ASSERT_TRUE(!walk.empty() && walk.front() == u && walk.back() == v);
      double length = 0;
      for (size_t at = 1; at < walk.size(); ++at) {
        const Ends hop = EndsOf(walk[at - 1], walk[at]);
        ASSERT_NE(hop, failed);
        length += spanner.at(hop).value_or(1);
        ASSERT_LE(++loads[hop], bound);
      }
      ASSERT_LE(length, given_.settings.stretch * weight.value_or(1) * (1 + 1e-12));
    }
  }

  const MeshCase given_ = GetParam();
  const Faults faults_{
      given_.settings.vertex_faults > 0  ? Faults::kVertices
      : given_.settings.fault_degree > 0 ? Faults::kDegree
                                         : Faults::kEdges,
      given_.settings.faults + given_.settings.vertex_faults + given_.settings.fault_degree};
  std::mt19937_64 dice_{FromEnvironment("DYNSPAN_SEED", 1)};
  std::vector<std::array<double, 2>> places_;
  CheckedEngine checked_{given_.settings};
  uint64_t cascades_ = 0, fallbacks_ = 0, restarts_ = 0;
};

TEST_P(MeshPropertyTest, EveryPromiseHoldsAfterEveryUpdate) {
  uint64_t most_shortcuts = 0, shortcuts_beside_routers = 0;
  for (int step = 0; step < (faults_.count > 1 ? 1500 : 3000); ++step) {
    Step();
    checked_.CheckAll();
    if (faults_.count > 0) {
      ASSERT_EQ(
          TryEveryFaultSet(checked_.graph(), checked_.spanner(), given_.settings.stretch, faults_),
          "");
    }
    if (step % 8 == 0) CheckSubstitutes();
    ASSERT_FALSE(HasFailure()) << "step " << step;
    const Statistics now = checked_.engine().statistics();
    most_shortcuts = std::max(most_shortcuts, now.shortcuts);
    if (now.routed_edges > 0) shortcuts_beside_routers += now.shortcuts;
  }
  checked_.Settle();
  checked_.CheckAll();
  EXPECT_FALSE(checked_.engine().WantsTick());
  EXPECT_EQ(checked_.Settle(), 0U);
  EXPECT_GT(restarts_, 0U);
  Restart();
  if (given_.settings.routers == Routers::kOff || given_.settings.fault_degree > 0) {
    EXPECT_EQ(most_shortcuts, 0U);
    return;
  }
  EXPECT_GT(most_shortcuts, 2U);
  EXPECT_TRUE(!given_.cascades || cascades_ > 0);
  EXPECT_TRUE(!given_.fallbacks || fallbacks_ > 0);
  EXPECT_TRUE(given_.delay == 0 || shortcuts_beside_routers > 0);
}

INSTANTIATE_TEST_SUITE_P(
    All, MeshPropertyTest,
    testing::Values(
        MeshCase{"OneRepair", Tiny(2, 1), 12, 0, /*cascades=*/false, /*fallbacks=*/false},
        MeshCase{"TwoRepairs", Tiny(2, 2), 14}, MeshCase{"FiveRepairs", Tiny(3, 5), 20},
        MeshCase{"NearlyExact", Tiny(1.2, 3), 16},
        MeshCase{"Exact", Tiny(1, 3), 16, 0, /*cascades=*/false, /*fallbacks=*/false},
        MeshCase{"FewSteps", With(Tiny(2, 4), &Settings::max_search_steps, 60), 16},
        MeshCase{"FewHops", With(Tiny(2, 3), &Settings::max_detour_hops, 3), 14},
        MeshCase{"NoUpkeep", With(Tiny(2, 3), &Settings::upkeep, Upkeep::kOff), 14},
        MeshCase{"NoRouters", With(Tiny(2, 4), &Settings::routers, Routers::kOff), 14},
        MeshCase{"Routers", With(Tiny(5, 8), &Settings::routers, Routers::kAlways), 24, 3,
                 /*cascades=*/true, /*fallbacks=*/false},
        MeshCase{
            "RoutersAndAFault",
            With(With(Tiny(6, 12), &Settings::routers, Routers::kAlways), &Settings::faults, 1), 16,
            3},
        MeshCase{"OftenSettled", Tiny(2, 4), 14, 0, /*cascades=*/true, /*fallbacks=*/true,
                 /*settles=*/60},
        MeshCase{"HugeStretch", Tiny(1e300, 3), 14},
        MeshCase{"FaultDegree", With(Tiny(3, 3), &Settings::fault_degree, 1), 8},
        MeshCase{"AnEdgeFault", With(Tiny(2.5, 4), &Settings::faults, 1), 12},
        MeshCase{"TwoEdgeFaults", With(Tiny(4, 4), &Settings::faults, 2), 10, 0,
                 /*cascades=*/true, /*fallbacks=*/false},
        MeshCase{"AVertexFault", With(Tiny(2.5, 4), &Settings::vertex_faults, 1), 12},
        MeshCase{"TwoVertexFaults", With(Tiny(4, 4), &Settings::vertex_faults, 2), 10, 0,
                 /*cascades=*/true, /*fallbacks=*/false}),
    [](const testing::TestParamInfo<MeshCase>& info) { return info.param.name; });

}  // namespace
}  // namespace dynspan::test
