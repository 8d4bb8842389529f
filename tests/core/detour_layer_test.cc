// What the public header does not show: which edges are forced, their liabilities, and damage.
#include <random>

#include "tests/support/layer_rig.h"
#include "tests/support/model.h"
#include "tests/support/status.h"

namespace dynspan::core {
namespace {

using test::Code;
using test::Fails;

test::Model SpannerOf(const LayerRig& rig) {
  test::Model model;
  for (uint32_t index = 0; index < rig.graph.edge_id_limit(); ++index) {
    const EdgeId edge{index};
    if (rig.table().certificate(edge).state != State::kKept) continue;
    const auto [u, v] = rig.graph.ends(edge);
    model[test::EndsOf(Index(u), Index(v))] = rig.graph.weight(edge);
  }
  return model;
}

// This is what bounds the size: an edge that is kept and not forced closes no short cycle.
TEST(DetourLayer, KeepsAnEdgeUnforcedOnlyIfNoDetourExists) {
  constexpr uint32_t kVertices = 40;
  int unforced = 0, forced = 0;
  for (uint32_t seed = 0; seed < 48; ++seed) {
    std::mt19937 random(seed);
    const auto below = [&](uint32_t limit) { return static_cast<uint32_t>(random() % limit); };
    const Settings settings{2.0 + below(5), seed % 2 == 1,  false,
                            1 + below(30),  8 + below(300), 2 + below(6)};
    LayerRig layer(settings, kVertices);
    for (int step = 0; step < 400; ++step) {
      const uint32_t u = below(1 + below(kVertices)), v = below(kVertices);  // Some become hubs.
      if (u == v) continue;
      if (const EdgeId old = layer.graph.Find(VertexId{u}, VertexId{v}); old != kNone<EdgeId>) {
        const uint32_t liability =
            layer.table().certificate(old).supports() ? layer.table().liability(old) : 0;
        const uint32_t repairs = layer.Erase(old);
        ASSERT_GE(repairs, liability);
        ASSERT_LE(repairs, settings.weighted ? settings.max_repairs : liability);  // With cascades.
        continue;
      }
      const double weight = settings.weighted ? below(6) : 1;
      const auto reached = test::Dijkstra(SpannerOf(layer), std::to_string(u));
      const auto there = reached.find(std::to_string(v));
      const bool exists =
          there != reached.end() && there->second.distance <= settings.stretch * weight;
      const Certificate& certificate = layer.table().certificate(layer.Insert(u, v, weight));
      if (certificate.state != State::kKept) continue;
      ++(certificate.forced ? forced : unforced);
      ASSERT_TRUE(certificate.forced || !exists) << "seed " << seed << ", step " << step;
    }
  }
  EXPECT_GT(unforced, 1000);
  EXPECT_GT(forced, 1000);
}

// A comb, whose teeth make each search long, with chords that all cross its middle edge.
// A path with short teeth at each vertex, and chords whose detours all cross its middle edge.
struct Comb {
  static constexpr uint32_t kSpine = 20, kTeeth = 10;

  explicit Comb(uint32_t max_repairs)
      : layer({.stretch = 3, .weighted = true, .max_repairs = max_repairs}, kSpine * (1 + kTeeth)) {
    for (uint32_t at = 0; at < kSpine; ++at) {
      if (at > 0) spine.push_back(layer.Insert(at - 1, at, 1));
      for (uint32_t tooth = 1; tooth <= kTeeth; ++tooth) layer.Insert(at, at + tooth * kSpine, 0.1);
    }
    for (uint32_t left = 0; left < 9; ++left) {
      for (uint32_t right = 10; right < kSpine; ++right) {
        chords.push_back(layer.Insert(left, right, right - left));
      }
    }
  }

  LayerRig layer;
  std::vector<EdgeId> spine, chords;
};

TEST(DetourLayer, MendsLongDetoursByBorrowingWithFewSearches) {
  Comb comb(/*max_repairs=*/4096);  // So that no hop is crowded.
  auto& [layer, spine, chords] = comb;
  const uint64_t before_repair = layer.meter.steps();
  ASSERT_EQ(layer.Erase(spine[9]), chords.size());
  // One search along half of the spine would read this many arcs, and pay for its heap besides.
  EXPECT_LT(layer.meter.steps() - before_repair,
            chords.size() * Comb::kSpine / 2 * (2 + Comb::kTeeth));
  EXPECT_EQ(layer.table().kept_count(), Comb::kSpine * (1 + Comb::kTeeth) - 1);
  for (const EdgeId chord : chords) EXPECT_EQ(layer.Verify(chord), absl::OkStatus());
}

TEST(DetourLayer, SparesRepairsWithShortcutsLongBeforeAnEdgeIsFull) {
  Comb comb(/*max_repairs=*/1024);
  auto& [layer, spine, chords] = comb;
  EXPECT_LT(layer.Erase(spine[9]), chords.size() / 2);
  for (const EdgeId chord : chords) EXPECT_EQ(layer.Verify(chord), absl::OkStatus());
}

class VerifierTest : public testing::Test {
 protected:
  absl::Status Verify(EdgeId edge) { return layer_.Verify(edge); }

  LayerRig layer_{{.stretch = 3, .weighted = true, .routers = Routers::kOff}, 5};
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
  EXPECT_TRUE(Fails(Verify(second_), Code::kInternal, "below its weight"));
  layer_.damage().set_bound(second_, 1.001);
  EXPECT_TRUE(Fails(Verify(long_), Code::kInternal, "too long for the 3 that it has stored"));
  layer_.damage().set_length(long_, 3.001);
  EXPECT_TRUE(Fails(Verify(long_), Code::kInternal, "stored length of 3.001 is too long"));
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
  layer_.certifier.Withdraw(short_);
  EXPECT_TRUE(Fails(Verify(short_), Code::kInternal, "no certificate"));
}

TEST_F(VerifierTest, FindsACapThatIsPassed) {
  layer_.settings.max_repairs = 1;
  layer_.settings.max_detour_hops = 2;
  EXPECT_TRUE(Fails(Verify(first_), Code::kInternal, "past the cap"));
  EXPECT_TRUE(Fails(Verify(long_), Code::kInternal, "too many hops"));
  EXPECT_TRUE(Fails(Verify(third_), Code::kInternal, "search graph"));
}

}  // namespace
}  // namespace dynspan::core
