// Looks for a path within a given length, by Dijkstra's method from both ends, within a fixed
// number of steps. It takes the first path that is short enough. Costs 4 bytes a vertex.
#ifndef DYNSPAN_CORE_DETOUR_LENGTH_SEARCH_H_
#define DYNSPAN_CORE_DETOUR_LENGTH_SEARCH_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/ids.h"
#include "core/base/segmented_array.h"
#include "core/certificate/certificate_table.h"
#include "core/certificate/search_graph.h"
#include "core/detour/search.h"
#include "core/graph/graph.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class LengthSearch {
 public:
  // A way to reach a vertex from one side. A shorter way makes a new label, so none ever changes.
  struct Label {
    double distance;
    VertexId vertex;
    EdgeId via;
    uint32_t parent;
    uint16_t hops, side;
  };

  LengthSearch(const Graph& weights, const CertificateTable& table, const Settings& settings);

  void CoverVertex(VertexId vertex) { marks_.Cover(vertex); }

  // Fills `path` if one of at most `max_length` is found, with no edge of the `banned` generation.
  Verdict Find(VertexId from, VertexId to, double max_length, Generation banned, Path& path);
  // No path passes through a blocked vertex.
  void SetBlocked(VertexId vertex, bool blocked) { marks_[vertex][0] = blocked ? kBlocked : 0; }

  // Whether searches pass over edges that have no room, where the search graph has such edges.
  void set_avoids_full(bool avoids) { avoids_full_ = avoids; }

  // Lets searches take at most so many steps, or max_search_steps if that is less.
  void set_steps(uint32_t steps) { allowed_steps_ = std::min(steps, max_steps_); }

  // What the last search has reached. Labels 0 and 1 are its two ends.
  std::span<const Label> labels() const { return labels_; }
  uint32_t steps() const { return budget_.spent(); }  // Of the last search.
  size_t bytes() const { return marks_.bytes(); }

 private:
  static constexpr uint16_t kBlocked = UINT16_MAX;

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
  bool Push(const Label& label);
  // Each of these returns true if the search is over: a path is found, or the steps are spent.
  bool ScanNearest(uint32_t side, Path& path);
  bool Relax(uint32_t side, uint32_t from, SearchGraph::Arc arc, Path& path);

  const Graph& weights_;
  const CertificateTable& table_;
  const SearchGraph& graph_;
  const uint32_t max_steps_, max_hops_, max_liability_;
  uint32_t allowed_steps_ = max_steps_;
  bool avoids_full_ = false;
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
