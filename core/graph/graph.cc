#include "core/graph/graph.h"

#include <cassert>

namespace dynspan::core {

EdgeId Graph::Add(VertexId u, VertexId v, double weight) {
  assert(u != v && Find(u, v) == kNone<EdgeId>);
  const EdgeId edge = edges_.Allocate();
  EdgeRecord& record = edges_[edge];
  record.ends = {std::min(u, v), std::max(u, v)};
  for (uint32_t side = 0; side < 2; ++side) {
    VertexRecord& vertex = vertices_[record.ends[side]];
    record.slots[side] = bags_.Add(record.ends[side], vertex.bags[kLeftOut], edge);
    if (vertex.degree++ == 0) ++vertex_count_;
  }
  if (weighted_) {
    weights_.Cover(edge);
    weights_[edge] = weight;
  }
  page_counts_.Cover(Index(edge) / kPageIds);
  ++page_counts_[Index(edge) / kPageIds];
  index_.Insert(edge);
  return edge;
}

void Graph::Remove(EdgeId edge) {
  index_.Erase(edge);
  EdgeRecord& record = edges_[edge];
  for (uint32_t side = 0; side < 2; ++side) {
    VertexRecord& vertex = vertices_[record.ends[side]];
    bags_.Remove(vertex.bags[kLeftOut], record.slots[side]);
    if (--vertex.degree == 0) --vertex_count_;
  }
  record.ends[0] = kNone<VertexId>;
  --page_counts_[Index(edge) / kPageIds];
  edges_.Free(edge);
}

void Graph::MoveTo(Part part, EdgeId edge) {
  EdgeRecord& record = edges_[edge];
  for (uint32_t side = 0; side < 2; ++side) {
    VertexRecord& vertex = vertices_[record.ends[side]];
    bags_.Remove(vertex.bags[1 - part], record.slots[side]);
    record.slots[side] = bags_.Add(record.ends[side], vertex.bags[part], edge);
    vertex.spanner_degree =
        part == kSpanner ? vertex.spanner_degree + 1 : vertex.spanner_degree - 1;
  }
}

EdgeId Graph::AnyEdge(VertexId vertex) const {
  const auto [left_out, spanner] = vertices_[vertex].bags;
  return bags_.Any(left_out != kNone<Bag> ? left_out : spanner);
}

bool Graph::IsLinked(EdgeId edge) const {
  const EdgeRecord& record = edges_[edge];
  for (uint32_t side = 0; side < 2; ++side) {
    const Slot slot = record.slots[side];
    if (bags_.entry(slot) != edge || bags_.owner(slot) != record.ends[side]) return false;
  }
  return Find(record.ends[0], record.ends[1]) == edge;
}

}  // namespace dynspan::core
