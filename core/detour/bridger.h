// Finishes a search by lengths that has run out of steps, by borrowing the part that it has not
// seen.
//
// The search has exact distances from each end to the vertices round it. If G joins a vertex x of
// one side to a vertex y of the other, then that edge's detour bridges the gap between them. There
// are too many pairs to try, so it takes the best x for the far end, and then the best y for that
// x. This is what keeps the long edges of a large mesh out of H. Costs 2 bytes a vertex.
#ifndef DYNSPAN_CORE_DETOUR_BRIDGER_H_
#define DYNSPAN_CORE_DETOUR_BRIDGER_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/detour/length_search.h"
#include "core/detour/request.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class Bridger {
 public:
  using Labels = std::span<const LengthSearch::Label>;

  // The most that Bridge takes beyond the `steps` that it is given.
  static uint64_t MaxExtraSteps(const Settings& settings);

  Bridger(const Settings& settings, const Graph& graph, const CertificateTable& table,
          WorkMeter& meter);

  void CoverVertex(VertexId vertex) { places_.Cover(vertex); }

  // Returns whether it has filled `detour` with a simple path of supports that the request may
  // cross. By weights and stored lengths that is within `max_length`. Its hops may have no room.
  bool Bridge(const Request& request, uint64_t steps, double max_length, Labels labels,
              Path& detour);

  size_t bytes() const { return places_.bytes(); }

 private:
  // The best label on the other side to join `label` to, if that beats `length`, which it then
  // lowers.
  uint32_t BestPartner(const Request& request, Labels labels, uint32_t label, double& length);
  // Leaves the certificate of an edge in lent_, and returns whether the request may cross all of
  // it.
  bool Lend(const Request& request, EdgeId lender);

  const uint32_t max_hops_;
  const Graph& graph_;
  const CertificateTable& table_;
  WorkMeter& meter_;
  uint64_t last_step_ = 0;  // Of the present call.
  Path lent_, way_;         // These three are reserved for the most that they can hold.
  std::vector<VertexId> visited_;
  SegmentedArray<VertexId, uint16_t> places_;  // Zero, or the place in visited_ + 1.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_BRIDGER_H_
