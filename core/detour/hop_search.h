// Looks for a path of few hops, breadth first from both ends, within a fixed number of steps.
// Costs 2 bytes a vertex. It clears only the marks that it set, and pays for that in advance.
#ifndef DYNSPAN_CORE_DETOUR_HOP_SEARCH_H_
#define DYNSPAN_CORE_DETOUR_HOP_SEARCH_H_

#include <cstddef>
#include <cstdint>
#include <memory>

#include "core/base/ids.h"
#include "core/base/segmented_array.h"
#include "core/certificate/search_graph.h"
#include "core/detour/search.h"

namespace dynspan::core {

class HopSearch {
 public:
  // Finds paths of at most `max_hops`. If the stretch allows longer ones, say `hops_capped`.
  HopSearch(const SearchGraph& graph, uint32_t max_steps, uint32_t max_hops, bool hops_capped);

  void CoverVertex(VertexId vertex) { marks_.Cover(vertex); }

  // Uses no edge of the `banned` generation, and no other may join the ends. Fills `path` if one
  // is found. It leaves `withheld` of its steps to the caller.
  Verdict Find(VertexId from, VertexId to, Generation banned, uint32_t withheld, Path& path);
  // No path passes through a blocked vertex.
  void SetBlocked(VertexId vertex, bool blocked) {
    marks_[vertex] = blocked ? 1 : 0;
    blocked_ += blocked ? 1 : -1;
  }

  uint32_t steps() const { return steps_; }  // Of the last search.
  size_t bytes() const { return marks_.bytes(); }

 private:
  class Run;

  // Most detours lead up to a hub and down again. This finds them in a few loads, with no marks.
  bool ClimbAnchors(VertexId from, VertexId to, Generation banned, Path& path) const;
  Verdict Explore(VertexId from, VertexId to, Generation banned, uint32_t steps, Path& path);

  struct Visit {
    uint16_t* mark;
    const SearchGraph::Node* node;
    EdgeId via;
    uint32_t parent;
  };

  const SearchGraph& graph_;
  const uint32_t max_steps_, max_hops_;
  const bool hops_capped_;
  // Zero; 1 if it is blocked; or 2 * (index of the visit + 1) + side.
  SegmentedArray<VertexId, uint16_t> marks_;
  std::unique_ptr<Visit[]> visits_;  // As many as max_steps_ can pay for.
  uint32_t steps_ = 0, blocked_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_HOP_SEARCH_H_
