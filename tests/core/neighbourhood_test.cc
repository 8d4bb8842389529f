#include <gtest/gtest.h>

#include <set>

#include "tests/support/checked_engine.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

TEST(Neighbourhood, HasAllOfASmallGraphWithItsStatesAndClusters) {
  CheckedEngine checked({.stretch = 5});
  checked.Load(CirclesGraph(3, 60, 1));
  checked.Apply(Update::Pin(1000, 1001));  // A component of its own.
  checked.Settle();
  const Statistics statistics = checked.engine().statistics();
  const Neighbourhood part = checked.engine().Around(std::nullopt, 200);
  Model graph, spanner;
  uint64_t pinned = 0, in_clusters = 0;
  std::set<uint64_t> ids, expected_ids;
  for (const Neighbourhood::Link& link : part.links) {
    const Update edge = Update::Insert(part.vertices.at(link.u), part.vertices.at(link.v));
    EXPECT_TRUE(ApplyTo(graph, edge));
    if (link.kept) ApplyTo(spanner, edge);
    pinned += link.pinned ? 1 : 0;
    in_clusters += link.cluster != 0 ? 1 : 0;
    if (link.cluster != 0) ids.insert(link.cluster);
  }
  for (const Cluster& cluster : checked.engine().Clusters().clusters)
    expected_ids.insert(cluster.id);
  EXPECT_EQ(graph, checked.graph());
  EXPECT_EQ(spanner, checked.spanner());
  EXPECT_EQ(pinned, 1U);
  EXPECT_EQ(in_clusters, statistics.routed_edges + statistics.active_edges);
  EXPECT_EQ(ids, expected_ids);
  EXPECT_FALSE(ids.empty());
}

TEST(Neighbourhood, OfALargeGraphIsTheNearestVertices) {
  Engine engine = Must(Engine::Create({}));
  EXPECT_TRUE(engine.Around(std::nullopt, 5).vertices.empty());
  for (uint64_t v = 1; v < 100; ++v) Must(engine.Insert(v - 1, v));
  const std::vector<Vertex> near = engine.Around(Vertex(50), 5).vertices;
  EXPECT_EQ(near.at(0), Vertex(50));
  EXPECT_EQ(std::set(near.begin(), near.end()), (std::set<Vertex>{48, 49, 50, 51, 52}));
  EXPECT_EQ(engine.Around(Vertex(50), 5).links.size(), 4U);
  EXPECT_EQ(engine.Around(std::nullopt, 5).vertices.size(), 5U);
  EXPECT_TRUE(engine.Around(Vertex(500), 5).vertices.empty());
  EXPECT_TRUE(engine.Around(Vertex("a"), 5).vertices.empty());
}

TEST(Neighbourhood, GivesWeightsAndTheCentresWholeDegree) {
  Engine engine = Must(Engine::Create({.weighted = true}));
  for (uint64_t leaf = 1; leaf < 10; ++leaf) Must(engine.Insert(0, leaf, 2.5));
  const Neighbourhood part = engine.Around(Vertex(0), 2);
  EXPECT_EQ(part.centre_degree, 9U);
  EXPECT_EQ(part.links.at(0).weight, 2.5);
}

TEST(Neighbourhood, FindsEdgesPastAnyNumberOfFreeIds) {
  for (const uint64_t erased : {200, 50'000}) {
    Engine engine = Must(Engine::Create({}));
    for (uint64_t v = 0; v < erased + 100; ++v) Must(engine.Insert(v, v + 1));
    for (uint64_t v = 0; v < erased; ++v) Must(engine.Erase(v, v + 1));
    for (const uint32_t most : {1, 10, 200}) {
      EXPECT_EQ(engine.Around(std::nullopt, most).vertices.size(), std::min(most, 101U));
    }
  }
}

TEST(Neighbourhood, OfASmallGraphHasEveryComponentHoweverScatteredItsIds) {
  Engine engine = Must(Engine::Create({}));
  for (uint64_t v = 0; v < 2000; v += 2) Must(engine.Insert(v, v + 1));
  for (uint64_t v = 0; v < 2000; v += 2) {
    if (v % 400 != 0) Must(engine.Erase(v, v + 1));
  }
  EXPECT_EQ(engine.Around(std::nullopt, 10).links.size(), 5U);
  EXPECT_EQ(engine.Around(Vertex(400), 10).links.size(), 5U);
}

}  // namespace
}  // namespace dynspan::test
