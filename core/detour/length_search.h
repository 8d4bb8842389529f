// Looks for a path within a given length, by Dijkstra's method from both ends, within a fixed
// number of steps. It takes the first path that is short enough. Costs 4 bytes a vertex.
#ifndef DYNSPAN_CORE_DETOUR_LENGTH_SEARCH_H_
#define DYNSPAN_CORE_DETOUR_LENGTH_SEARCH_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/ids.h"
#include "core/base/segmented_array.h"
#include "core/certificate/search_graph.h"
#include "core/detour/search.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class LengthSearch {
 public:
  LengthSearch(const Graph& weights, const SearchGraph& graph, uint32_t max_steps,
               uint32_t max_hops);

  void CoverVertex(VertexId vertex) { marks_.Cover(vertex); }

  // Fills `path` if one of at most `max_length` is found, with no edge of the `banned` generation.
  Verdict Find(VertexId from, VertexId to, double max_length, Generation banned, Path& path);
  // No path passes through a blocked vertex.
  void SetBlocked(VertexId vertex, bool blocked) { marks_[vertex][0] = blocked ? kBlocked : 0; }

  uint32_t steps() const { return budget_.spent(); }  // Of the last search.
  size_t bytes() const { return marks_.bytes(); }

 private:
  static constexpr uint16_t kBlocked = UINT16_MAX;

  // A way to reach a vertex from one side. A shorter way makes a new label, so none ever changes.
  struct Label {
    double distance;
    VertexId vertex;
    EdgeId via;
    uint32_t parent, hops;
  };
  struct Queued {
    // Ties go to the older label, so that the order does not depend on the heap's layout.
    bool operator<(const Queued& other) const {
      return distance != other.distance ? distance > other.distance : label > other.label;
    }
    double distance;
    uint32_t label;
  };
  struct Side {
    std::vector<Queued> heap;  // Reserved for max_steps_.
    uint32_t arcs_read = 0;
    bool limited = false;  // This side may have missed a vertex.
  };

  Verdict Search(Path& path);
  // The arcs that `side` will have read after its next vertex.
  uint32_t Effort(uint32_t side) const;
  bool Push(uint32_t side, const Label& label);
  // Each of these returns true if the search is over: a path is found, or the steps are spent.
  bool ScanNearest(uint32_t side, Path& path);
  bool Relax(uint32_t side, uint32_t from, SearchGraph::Arc arc, Path& path);

  const Graph& weights_;
  const SearchGraph& graph_;
  const uint32_t max_steps_, max_hops_;
  // For each side: zero, or the index of the vertex's best label + 1.
  SegmentedArray<VertexId, std::array<uint16_t, 2>> marks_;
  std::vector<Label> labels_;  // Reserved for max_steps_.
  std::array<Side, 2> sides_;
  double max_length_ = 0;
  Generation banned_ = kNoGeneration;
  StepBudget budget_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_LENGTH_SEARCH_H_
