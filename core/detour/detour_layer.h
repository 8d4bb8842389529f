// Gives each edge of G a certificate: a detour if a bounded search finds one, else a place in H.
//
// The invariant behind every bound: no kept edge has more than max_repairs dependents. So a
// deletion orphans at most that many edges, and a repair adds at most its own edge to H. A repair
// never takes an edge out of H, so nothing cascades.
#ifndef DYNSPAN_CORE_DETOUR_DETOUR_LAYER_H_
#define DYNSPAN_CORE_DETOUR_DETOUR_LAYER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/detour/detour_table.h"
#include "core/detour/hop_search.h"
#include "core/detour/length_search.h"
#include "core/detour/search.h"
#include "core/graph/graph.h"
#include "core/graph/ids.h"
#include "dynspan/engine.h"

namespace dynspan::core {

class DetourLayer {
 public:
  // The most steps that Withdraw, Certify and Repair take, called once each.
  static uint64_t MaxSteps(const Settings& settings);

  // Moves edges between the parts of `graph` as they enter and leave H.
  DetourLayer(const Settings& settings, Graph& graph);

  void CoverVertex(VertexId vertex);

  // Certifies a new or withdrawn edge. Returns whether it is kept.
  bool Certify(EdgeId edge);
  // Takes an edge's certificate away, and returns whether it was kept. If it was, its dependents
  // are orphans until Repair.
  bool Withdraw(EdgeId edge);
  // Certifies the orphans, reports each that is kept, and returns how many orphans there were.
  uint32_t Repair(absl::FunctionRef<void(EdgeId)> on_kept);

  const DetourTable& table() const { return table_; }
  uint64_t steps() const { return steps_; }  // In all, so far.
  size_t bytes() const;

 private:
  // Orphans are repaired in the order that a static construction would take: lightest first, then
  // those at the greatest hub. The first is often kept, and then serves the rest.
  struct Orphan {
    bool operator<(const Orphan& other) const {
      return weight != other.weight ? weight < other.weight : rank < other.rank;
    }
    EdgeId edge() const { return EdgeId{static_cast<uint32_t>(rank)}; }
    double weight;
    uint64_t rank;  // Falls as the degrees of its ends rise; ends in the edge's id.
  };

  Verdict Search(EdgeId edge);
  void Release(EdgeId edge);

  const double stretch_;
  Graph& graph_;
  DetourTable table_;
  std::optional<HopSearch> hop_search_;  // Exactly one of the two searches exists.
  std::optional<LengthSearch> length_search_;
  Path path_;                    // Reserved for the most hops.
  std::vector<Orphan> orphans_;  // Reserved for max_repairs.
  uint64_t steps_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_DETOUR_LAYER_H_
