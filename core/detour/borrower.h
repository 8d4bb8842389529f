// Makes detours out of those that other edges have, with no search.
//
// To join u and v, take an edge u-x of H. If G has x-v, then u-x followed by that edge's
// certificate leads to v, and its length is stored already. In a graph with many triangles one of
// the first few such candidates nearly always fits. Under faults it looks for enough that are
// disjoint.
//
// Costs 4 bytes a vertex.
#ifndef DYNSPAN_CORE_DETOUR_BORROWER_H_
#define DYNSPAN_CORE_DETOUR_BORROWER_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/detour/request.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class Borrower {
 public:
  // The most that Borrow takes beyond the `steps` that it is given.
  static uint64_t MaxExtraSteps(const Settings& settings);

  Borrower(const Settings& settings, const Graph& graph, const CertificateTable& table,
           WorkMeter& meter);

  void CoverVertex(VertexId vertex) { marks_.Cover(vertex); }

  // Fills `hops` with disjoint detours of at most `max_length`, and returns whether they are as
  // many as the edge needs. It first tries `own`, some detours that the edge has had. Where there
  // can be shortcuts, the hops may have no room.
  bool Borrow(const Request& request, uint64_t steps, double max_length,
              std::span<const EdgeId> own, Path& hops);

  size_t bytes() const { return marks_.bytes(); }

 private:
  static constexpr uint32_t kArcsPerEnd = 8;
  static constexpr uint32_t kMaxCandidates = 32;

  // An edge of H from one end of the request's edge, and the edge of G from there to the other.
  struct Offer {
    double length = 0;
    VertexId start = kNone<VertexId>, joint = kNone<VertexId>;
    EdgeId first = kNone<EdgeId>;
    const EdgeId* bucket = nullptr;  // Where the lookup of the lender starts.
    EdgeId lender = kNone<EdgeId>;
  };
  // A sound detour, as a range of pool_.
  struct Candidate {
    VertexId start;
    uint32_t begin, end;
  };

  void ListArcs(VertexId start);
  void ListOffers();
  // Each of these returns whether `hops` is complete.
  bool Take(const Offer& offer, Path& hops);
  // Considers the detour from `start` that lies in pool_ from `begin` on.
  bool Consider(VertexId start, size_t begin, Path& hops);
  // Fills `hops` with the candidate `first`, and each other that is disjoint from those before it.
  bool Select(size_t first, Path& hops);
  bool Append(const Candidate& candidate, Path& hops);
  bool has_steps() const { return meter_.steps() < last_step_; }

  const uint32_t needed_, max_hops_, crowded_;
  const bool by_vertices_;
  const Graph& graph_;
  const CertificateTable& table_;
  WorkMeter& meter_;
  // Of the present call.
  Request request_{};
  double max_length_ = 0;
  uint64_t last_step_ = 0;
  // All of these are reserved for the most that they can hold.
  std::vector<Offer> offers_;
  std::vector<Candidate> candidates_;
  Path pool_, lent_;
  // The inner vertices of the selected detours have the present stamp. If the stamp wraps round, an
  // old mark can only make a good candidate look taken.
  SegmentedArray<VertexId, uint32_t> marks_;
  uint32_t stamp_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_BORROWER_H_
