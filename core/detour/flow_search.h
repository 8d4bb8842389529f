// Turns some disjoint detours of an edge into one more, by an augmenting path. So a detour that was
// taken first cannot hide the others. It takes no heed of lengths, and so suits only infinite
// stretch. Costs 16 bytes a vertex and 1 an edge.
#ifndef DYNSPAN_CORE_DETOUR_FLOW_SEARCH_H_
#define DYNSPAN_CORE_DETOUR_FLOW_SEARCH_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/ids.h"
#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"
#include "core/certificate/search_graph.h"
#include "core/detour/search.h"
#include "core/graph/graph.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class FlowSearch {
 public:
  static uint64_t MaxSteps(const Settings& settings);

  FlowSearch(const Settings& settings, const Graph& graph, const SearchGraph& search_graph,
             WorkMeter& meter);

  void CoverVertex(VertexId vertex) { nodes_.Cover(vertex); }
  void CoverEdge(EdgeId edge) { flows_.Cover(edge); }

  // `hops` has fewer detours than an edge needs, all visible and none `banned`. It changes only if
  // the verdict is kFound. kNoPath means that the search graph has no more disjoint paths than
  // those.
  Verdict Augment(EdgeId edge, Generation banned, Path& hops);

  size_t bytes() const { return nodes_.bytes() + flows_.bytes(); }

 private:
  static constexpr uint32_t kNoExit = UINT32_MAX;

  // Each is as here between calls.
  struct Node {
    EdgeId entry = kNone<EdgeId>;  // Under vertex faults: how a detour comes to this inner vertex.
    uint32_t exit = kNoExit;       // The first of the flow's edges that lead on from it.
    uint32_t place = 0;            // On the path being traced, from 1.
    bool seen = false;
  };
  // A vertex is reached by one edge; or by one to a vertex in use, and back along its entry.
  struct Visit {
    VertexId vertex;
    EdgeId via, back;
    uint32_t parent;
  };
  struct Exit {
    EdgeId edge;
    uint32_t next;
  };

  // 1 if the flow leaves `vertex` by this edge, -1 if it comes in by it, and else 0.
  int FlowFrom(VertexId vertex, EdgeId edge) const {
    return graph_.ends(edge)[0] == vertex ? flows_[edge] : -flows_[edge];
  }
  void Push(VertexId from, EdgeId edge);
  // Makes a flow of the detours, and returns how many they are.
  uint32_t Lay(EdgeId edge, const Path& hops);
  Verdict Search(Generation banned);
  // Returns true if the search is over: it has reached the sink, or the steps are spent.
  bool Follow(uint32_t from, SearchGraph::Arc arc);
  bool PushAlongLastVisit();
  // Fills traced_ with so many simple paths of the flow. False if one has too many hops.
  bool Trace(uint32_t paths);
  void Clear();

  const bool by_vertices_;
  const uint32_t max_steps_, max_hops_, max_certificate_hops_;
  const Graph& graph_;
  const SearchGraph& search_graph_;
  WorkMeter& meter_;
  SegmentedArray<VertexId, Node> nodes_;
  SegmentedArray<EdgeId, int8_t> flows_;  // From the edge's first end.
  VertexId source_ = kNone<VertexId>, sink_ = kNone<VertexId>;
  StepBudget budget_;
  // All of these are reserved for the most that they can hold.
  std::vector<Visit> visits_;
  std::vector<Exit> exits_;
  Path touched_, traced_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_FLOW_SEARCH_H_
