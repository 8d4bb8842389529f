// Goes through one vertex's edges, those in H first, and can pause anywhere.
//
// If G and H stay as they are, it gives each edge once. Otherwise it may skip or repeat some, but
// it gives only true edges, and ends within about as many calls as the vertex had edges. So it
// suits upkeep, on which no promise rests. Each call takes constant time.
#ifndef DYNSPAN_CORE_GRAPH_EDGE_WALK_H_
#define DYNSPAN_CORE_GRAPH_EDGE_WALK_H_

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>

#include "core/base/ids.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class EdgeWalk {
 public:
  struct Step {
    EdgeId edge;
    VertexId to;
  };

  explicit EdgeWalk(const Graph& graph) : graph_(graph) {}

  void Start(VertexId vertex) {
    vertex_ = vertex;
    left_[Graph::kSpanner] = graph_.spanner_degree(vertex);
    left_[Graph::kLeftOut] = graph_.degree(vertex) - left_[Graph::kSpanner];
    block_ = kNone<Bag>;
    size_ = 0;
  }
  void Stop() {
    left_ = {};
    size_ = 0;
  }
  bool done() const { return size_ == 0 && left_[0] == 0 && left_[1] == 0; }

  // Needs !done(). Gives nothing if the edge that was next has gone.
  std::optional<Step> Next() {
    if (size_ == 0) Refill();
    if (size_ == 0) return std::nullopt;
    const EdgeId edge = buffer_[--size_];
    if (!graph_.contains(edge)) return std::nullopt;
    const auto [u, v] = graph_.ends(edge);
    if (u != vertex_ && v != vertex_) return std::nullopt;
    return Step{edge, u == vertex_ ? v : u};
  }

 private:
  void Refill() {
    const Graph::Part part = left_[Graph::kSpanner] > 0 ? Graph::kSpanner : Graph::kLeftOut;
    if (block_ == kNone<Bag> || !graph_.bags_.Owns(vertex_, block_)) {
      block_ = graph_.vertices_[vertex_].bags[part];
    }
    if (block_ == kNone<Bag>) {
      left_[part] = 0;
      return;
    }
    auto take = [this](EdgeId edge) {
      graph_.Prefetch(edge);
      buffer_[size_++] = edge;
    };
    block_ = graph_.bags_.VisitBlock(block_, take);
    graph_.bags_.PrefetchRoom(block_);
    left_[part] -= std::min(left_[part], size_);
    if (left_[part] == 0) block_ = kNone<Bag>;
  }

  const Graph& graph_;
  VertexId vertex_ = kNone<VertexId>;
  std::array<uint32_t, 2> left_{};  // By Graph::Part.
  Bag block_ = kNone<Bag>;
  std::array<EdgeId, Graph::kBlockEdges> buffer_{};
  uint32_t size_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_GRAPH_EDGE_WALK_H_
