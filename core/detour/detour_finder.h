// Finds the detours of one edge where lengths matter. It borrows them if it can, and else searches
// H. Neither heeds the cap on liability, so shortcuts then replace the hops that are filling up.
// Only if one stays full does it search again, for a way round the full edges.
#ifndef DYNSPAN_CORE_DETOUR_DETOUR_FINDER_H_
#define DYNSPAN_CORE_DETOUR_DETOUR_FINDER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/detour/borrower.h"
#include "core/detour/bounds.h"
#include "core/detour/bridger.h"
#include "core/detour/detour_search.h"
#include "core/detour/reliever.h"
#include "core/detour/request.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class DetourFinder {
 public:
  // Of Find or Probe.
  static uint64_t MaxSteps(const Settings& settings);
  // Of FindFrugally.
  static uint64_t MaxFrugalSteps(const Settings& settings);

  DetourFinder(const Settings& settings, const Graph& graph, CertificateTable& table,
               DetourSearch& search, Bounds& bounds, WorkMeter& meter);

  void CoverVertex(VertexId vertex) {
    if (borrower_) borrower_->CoverVertex(vertex);
    if (bridger_) bridger_->CoverVertex(vertex);
  }

  // If the verdict is kFound, `hops` can be stored, with length(). `own` are detours that the edge
  // has had, which may or may not still do. It may promote edges and lower bounds, whatever the
  // verdict.
  Verdict Find(const Request& request, std::span<const EdgeId> own, Path& hops);
  // The same with one plain search round the full edges, for an update that is short of steps.
  Verdict FindFrugally(const Request& request, Path& hops);
  double length() const { return length_; }
  // Whether H has the detours, if the cap on liability is left aside. It changes nothing.
  Verdict Probe(const Request& request, Path& hops);

  size_t bytes() const {
    return (borrower_ ? borrower_->bytes() : 0) + (bridger_ ? bridger_->bytes() : 0);
  }

 private:
  // Gives call(steps) some of the shared steps, and returns its result.
  template <typename Call>
  bool WithSteps(Call call);
  bool Borrow(const Request& request, double max_length, std::span<const EdgeId> own, Path& hops);
  // Searches H, and bridges what the search has not reached.
  Verdict Explore(const Request& request, Path& hops);
  // Searches, and builds on the detours in `hops`. kFound means that the result can be stored.
  Verdict Search(const Request& request, Path& hops);
  // Makes room for detours, and measures them. Returns whether they can be stored.
  bool Complete(const Request& request, Path& hops);

  const uint64_t shared_steps_;
  uint64_t steps_left_ = 0;  // Of those, in the present call.
  const WorkMeter& meter_;
  const Graph& graph_;
  const CertificateTable& table_;
  DetourSearch& search_;
  LengthSearch& by_length_;
  Bounds& bounds_;
  std::optional<Borrower> borrower_;  // Not against faults of bounded degree.
  std::optional<Bridger> bridger_;    // Not under faults.
  std::optional<Reliever> reliever_;  // Only if there can be shortcuts.
  double length_ = 0;
  bool bridged_ = false;   // The last search found its detour only by bridging.
  bool was_full_ = false;  // The last search found detours, but there was no room for them.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_DETOUR_FINDER_H_
