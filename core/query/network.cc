#include "core/query/network.h"

#include <array>
#include <vector>

namespace dynspan::core {

void Network::Apply(const Update& update, Graph::Part part) {
  const EdgeId known = Find(update.u, update.v);
  const double weight = update.weight.value_or(1);
  if (known != kNone<EdgeId>) {
    if (!update.inserts()) return Erase(known);
    if (kind_.weighted) graph_.set_weight(known, weight);
  } else if (update.inserts()) {
    const VertexId u = FindOrAdd(update.u);
    const EdgeId edge = graph_.Add(u, FindOrAdd(update.v), weight);
    parts_.Cover(edge);
    parts_[edge] = part;
    if (part == Graph::kSpanner) graph_.MoveTo(part, edge);
  }
}

// An edge that is still in H is there at the revision's end, so a deletion of it will be undone.
void Network::ApplyToGraph(const Update& update) {
  if (update.kind == Update::Kind::kEraseVertex) {
    const VertexId vertex = Find(update.u);
    if (vertex == kNone<VertexId>) return;
    std::vector<EdgeId> edges;
    graph_.ForEachEdge(vertex, Graph::kLeftOut, [&](EdgeId edge) { edges.push_back(edge); });
    for (const EdgeId edge : edges) Erase(edge);
  } else if (update.kind == Update::Kind::kErase) {
    const EdgeId edge = Find(update.u, update.v);
    if (edge != kNone<EdgeId> && !InSpanner(edge)) Erase(edge);
  } else if (update.inserts() && update.u != update.v) {
    Apply(update, Graph::kLeftOut);
  }
}

void Network::Move(const Update& change, Graph::Part part) {
  const EdgeId edge = Find(change.u, change.v);
  if (edge == kNone<EdgeId> || parts_[edge] == part) return;
  parts_[edge] = part;
  graph_.MoveTo(part, edge);
}

VertexId Network::FindOrAdd(Vertex vertex) {
  if (const VertexId known = vertices_.Find(vertex); known != kNone<VertexId>) return known;
  const VertexId id = vertices_.Add(vertex);
  graph_.CoverVertex(id);
  return id;
}

void Network::Erase(EdgeId edge) {
  const std::array<VertexId, 2> ends = graph_.ends(edge);
  if (InSpanner(edge)) graph_.MoveTo(Graph::kLeftOut, edge);
  graph_.Remove(edge);
  for (const VertexId end : ends) {
    if (graph_.degree(end) == 0) vertices_.Remove(end);
  }
}

}  // namespace dynspan::core
