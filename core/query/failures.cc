#include "core/query/failures.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "absl/container/flat_hash_map.h"

namespace dynspan::core {

Failures::Failures(const Network& network, std::span<const Vertex> edges,
                   std::span<const Vertex> vertices)
    : network_(network) {
  for (const Vertex vertex : vertices) {
    if (const VertexId id = network.Find(vertex); id != kNone<VertexId>) vertices_.insert(id);
  }
  for (size_t at = 0; at + 1 < edges.size(); at += 2) {
    const EdgeId edge = network.Find(edges[at], edges[at + 1]);
    if (edge != kNone<EdgeId> && !Has(edge)) edges_.insert(edge);
  }
}

bool Failures::AreTolerated(const Settings& settings) const {
  const Graph& graph = network_.graph();
  absl::flat_hash_set<EdgeId> lost;
  for (const EdgeId edge : edges_) {
    if (network_.InSpanner(edge)) lost.insert(edge);
  }
  if (settings.vertex_faults > 0) return lost.size() + vertices_.size() <= settings.vertex_faults;

  // To the other settings, a failed vertex is its edges.
  for (const VertexId vertex : vertices_) {
    if (graph.spanner_degree(vertex) > settings.faults + settings.fault_degree) return false;
    graph.ForEachEdge(vertex, Graph::kSpanner, [&](EdgeId edge) { lost.insert(edge); });
  }
  if (settings.fault_degree == 0) return lost.size() <= settings.faults;
  absl::flat_hash_map<VertexId, uint32_t> degrees;
  return std::ranges::all_of(lost, [&](EdgeId edge) {
    return std::ranges::all_of(
        graph.ends(edge), [&](VertexId end) { return ++degrees[end] <= settings.fault_degree; });
  });
}

}  // namespace dynspan::core
