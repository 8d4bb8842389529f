// Looks for a *bypass* of an edge that has too few detours: another edge of G whose ends have more
// room, and which would give it one more detour if H had it. Under max_degree, H takes the bypass
// in place of the edge itself.
//
// It grows a tree in H from each end of the edge, nearest vertices first, and then reads the edges
// of G that join the two trees. Costs 2 bytes a vertex.
#ifndef DYNSPAN_CORE_DETOUR_BYPASS_SEARCH_H_
#define DYNSPAN_CORE_DETOUR_BYPASS_SEARCH_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/detour/search.h"
#include "core/graph/edge_walk.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class BypassSearch {
 public:
  // The degree that a vertex would have with one more edge, which H has already if `kept`.
  using Load = absl::FunctionRef<uint32_t(VertexId, bool kept)>;

  static uint64_t MaxSteps(const Settings& settings);

  BypassSearch(const Settings& settings, const Graph& graph, CertificateTable& table,
               WorkMeter& meter);

  void CoverVertex(VertexId vertex) { marks_.Cover(vertex); }

  // Returns a bypass whose ends have a load below `bar`, or none. The new detour is disjoint from
  // `detours`, and crosses no edge of the `banned` generation but perhaps the bypass itself. Of the
  // bypasses that it sees, it takes the one least over the cap, and then the shortest. A `margin`
  // below 1 shortens the detours that it accepts.
  EdgeId Find(EdgeId edge, double margin, Generation banned, std::span<const EdgeId> detours,
              Load load, uint32_t bar);

  size_t bytes() const { return marks_.bytes(); }

 private:
  static constexpr uint16_t kBlocked = UINT16_MAX;

  struct Label {
    // For a heap whose top is the nearest.
    bool operator<(const Label& other) const {
      return distance != other.distance ? distance > other.distance : vertex > other.vertex;
    }
    double distance;
    VertexId vertex;
    uint16_t hops, side;
  };
  struct Choice {
    EdgeId edge;
    uint32_t load;
    double length;
  };

  void SetBlocked(EdgeId edge, std::span<const EdgeId> detours, bool blocked);
  void Grow(VertexId from, VertexId to);
  void Expand(const Label& label);
  void Join(Load load);
  // Reads the edges from one vertex to the other tree. `far` has the vertices there that have room.
  void JoinFrom(const Label& near, std::span<const uint16_t> far, Load load);
  void Consider(const Label& near, const Label& far, EdgeId edge, Load load);
  double Length(EdgeId edge) const { return lengths_matter_ ? graph_.weight(edge) : 1; }

  const Settings settings_;
  const bool lengths_matter_;
  const uint32_t max_hops_;
  const Graph& graph_;
  CertificateTable& table_;
  WorkMeter& meter_;
  EdgeWalk walk_{graph_};
  SegmentedArray<VertexId, uint16_t> marks_;  // Zero, kBlocked, or the index of its label + 1.
  // All of these are reserved for the most that they can hold.
  std::vector<Label> heap_, labels_;
  std::array<std::vector<uint16_t>, 2> roomy_;  // By side: the labels whose vertices have room.
  // Of the present call.
  EdgeId edge_ = kNone<EdgeId>;
  Generation banned_ = kNoGeneration;
  double max_length_ = 0;
  StepBudget budget_;
  Choice best_{};
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_BYPASS_SEARCH_H_
