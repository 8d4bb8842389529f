// Looks for as many disjoint detours of an edge as the faults call for.
//
// Against failed edges or vertices it takes one detour at a time, and blocks its edges or its inner
// vertices for the next search. Where that fails, it looks for an augmenting path at infinite
// stretch, and with lengths tries other first detours. Against faults of bounded degree it reads
// the neighbours of one end, once.
#ifndef DYNSPAN_CORE_DETOUR_DISJOINT_SEARCH_H_
#define DYNSPAN_CORE_DETOUR_DISJOINT_SEARCH_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "absl/functional/function_ref.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/detour/flow_search.h"
#include "core/detour/path_search.h"
#include "core/detour/search.h"
#include "core/graph/graph.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class DisjointSearch {
 public:
  // Of Find, and what trying other starts adds to that.
  static uint64_t MaxSteps(const Settings& settings);
  static uint64_t MaxRestartSteps(const Settings& settings);

  DisjointSearch(const Settings& settings, const Graph& graph, CertificateTable& table,
                 PathSearch& search, WorkMeter& meter);

  void CoverVertex(VertexId vertex) {
    if (flow_) flow_->CoverVertex(vertex);
  }
  void CoverEdge(EdgeId edge) {
    if (flow_) flow_->CoverEdge(edge);
  }

  // Leaves in `hops` those detours of `edge` whose every hop is `sound`, and returns their number.
  // It takes a step for each hop.
  uint32_t Sift(EdgeId edge, absl::FunctionRef<bool(EdgeId)> sound, Path& hops);
  // `hops` may start with disjoint detours of the edge, and then only the rest are looked
  // for. It holds all of them if the verdict is kFound.
  Verdict Find(EdgeId edge, double max_length, Generation banned, Path& hops);
  // Looks for them one at a time, and returns how many it has left in `hops`, which starts empty.
  uint32_t FindSome(EdgeId edge, double max_length, Generation banned, Path& hops);

  // A frugal search tries no other starts.
  void set_frugal(bool frugal) { frugal_ = frugal; }
  // While restoring no bound on steps applies, so it tries every other start.
  void set_restoring(bool restoring) { restoring_ = restoring; }

  size_t bytes() const { return flow_ ? flow_->bytes() : 0; }

 private:
  Verdict FindCommonNeighbours(EdgeId edge, double max_length, Generation banned, Path& hops);
  // Adds to the `found` detours in `hops`. It starts no search after `last_step`.
  Verdict Extend(EdgeId edge, double max_length, Generation banned, uint32_t found,
                 uint64_t last_step, Path& hops);
  // The first detour that a search takes may stand in the way of the others. This starts again from
  // detours that avoid each part of it in turn, and returns whether it has found all.
  bool FindFromOtherStarts(EdgeId edge, double max_length, Generation banned, Path& hops);
  void SetBlocked(EdgeId edge, std::span<const EdgeId> hops, bool blocked);

  const Settings settings_;
  const uint32_t needed_;
  const Graph& graph_;
  CertificateTable& table_;
  PathSearch& search_;
  WorkMeter& meter_;
  bool frugal_ = false, restoring_ = false;
  std::optional<FlowSearch> flow_;
  Path detour_, first_;  // Each is reserved for the most hops of a detour.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_DISJOINT_SEARCH_H_
