// Takes a new detour off the supports that are filling up, by putting shortcuts in their place.
//
// While the detour has a hop that is crowded, it looks up the edges of G that join two of the
// detour's vertices round that hop. It takes one that is a shortcut with room, or else promotes a
// detoured one. Liability counts only direct dependents, so the room for detours grows with G, and
// not only with H.
#ifndef DYNSPAN_CORE_DETOUR_RELIEVER_H_
#define DYNSPAN_CORE_DETOUR_RELIEVER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/detour/bounds.h"
#include "core/detour/request.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class Reliever {
 public:
  // The most that Relieve takes beyond the `steps` that it is given.
  static uint64_t MaxExtraSteps(const Settings& settings);

  Reliever(const Settings& settings, const Graph& graph, CertificateTable& table, Bounds& bounds,
           WorkMeter& meter);

  // Returns whether every hop then has room. It lengthens a detour past the request's aim only to
  // get round a hop that is full, and never past the limit, but for rounding.
  bool Relieve(const Request& request, uint64_t steps, Path& hops);

 private:
  // The most hops that one shortcut replaces.
  static constexpr size_t kMaxSpan = 6;

  // A vertex of the detour that is being relieved, and the hop that leads on from it.
  struct Stop {
    VertexId vertex;
    double distance;    // From the start, by bounds.
    uint32_t load = 0;  // Zero once no shortcut has been found for the hop.
  };
  // A shortcut between two stops.
  struct Choice {
    uint64_t score = 0;  // Zero for none.
    size_t from = 0, to = 0;
    EdgeId edge = kNone<EdgeId>;
    double bound = 0, length = 0;  // The length only if it must be promoted.
  };

  // Relieves the detour that starts at hops[begin], and returns where it then ends.
  size_t RelieveOne(size_t begin, Path& hops);
  Choice Choose(size_t crowded, const Path& hops);
  // Makes `best` the edge between two stops, if that is better. Its bound may be up to `max_bound`.
  void Consider(size_t from, size_t to, double max_bound, bool urgent, const Path& hops,
                Choice& best);
  // Measures a detoured edge that might be promoted. Gives none if it rests on a banned support.
  std::optional<double> LengthAsShortcut(EdgeId edge);
  bool has_steps() const { return meter_.steps() < last_step_; }

  const uint32_t max_liability_, half_full_, crowded_;
  const bool may_share_edges_;  // Two detours of one edge could come to the same shortcut.
  const Graph& graph_;
  CertificateTable& table_;
  Bounds& bounds_;
  WorkMeter& meter_;
  // Of the present call.
  Request request_{};
  uint64_t last_step_ = 0;
  std::vector<Stop> stops_;  // These two are reserved for the most hops.
  Path beneath_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_RELIEVER_H_
