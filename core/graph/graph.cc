#include "core/graph/graph.h"

#include <cassert>

namespace dynspan::core {

EdgeId Graph::Add(VertexId u, VertexId v, double weight) {
  assert(Find(u, v) == kNone<EdgeId>);
  const EdgeId edge = Record(u, v, weight);
  Attach(edge);
  index_.Insert(edge);
  return edge;
}

EdgeId Graph::Record(VertexId u, VertexId v, double weight) {
  assert(u != v);
  const EdgeId edge = edges_.Allocate();
  edges_[edge].ends = {std::min(u, v), std::max(u, v)};
  if (weighted_) {
    weights_.Cover(edge);
    weights_[edge] = weight;
  }
  page_counts_.Cover(Index(edge) / kPageIds);
  ++page_counts_[Index(edge) / kPageIds];
  return edge;
}

void Graph::Attach(EdgeId edge) {
  EdgeRecord& record = edges_[edge];
  for (uint32_t side = 0; side < 2; ++side) {
    VertexRecord& vertex = vertices_[record.ends[side]];
    record.slots[side] = bags_.Add(record.ends[side], vertex.bags[kLeftOut], edge);
    if (vertex.degree++ == 0) ++vertex_count_;
  }
}

void Graph::AttachAll() {
  const auto load_ends = [this](EdgeId edge) {
    for (const VertexId end : ends(edge)) Prefetch(end);
  };
  const auto load_room = [this](EdgeId edge) {
    for (const VertexId end : ends(edge)) PrefetchRoomAt(end);
  };
  const auto attach = [this](EdgeId edge) {
    Attach(edge);
    return true;
  };
  ForEachWithLookahead(0, edge_id_limit(), attach, load_ends, load_room);
}

EdgeId Graph::IndexAll() {
  const auto load_bucket = [this](EdgeId edge) {
    PrefetchLine(&index_.Bucket(edges_[edge].key()));
  };
  const auto load_chain = [this](EdgeId edge) {
    const EdgeId first = index_.Bucket(edges_[edge].key());
    PrefetchLine(&edges_[std::min(first, edge)]);  // None is the greatest id.
  };
  const auto insert = [this](EdgeId edge) {
    if (index_.Find(edges_[edge].key()) != kNone<EdgeId>) return false;
    index_.Insert(edge);
    return true;
  };
  return ForEachWithLookahead(0, edge_id_limit(), insert, load_bucket, load_chain);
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
