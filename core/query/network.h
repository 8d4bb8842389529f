// A copy of H, or of G with H, for queries to search. It has no certificates.
#ifndef DYNSPAN_CORE_QUERY_NETWORK_H_
#define DYNSPAN_CORE_QUERY_NETWORK_H_

#include "core/base/ids.h"
#include "core/graph/graph.h"
#include "core/graph/vertex_table.h"
#include "dynspan/update.h"

namespace dynspan::core {

class Network {
 public:
  explicit Network(GraphKind kind) : kind_(kind), vertices_(kind.named), graph_(kind.weighted) {}

  // Takes an insertion or a deletion of an edge. An edge that it has already stays in its part.
  void Apply(const Update& update, Graph::Part part);

  // These bring a copy of G with H to its next revision, in this order: each deletion from H, each
  // update to G, and each insertion into H.
  void LeaveOut(const Update& deletion) { Move(deletion, Graph::kLeftOut); }
  void ApplyToGraph(const Update& update);
  void Keep(const Update& insertion) { Move(insertion, Graph::kSpanner); }

  // Each gives none for what it lacks.
  VertexId Find(Vertex vertex) const { return vertices_.Find(vertex); }
  EdgeId Find(VertexId u, VertexId v) const {
    return u == kNone<VertexId> || v == kNone<VertexId> ? kNone<EdgeId> : graph_.Find(u, v);
  }
  EdgeId Find(Vertex u, Vertex v) const { return Find(Find(u), Find(v)); }

  bool InSpanner(EdgeId edge) const { return parts_[edge] == Graph::kSpanner; }
  Vertex operator[](VertexId id) const { return vertices_[id]; }
  const Graph& graph() const { return graph_; }
  size_t bytes() const { return vertices_.bytes() + graph_.bytes() + parts_.bytes(); }

 private:
  VertexId FindOrAdd(Vertex vertex);
  void Erase(EdgeId edge);
  void Move(const Update& change, Graph::Part part);

  const GraphKind kind_;
  VertexTable vertices_;
  Graph graph_;
  SegmentedArray<EdgeId, Graph::Part> parts_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_QUERY_NETWORK_H_
