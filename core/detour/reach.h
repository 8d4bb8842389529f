// How long a detour may be.
#ifndef DYNSPAN_CORE_DETOUR_REACH_H_
#define DYNSPAN_CORE_DETOUR_REACH_H_

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

#include "core/tolerance.h"
#include "dynspan/engine.h"

namespace dynspan::core {

// At infinite stretch any path will do, so weights do not matter.
inline bool LengthsMatter(const Settings& settings) {
  return settings.weighted && std::isfinite(settings.stretch);
}

// Of one detour.
inline uint32_t MaxHops(const Settings& settings) {
  const uint32_t most = settings.fault_degree > 0 ? 2 : settings.max_detour_hops;
  if (settings.weighted || settings.stretch >= most) return most;
  return static_cast<uint32_t>(settings.stretch);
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

#endif  // DYNSPAN_CORE_DETOUR_REACH_H_
