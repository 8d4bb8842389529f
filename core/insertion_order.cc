#include <algorithm>
#include <cstdint>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "dynspan/engine.h"

namespace dynspan {
namespace {

// Each vertex's place by falling degree. Ties go to the lesser vertex.
absl::flat_hash_map<Vertex, uint32_t> RankVertices(const std::vector<Edge>& edges) {
  absl::flat_hash_map<Vertex, uint32_t> table;
  for (const Edge& edge : edges) {
    ++table[edge.u];
    ++table[edge.v];
  }
  std::vector<std::pair<Vertex, uint32_t>> degrees(table.begin(), table.end());
  std::sort(degrees.begin(), degrees.end(), [](const auto& a, const auto& b) {
    return std::tie(b.second, a.first) < std::tie(a.second, b.first);
  });
  for (uint32_t rank = 0; rank < degrees.size(); ++rank) table[degrees[rank].first] = rank;
  return table;
}

}  // namespace

void SortForInsertion(std::vector<Edge>& edges) {
  absl::flat_hash_map<Vertex, uint32_t> ranks = RankVertices(edges);
  std::vector<std::tuple<double, uint64_t, size_t>> order;
  order.reserve(edges.size());
  for (const Edge& edge : edges) {
    const auto [first, second] = std::minmax({ranks[edge.u], ranks[edge.v]});
    order.emplace_back(edge.weight.value_or(1), uint64_t{first} << 32 | second, order.size());
  }
  std::sort(order.begin(), order.end());
  std::vector<Edge> sorted;
  sorted.reserve(edges.size());
  for (const auto& [weight, ends, index] : order) {
    Edge& edge = sorted.emplace_back(edges[index]);
    if (edge.v < edge.u) std::swap(edge.u, edge.v);
  }
  edges = std::move(sorted);
}

}  // namespace dynspan
