// What follows from a graph's settings: which certificates it may have, and how long they may be.
#ifndef DYNSPAN_CORE_BASE_SETTINGS_H_
#define DYNSPAN_CORE_BASE_SETTINGS_H_

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

#include "dynspan/settings.h"

namespace dynspan::core {

// The most disjoint paths between two vertices that faults can cut. Faults of bounded degree can
// cut any number of longer paths, but a path of two hops only at one of its ends.
inline uint32_t SparePaths(const Settings& settings) {
  return settings.faults + settings.vertex_faults + 2 * settings.fault_degree;
}

// The detours of a detoured edge, and the active paths of a bundle.
inline uint32_t NeededPaths(const Settings& settings) { return SparePaths(settings) + 1; }

// Whether these settings let any router form.
inline bool AllowsRouters(const Settings& settings) {
  return settings.routers != Routers::kOff && settings.upkeep != Upkeep::kOff &&
         settings.stretch >= kMinRouterStretch && settings.max_repairs >= kMinRouterRepairs &&
         settings.vertex_faults == 0;
}

// At infinite stretch any path will do, so weights do not matter.
inline bool LengthsMatter(const Settings& settings) {
  return settings.weighted && std::isfinite(settings.stretch);
}

// Whether there can be shortcuts with bounds of their own, which nest. Shortcuts multiply
// congestion, which routers = off promises to keep low. Against faults of bounded degree a detour
// must be two edges of H.
inline bool AllowsNestedShortcuts(const Settings& settings) {
  return LengthsMatter(settings) && settings.routers != Routers::kOff && settings.fault_degree == 0;
}

// Of one detour.
inline uint32_t MaxHops(const Settings& settings) {
  const uint32_t most = settings.fault_degree > 0 ? 2 : settings.max_detour_hops;
  if (settings.weighted || settings.stretch >= most) return most;
  return static_cast<uint32_t>(settings.stretch);
}

// What a search leaves of its steps for the tree of hints, where there is one.
inline constexpr uint32_t kClimbingSteps = 128;
// The most of a search's steps that go to finding a pivot.
inline constexpr uint32_t kPivotingSteps = 768;
// The most that ShortcutHops can be.
inline constexpr uint32_t kMaxShortcutHops = 32;

// Most detours in a tree pass through its root, so that needs room for a quarter of all edge ends.
// A tree that holds less makes H larger, and round a small hub searches are short anyway.
inline uint32_t LeastRootDegree(uint32_t max_repairs, uint32_t edges) {
  return std::max(64U, edges / 2 / std::max(1U, max_repairs));
}

// From this radius on, a tree reaches nearly all of a graph with hubs.
inline constexpr uint32_t kDeepTreeRadius = 4;

// The depth to which sweeps build a breadth-first tree, or 0 if they build none. A tree has neither
// spare paths nor low degrees, and below stretch 4 it would be a star, which sweeps build anyway.
inline uint32_t TreeRadius(const Settings& settings) {
  constexpr uint32_t kMost = 6;
  const bool suits = !LengthsMatter(settings) && SparePaths(settings) == 0 &&
                     settings.max_degree == 0 && settings.upkeep != Upkeep::kOff &&
                     settings.max_search_steps >= 4 * kClimbingSteps && MaxHops(settings) >= 4;
  return suits ? std::min(MaxHops(settings) / 2, kMost) : 0;
}

// Where weights do not matter: the most hops of a shortcut's detour, or 0 if there can be no
// shortcuts. A detour may cross two shortcuts, so each gets half of the hops. With fewer than four
// each, too many repairs put a shortcut into H. They need the settings that routers do, so that
// routers = off rules them out, and the gauge's bound on steps covers them.
inline uint32_t ShortcutHops(const Settings& settings) {
  const bool suits = TreeRadius(settings) >= kDeepTreeRadius && AllowsRouters(settings) &&
                     settings.max_search_steps >= kPivotingSteps + 2 * kClimbingSteps;
  return suits ? std::min(MaxHops(settings) / 2, kMaxShortcutHops) : 0;
}

// Of all detours of one edge.
inline uint32_t MaxCertificateHops(const Settings& settings) {
  return NeededPaths(settings) * MaxHops(settings);
}

// The greatest length of a detour for an edge of this weight.
inline double MaxLength(double stretch, double weight) {
  if (std::isinf(stretch)) return stretch;  // Also for weight 0, where the product is NaN.
  const double product = stretch * weight;
  if (product >= std::numeric_limits<double>::min()) return product;
  // A subnormal product may have been rounded up by a large part of itself.
  return std::max(weight, std::nextafter(product, 0.0));
}

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_SETTINGS_H_
