// What the three kinds of faults ask of a certificate.
#ifndef DYNSPAN_CORE_TOLERANCE_H_
#define DYNSPAN_CORE_TOLERANCE_H_

#include <cstdint>

#include "dynspan/engine.h"

namespace dynspan::core {

// The most disjoint paths between two vertices that faults can cut. Faults of bounded degree can
// cut any number of longer paths, but a path of two hops only at one of its ends.
inline uint32_t SparePaths(const Settings& settings) {
  return settings.faults + settings.vertex_faults + 2 * settings.fault_degree;
}

// The detours of a detoured edge, and the active paths of a bundle.
inline uint32_t NeededPaths(const Settings& settings) { return SparePaths(settings) + 1; }

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_TOLERANCE_H_
