// Seeded graphs and update streams.
#ifndef DYNSPAN_TESTS_SUPPORT_WORKLOADS_H_
#define DYNSPAN_TESTS_SUPPORT_WORKLOADS_H_

#include <cstddef>
#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include "dynspan/update.h"

namespace dynspan::test {

// Each pair is an edge with the given probability.
std::vector<Edge> RandomGraph(uint64_t vertices, double probability, uint64_t seed);
// Like a social network: dense circles of friends, each round one hub, with a few edges between.
std::vector<Edge> CirclesGraph(uint64_t circles, uint64_t circle_size, uint64_t seed);

// For a graph that is loaded: deletes a tenth of its edges, and then makes `swaps` pairs of
// updates, each of which puts an absent edge back and deletes a present one. Needs ten edges or
// more.
std::vector<Update> Churn(std::vector<Edge> edges, size_t swaps, uint64_t seed);

// Builds a graph, and ends by making one vertex a neighbour of all. That changes H little, but it
// could then be a star: a drift that only upkeep with time to spare sets right.
std::vector<Update> DriftedUpdates();
inline constexpr uint64_t kDriftedVertices = 400;

// Updates of every kind among a few vertices, self-loops and repeats included. Weights include
// zeros, ties, and very small and very large values. Names point into this object.
class RandomUpdates {
 public:
  RandomUpdates(uint64_t vertices, GraphKind kind, uint64_t seed);

  Update Next();
  // Also pins and unpins.
  Update NextWithPins();

 private:
  Vertex AnyVertex();
  double AnyWeight();

  const GraphKind kind_;
  std::vector<std::string> names_;
  std::mt19937_64 random_;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_WORKLOADS_H_
