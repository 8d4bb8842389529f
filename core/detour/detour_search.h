// Searches H for all the detours that one edge needs: one, or under faults several disjoint ones.
#ifndef DYNSPAN_CORE_DETOUR_DETOUR_SEARCH_H_
#define DYNSPAN_CORE_DETOUR_DETOUR_SEARCH_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "core/base/settings.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/detour/disjoint_search.h"
#include "core/detour/path_search.h"
#include "core/detour/search.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class DetourSearch {
 public:
  // Of Find, apart from DisjointSearch::MaxRestartSteps.
  static uint64_t MaxSteps(const Settings& settings) {
    return MaxCertificateHops(settings) + (SparePaths(settings) > 0
                                               ? DisjointSearch::MaxSteps(settings)
                                               : settings.max_search_steps);
  }

  DetourSearch(const Settings& settings, const Graph& graph, CertificateTable& table,
               WorkMeter& meter)
      : table_(table), meter_(meter), single_(settings, graph, table, meter) {
    if (SparePaths(settings) > 0) disjoint_.emplace(settings, graph, table, single_, meter);
  }

  void CoverVertex(VertexId vertex) {
    single_.CoverVertex(vertex);
    if (disjoint_) disjoint_->CoverVertex(vertex);
  }
  void CoverEdge(EdgeId edge) {
    if (disjoint_) disjoint_->CoverEdge(edge);
  }

  // Fills `hops` if the verdict is kFound. Under faults it builds on the detours that are there.
  // `withheld` is PathSearch's.
  Verdict Find(EdgeId edge, double max_length, Generation banned, Path& hops,
               uint32_t withheld = 0) {
    const Verdict verdict = disjoint_ ? disjoint_->Find(edge, max_length, banned, hops)
                                      : single_.Find(edge, max_length, banned, hops, withheld);
    if (verdict != Verdict::kFound) return verdict;
    meter_.Add(hops.size());  // To trace them.
    return table_.HasRoomFor(hops) ? Verdict::kFound : Verdict::kLimited;
  }

  // Null unless lengths matter.
  LengthSearch* by_length() { return single_.by_length(); }
  // Null without faults.
  DisjointSearch* disjoint() { return disjoint_ ? &*disjoint_ : nullptr; }
  size_t bytes() const { return single_.bytes() + (disjoint_ ? disjoint_->bytes() : 0); }

 private:
  const CertificateTable& table_;
  WorkMeter& meter_;
  PathSearch single_;
  std::optional<DisjointSearch> disjoint_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_DETOUR_SEARCH_H_
