#include "core/upkeep/routers/ball.h"

#include <map>
#include <random>
#include <set>

#include "core/graph/edge_walk.h"
#include "tests/support/router_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::core {
namespace {

using Gains = std::map<uint32_t, uint32_t>;

class BallRig : public RouterRig {
 public:
  BallRig(const Settings& settings, uint32_t vertices, const std::vector<Edge>& edges)
      : RouterRig(settings, vertices, edges) {
    for (uint32_t id = 0; id < vertices; ++id) ball.CoverVertex(VertexId{id});
    ball.BeginPass();
  }

  Gains Grow(uint32_t seed, uint32_t least_gain = 0, double reach = 2) {
    ball.Start({VertexId{seed}, kNone<RouterId>, reach, 2 * reach});
    return Finish(least_gain);
  }

  Gains Finish(uint32_t least_gain) {
    while (!ball.done()) {
      const uint64_t before = meter.steps();
      ball.Advance([&](const Ball::Entry& entry) { return entry.gain >= least_gain; });
      EXPECT_LE(meter.steps() - before, Ball::kStepsPerPiece);
    }
    Gains gains;
    uint64_t total = 0;
    for (uint32_t at = 0; at < ball.entries().size(); ++at) {
      const Ball::Entry& entry = ball.entries()[at];
      if (!ball.contains(entry.vertex)) continue;
      gains[Index(entry.vertex)] = entry.gain;
      total += entry.gain;
    }
    EXPECT_EQ(ball.newcomers(), gains.size());
    EXPECT_EQ(ball.gain(), total);
    return gains;
  }

  Ball ball{graph, routers(), meter};
};

// Vertex 4 has two ways to the seed, 5 has one, and 6 is three hops away.
const std::vector<Edge> kKite = {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 4}, {3, 5}, {4, 6}};

TEST(Ball, TakesTheNeighboursAndThoseWithTwoWaysToTheSeed) {
  BallRig rig({.stretch = 4}, 7, kKite);
  EXPECT_EQ(rig.Grow(0), (Gains{{0, 3}, {1, 3}, {2, 3}, {3, 1}, {4, 2}}));
}

TEST(Ball, PeelsUntilTheGainsHold) {
  BallRig rig({.stretch = 4}, 7, kKite);
  rig.Grow(0, 2);
  rig.ball.Peel();
  EXPECT_EQ(rig.Finish(2), (Gains{{0, 2}, {1, 3}, {2, 3}, {4, 2}}));
}

TEST(Ball, KeepsToItsLengthClass) {
  std::vector<Edge> edges = kKite;
  for (Edge& edge : edges) edge.weight = 1;
  edges[2].weight = 2.5;  // Too long for a path.
  edges[3].weight = 0.5;  // Too short to be routed.
  edges[5].weight = 1.5;  // So 4 has only one way.
  BallRig rig({.stretch = 4, .weighted = true}, 7, edges);
  EXPECT_EQ(rig.Grow(0), (Gains{{0, 2}, {1, 1}, {2, 1}}));
}

TEST(Ball, LeavesOutTheEdgesOfOtherClusters) {
  BallRig rig({.stretch = 4, .routers = Routers::kAlways}, 30, test::RandomGraph(30, 1, 1));
  EXPECT_EQ(rig.Grow(1).size(), 30U);
  rig.Form(0);
  EXPECT_EQ(rig.Grow(1).size(), 1U);
}

TEST(Ball, APassReadsEachVertexAFewTimes) {
  constexpr uint32_t kVertices = 200;
  BallRig rig({.stretch = 4}, kVertices, test::RandomGraph(kVertices, 0.3, 1));
  const uint64_t before = rig.meter.steps();
  for (uint32_t seed = 0; seed < kVertices; ++seed) rig.Grow(seed);
  // A try reads a vertex to grow and to weigh. A seed is read in the same way once more.
  const uint64_t ends = 2 * uint64_t{rig.graph.edge_count()};
  EXPECT_LT(rig.meter.steps() - before, 2 * ends * (Ball::kMaxTries + 1));
  rig.ball.BeginPass();
  EXPECT_EQ(rig.Grow(0).size(), kVertices);
}

TEST(EdgeWalk, GivesEachEdgeOnceAndThoseInTheSpannerFirst) {
  RouterRig rig({.stretch = 4}, 100, test::RandomGraph(100, 0.5, 1));
  EdgeWalk walk(rig.graph);
  for (uint32_t vertex = 0; vertex < 100; ++vertex) {
    std::set<EdgeId> seen;
    for (walk.Start(VertexId{vertex}); !walk.done();) {
      const EdgeWalk::Step step = walk.Next().value_or(EdgeWalk::Step{});
      ASSERT_EQ(rig.graph.Find(VertexId{vertex}, step.to), step.edge);
      EXPECT_EQ(rig.certifier.certificate(step.edge).state == State::kKept,
                seen.size() < rig.graph.spanner_degree(VertexId{vertex}));
      ASSERT_TRUE(seen.insert(step.edge).second);
    }
    EXPECT_EQ(seen.size(), rig.graph.degree(VertexId{vertex}));
  }
}

TEST(EdgeWalk, EndsAndGivesOnlyTrueEdgesWhileTheGraphChanges) {
  RouterRig rig({.stretch = 4}, 100, test::RandomGraph(100, 0.5, 1));
  std::mt19937 random(1);
  EdgeWalk walk(rig.graph);
  for (uint32_t vertex = 0; vertex < 100; ++vertex) {
    uint32_t calls_left = rig.graph.degree(VertexId{vertex}) + 16;
    for (walk.Start(VertexId{vertex}); !walk.done(); --calls_left) {
      ASSERT_GT(calls_left, 0U);
      if (const auto step = walk.Next()) {
        ASSERT_EQ(rig.graph.Find(VertexId{vertex}, step->to), step->edge);
      }
      for (uint32_t change = 0; change < vertex % 8; ++change) {
        const uint32_t u = change % 2 == 0 ? vertex : random() % 100, v = random() % 100;
        if (u == v) continue;
        if (const EdgeId edge = rig.Find(u, v); edge != kNone<EdgeId>) {
          rig.Erase(edge);
        } else {
          rig.Insert(u, v);
        }
      }
    }
  }
}

}  // namespace
}  // namespace dynspan::core
