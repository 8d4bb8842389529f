// What the public header does not show: which edges are forced, their liabilities, and damage.
#include "core/detour/detour_layer.h"

#include <random>

#include "core/inspect/detour_verifier.h"
#include "tests/support/model.h"
#include "tests/support/status.h"

namespace dynspan::core {
namespace {

using test::Code;
using test::Fails;

struct Layer {
  Layer(const Settings& settings, uint32_t vertices)
      : graph(settings.weighted),
        table(settings, graph, meter),
        detours(settings, graph, table, meter) {
    for (uint32_t index = 0; index < vertices; ++index) {
      graph.CoverVertex(VertexId{index});
      table.CoverVertex(VertexId{index});
      detours.CoverVertex(VertexId{index});
    }
  }

  EdgeId Insert(uint32_t u, uint32_t v, double weight) {
    const EdgeId edge = graph.Add(VertexId{u}, VertexId{v}, weight);
    table.Admit(edge);
    detours.CoverEdge(edge);
    detours.Certify(edge);
    return edge;
  }

  uint32_t Erase(EdgeId edge) {
    detours.Withdraw(edge);
    table.Forget(edge);
    graph.Remove(edge);
    return detours.Repair([this](EdgeId orphan) { detours.Certify(orphan); });
  }

  test::Model Spanner() const {
    test::Model model;
    for (uint32_t index = 0; index < graph.edge_id_limit(); ++index) {
      const EdgeId edge{index};
      if (table.certificate(edge).state != State::kKept) continue;
      const auto [u, v] = graph.ends(edge);
      model[test::EndsOf(Index(u), Index(v))] = graph.weight(edge);
    }
    return model;
  }

  WorkMeter meter;
  Graph graph;
  CertificateTable table;
  DetourLayer detours;
};

// This is what bounds the size: an edge that is kept and not forced closes no short cycle.
TEST(DetourLayer, KeepsAnEdgeUnforcedOnlyIfNoDetourExists) {
  constexpr uint32_t kVertices = 40;
  int unforced = 0, forced = 0;
  for (uint32_t seed = 0; seed < 48; ++seed) {
    std::mt19937 random(seed);
    const auto below = [&](uint32_t limit) { return static_cast<uint32_t>(random() % limit); };
    const Settings settings{2.0 + below(5), seed % 2 == 1,  false,
                            1 + below(30),  8 + below(300), 2 + below(6)};
    Layer layer(settings, kVertices);
    for (int step = 0; step < 400; ++step) {
      const uint32_t u = below(1 + below(kVertices)), v = below(kVertices);  // Some become hubs.
      if (u == v) continue;
      if (const EdgeId old = layer.graph.Find(VertexId{u}, VertexId{v}); old != kNone<EdgeId>) {
        const Certificate before = layer.table.certificate(old);
        const uint64_t steps = layer.meter.steps();
        ASSERT_EQ(layer.Erase(old), before.state == State::kKept ? before.count : 0U);
        ASSERT_LE(layer.meter.steps() - steps, DetourLayer::MaxSteps(settings));
        continue;
      }
      const double weight = settings.weighted ? below(6) : 1;
      const auto reached = test::Dijkstra(layer.Spanner(), std::to_string(u));
      const auto there = reached.find(std::to_string(v));
      const bool exists =
          there != reached.end() && there->second.distance <= settings.stretch * weight;
      const Certificate& certificate = layer.table.certificate(layer.Insert(u, v, weight));
      if (certificate.state != State::kKept) continue;
      ++(certificate.forced ? forced : unforced);
      ASSERT_TRUE(certificate.forced || !exists) << "seed " << seed << ", step " << step;
    }
  }
  EXPECT_GT(unforced, 1000);
  EXPECT_GT(forced, 1000);
}

// A comb, whose teeth make each search long, with chords that all cross its middle edge.
TEST(DetourLayer, MendsLongDetoursWithOneBypassAndNoMoreSearches) {
  constexpr uint32_t kSpine = 20, kTeeth = 10;
  const Settings settings{.stretch = 3, .weighted = true};
  Layer layer(settings, kSpine * (1 + kTeeth));
  std::vector<EdgeId> spine, chords;
  for (uint32_t at = 0; at < kSpine; ++at) {
    if (at > 0) spine.push_back(layer.Insert(at - 1, at, 1));
    for (uint32_t tooth = 1; tooth <= kTeeth; ++tooth) layer.Insert(at, at + tooth * kSpine, 0.1);
  }
  const uint64_t before_chords = layer.meter.steps();
  for (uint32_t left = 0; left < 9; ++left) {
    for (uint32_t right = 10; right < kSpine; ++right) {
      chords.push_back(layer.Insert(left, right, right - left));
    }
  }
  const uint64_t searching = layer.meter.steps() - before_chords;
  const uint64_t before_repair = layer.meter.steps();
  ASSERT_EQ(layer.Erase(spine[9]), chords.size());
  EXPECT_LT(layer.meter.steps() - before_repair, searching / 4);
  EXPECT_EQ(layer.table.kept_count(), kSpine * (1 + kTeeth) - 1);
  for (const EdgeId chord : chords) {
    uint64_t steps = 0;
    EXPECT_EQ(VerifyEdge(settings, layer.graph, layer.table, chord, 0, steps), absl::OkStatus());
  }
}

class VerifierTest : public testing::Test {
 protected:
  absl::Status Verify(EdgeId edge) {
    uint64_t steps = 0;
    return VerifyEdge(settings_, layer_.graph, layer_.table, edge, /*path_costs=*/0, steps);
  }

