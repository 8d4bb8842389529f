// Mends the detours that one deletion has broken, mostly without a search.
//
// They all crossed the same edge. So once a search has repaired one of them, its old and new paths
// together show a bypass of that edge. Each later one is offered its old path with the bypass put
// in, and with the loops that this makes cut out. Costs 2 bytes a vertex.
#ifndef DYNSPAN_CORE_DETOUR_SPLICER_H_
#define DYNSPAN_CORE_DETOUR_SPLICER_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/ids.h"
#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/detour/search.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class Splicer {
 public:
  // The most steps of Remember, Offer and Learn for one orphan, for each hop that a detour may
  // have.
  static constexpr uint64_t kStepsPerHop = 6;

  Splicer(const Graph& graph, const CertificateTable& table, uint32_t max_orphans,
          uint32_t max_hops, WorkMeter& meter);

  void CoverVertex(VertexId vertex) { places_.Cover(vertex); }

  // Starts on the loss of `lost`. Then call Remember for each orphan, before its detour is
  // released.
  void Begin(EdgeId lost);
  void Remember(EdgeId orphan);

  // Orphans are numbered as they were remembered. Offer fills `path` if it can give a simple one,
  // within the limits, over edges that have room and are not of the `banned` generation.
  bool Offer(uint32_t orphan, double max_length, Generation banned, Path& path);
  // `path` joins the orphan's ends in H, in either direction. It may be the orphan itself.
  void Learn(uint32_t orphan, std::span<const EdgeId> path);

  size_t bytes() const { return places_.bytes(); }

 private:
  // In hops_: from `start` up to the lost edge, and from that on.
  struct OldPath {
    VertexId start = kNone<VertexId>;
    uint32_t begin = 0, gap = 0, end = 0;
  };

  // These make a simple path of a walk, in walked_.
  void StartWalk(VertexId from);
  template <typename Edges>
  void Walk(const Edges& edges);
  double EndWalk();  // Returns its length.

  std::span<const EdgeId> Before(const OldPath& old) const {
    return std::span(hops_).subspan(old.begin, old.gap - old.begin);
  }
  std::span<const EdgeId> After(const OldPath& old) const {
    return std::span(hops_).subspan(old.gap, old.end - old.gap);
  }

  const Graph& graph_;
  const CertificateTable& table_;
  const uint32_t max_hops_;
  WorkMeter& meter_;
  EdgeId lost_ = kNone<EdgeId>;
  std::array<VertexId, 2> lost_ends_{};
  // All of these are reserved for the most that they can hold.
  std::vector<OldPath> old_paths_;
  std::vector<EdgeId> hops_;
  Path bypass_, walked_;
  std::vector<VertexId> visited_;
  VertexId bypass_start_ = kNone<VertexId>;
  double bypass_length_ = 0;
  SegmentedArray<VertexId, uint16_t> places_;  // Zero, or the place in visited_ + 1.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_SPLICER_H_
