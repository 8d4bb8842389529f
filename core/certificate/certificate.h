// Why an edge of G is within the stretch in H. Costs 16 bytes an edge.
#ifndef DYNSPAN_CORE_CERTIFICATE_CERTIFICATE_H_
#define DYNSPAN_CORE_CERTIFICATE_CERTIFICATE_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/base/bags.h"
#include "core/base/column.h"
#include "core/base/ids.h"

namespace dynspan::core {

enum class ArcSlot : uint32_t {};     // A place in the SearchGraph.
enum class HopBlockId : uint32_t {};  // Part of a long detour.
enum class SupportId : uint32_t {};

enum class State : uint8_t {
  kAbsent,   // The id is free.
  kWaiting,  // The edge is in G and awaits a certificate: inside an update, or while restoring.
  kKept,
  kDetoured,
  kRouted,
};

// There are two generations of supports at a time. Those of the older one are stale: upkeep means
// to do without them, and makes no detour over them.
enum Generation : uint8_t { kEven, kOdd, kNoGeneration };
constexpr Generation Other(Generation generation) { return generation == kEven ? kOdd : kEven; }

// Three consecutive hops of a detour. Each is the detoured edge's place among the dependents of
// the support that the hop crosses.
using Hops = std::array<Slot, 3>;

struct Certificate {
  struct Kept {
    Bag dependents;
    std::array<ArcSlot, 2> arcs;  // By SearchGraph::Direction; none while the edge is hidden.
  };
  struct LongDetour {
    std::array<Slot, 2> first_hops;
    HopBlockId rest;
  };
  struct Routed {
    RouterId router;
    std::array<Slot, 2> places;  // Among the routed edges of each end.
  };

  // Whether detours may cross it.
  bool supports() const { return state == State::kKept || shortcut; }
  // Whether it stays in H whatever detours it has.
  bool fixed() const { return active || pinned; }

  State state : 3 = State::kAbsent;
  bool marked : 1 = false;                    // It waits in upkeep's queue.
  Generation generation : 2 = kNoGeneration;  // Of a support.
  bool forced : 1 = false;                    // Kept, though it may have a detour.
  bool active : 1 = false;                    // Kept, and on an active path of a router.
  bool pinned : 1 = false;                    // Kept, since an update said so.
  bool shortcut : 1 = false;  // Not kept, but other detours cross it. It is detoured or waiting.
  // A kept edge's liability: the most repairs that its deletion can cause. A detoured edge's hops,
  // which under faults are those of several detours, one after another.
  uint32_t count : 21 = 0;
  union {
    Kept kept;
    Hops short_detour;  // If count <= 3.
    LongDetour long_detour;
    Routed routed;
  };
};
static_assert(sizeof(Certificate) == 16);

// Where edges share lines, a certificate takes the end of its line.
inline constexpr size_t kCertificateInLine = sizeof(Line) - sizeof(Certificate);
using Certificates = Column<EdgeId, Certificate, kCertificateInLine, sizeof(Line)>;

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_CERTIFICATE_CERTIFICATE_H_