  Settings settings_{.stretch = 3, .weighted = true};
  Layer layer_{settings_, 5};
  const EdgeId first_ = layer_.Insert(0, 1, 1), second_ = layer_.Insert(1, 2, 1);
  const EdgeId third_ = layer_.Insert(2, 3, 1);
  const EdgeId short_ = layer_.Insert(0, 2, 1), long_ = layer_.Insert(0, 3, 1);  // Both detoured.
};

TEST_F(VerifierTest, AcceptsSoundCertificates) {
  for (const EdgeId edge : {first_, second_, third_, short_, long_}) {
    EXPECT_EQ(Verify(edge), absl::OkStatus());
  }
}

TEST_F(VerifierTest, FindsADetourThatIsTooLong) {
  layer_.graph.set_weight(second_, 1.001);
  EXPECT_TRUE(Fails(Verify(long_), Code::kInternal, "too long"));
}

TEST_F(VerifierTest, FindsADetourOverAMissingEdge) {
  layer_.graph.MoveTo(Graph::kLeftOut, third_);
  layer_.graph.Remove(third_);
  EXPECT_TRUE(Fails(Verify(long_), Code::kInternal, "leaves the spanner"));
}

TEST_F(VerifierTest, FindsADetourBetweenOtherEnds) {
  layer_.graph.Remove(long_);
  EXPECT_TRUE(Fails(Verify(first_), Code::kInternal, "lists a dependent"));
  ASSERT_EQ(layer_.graph.Add(VertexId{0}, VertexId{4}, 1), long_);
  EXPECT_TRUE(Fails(Verify(long_), Code::kInternal, "does not join"));
}

TEST_F(VerifierTest, FindsAnEdgeWithNoCertificate) {
  layer_.detours.Withdraw(short_);
  EXPECT_TRUE(Fails(Verify(short_), Code::kInternal, "no certificate"));
}

TEST_F(VerifierTest, FindsACapThatIsPassed) {
  settings_.max_repairs = 1;
  settings_.max_detour_hops = 2;
  EXPECT_TRUE(Fails(Verify(first_), Code::kInternal, "past the cap"));
  EXPECT_TRUE(Fails(Verify(long_), Code::kInternal, "too many hops"));
  EXPECT_TRUE(Fails(Verify(third_), Code::kInternal, "search graph"));
}

}  // namespace
}  // namespace dynspan::core
