// The arithmetic of supports. Each has a bound b, its promise to the detours that cross it, and
// each detoured edge has a stored length that is at least the sum of the bounds along each of its
// detours.
//
//   for                       invariant
//   every support             weight <= b
//   a shortcut                length <= b <= t * weight; each shortcut it crosses has a lower b
//   any other detoured edge   length <= t * weight
//
// Bounds fall strictly from a shortcut to those beneath it, so none rests on itself. By induction H
// then joins the ends of each support within its bound. Lowering a bound within these rules is
// always safe. Bounds stand a little above what they cover, so that most new weights fit beneath
// them.
#ifndef DYNSPAN_CORE_DETOUR_BOUNDS_H_
#define DYNSPAN_CORE_DETOUR_BOUNDS_H_

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/settings.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class Bounds {
 public:
  // With so many steps, Raise never runs out.
  static uint64_t MaxRaiseSteps(const Settings& settings) {
    return uint64_t{settings.max_repairs} * (1 + MaxCertificateHops(settings));
  }

  Bounds(const Settings& settings, const Graph& graph, CertificateTable& table, WorkMeter& meter);

  // t times the weight.
  double Reach(EdgeId edge) const { return MaxLength(stretch_, graph_.weight(edge)); }
  // The most that a detoured edge's length may be as things stand.
  double Limit(EdgeId edge) const {
    return table_.certificate(edge).shortcut ? table_.bound(edge) : Reach(edge);
  }

  // The length to store for these detours of `edge`, in a step for each hop. That of a shortcut is
  // rounded up, since others build on it, and lies above the bound of each shortcut among the hops.
  double Measure(EdgeId edge, std::span<const EdgeId> hops, bool of_shortcut) const;
  // Stores the measured length of a detoured edge if it is within its limit, and returns whether it
  // is.
  bool Refresh(EdgeId edge);

  // The bound to give a kept edge, and a shortcut whose detours have this length. A `looseness` of
  // 2 leaves twice the usual room.
  double ForKept(EdgeId edge, double looseness = 1) const {
    return graph_.weight(edge) * (1 + looseness * headroom_);
  }
  double ForShortcut(EdgeId edge, double length, double looseness = 1) const {
    return std::min(Reach(edge),
                    std::max(length * (1 + looseness * slack_), ForKept(edge, looseness)));
  }
  // The share of a limit that leaves room for weights to drift.
  double margin() const { return margin_; }

  // Lowers the bounds of some supports as far as they can go.
  void Tighten(std::span<const EdgeId> hops);
  // Raises a support's bound and its dependents' lengths, and leaves in broken() those that no
  // longer fit, which the caller must release. If they would be more than `most_broken`, or if
  // `steps` run out, it returns false and the bound stays. It can pass `steps` by the hops of one
  // certificate.
  bool Raise(EdgeId edge, double bound, uint32_t most_broken, uint64_t steps);
  const std::vector<EdgeId>& broken() const { return broken_; }

 private:
  double Sum(std::span<const EdgeId> detour, bool of_shortcut) const;

  const double stretch_;
  const double headroom_;  // As a share of a weight.
  const double slack_;     // As a share of the length of a shortcut's detour.
  const double margin_;
  const bool has_spares_;
  const Graph& graph_;
  CertificateTable& table_;
  WorkMeter& meter_;
  Path hops_;                   // Reserved for the most hops.
  std::vector<EdgeId> broken_;  // Reserved for max_repairs.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_BOUNDS_H_
