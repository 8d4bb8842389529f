// For each vertex, an edge of H that leads toward one root. The path between two vertices in this
// tree is a candidate for a detour, and is found with no search. upkeep/tree_builder.h chooses the
// tree.
//
// These are only hints, and no promise rests on them. Each names a kept edge at its vertex, but a
// chain of them may end short of the root, or even close a cycle. Costs 8 bytes a vertex.
#ifndef DYNSPAN_CORE_CERTIFICATE_TREE_HINTS_H_
#define DYNSPAN_CORE_CERTIFICATE_TREE_HINTS_H_

#include <cstddef>
#include <cstdint>

#include "core/base/ids.h"
#include "core/base/prefetch.h"
#include "core/base/segmented_array.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class TreeHints {
 public:
  struct Hint {
    VertexId parent = kNone<VertexId>;
    EdgeId edge = kNone<EdgeId>;
  };

  // No chain of hints is followed further.
  static constexpr uint32_t kMaxDepth = 20;

  // Unless `allowed`, it takes no memory and there is never a root.
  TreeHints(bool allowed, const Graph& graph) : allowed_(allowed), graph_(graph) {}

  void CoverVertex(VertexId vertex) {
    if (allowed_) hints_.Cover(vertex);
  }

  bool has_root() const { return root_ != kNone<VertexId>; }
  VertexId root() const { return root_; }
  // The root may be none. The hints outlast it, so that a later root can use them.
  void set_root(VertexId root) {
    root_ = root;
    if (has_root()) hints_[root] = {};
  }

  // Call it when an edge leaves H.
  void Forget(EdgeId edge) {
    if (!allowed_) return;
    for (const VertexId end : graph_.ends(edge)) {
      if (hints_[end].edge == edge) hints_[end] = {};
    }
  }

  // The rest need a root.
  Hint operator[](VertexId vertex) const { return hints_[vertex]; }
  // `edge` must be kept, and one of its ends must be `child`.
  void Set(VertexId child, EdgeId edge) { hints_[child] = {graph_.Across(edge, child), edge}; }
  // Whether so many hints, or fewer, lead from a vertex to the root.
  bool Reaches(VertexId vertex, uint32_t hops) const {
    for (; hops > 0 && vertex != root_ && vertex != kNone<VertexId>; --hops) {
      vertex = hints_[vertex].parent;
    }
    return vertex == root_;
  }
  // The end of an edge whose hint it is, or none.
  VertexId ChildOf(EdgeId edge) const {
    for (const VertexId end : graph_.ends(edge)) {
      if (hints_[end].edge == edge) return end;
    }
    return kNone<VertexId>;
  }

  void Prefetch(VertexId vertex) const { PrefetchLine(&hints_[vertex]); }
  size_t bytes() const { return hints_.bytes(); }

 private:
  const bool allowed_;
  const Graph& graph_;
  SegmentedArray<VertexId, Hint> hints_;
  VertexId root_ = kNone<VertexId>;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_CERTIFICATE_TREE_HINTS_H_
