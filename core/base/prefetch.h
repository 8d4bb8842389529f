#ifndef DYNSPAN_CORE_BASE_PREFETCH_H_
#define DYNSPAN_CORE_BASE_PREFETCH_H_

#include <cstdint>

#include "core/base/ids.h"

namespace dynspan::core {

// Starts to load a cache line. GCC takes a function that only prefetches for one with no effect,
// and removes the calls to it; the empty statement prevents that.
inline void PrefetchLine(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

// Calls visit(edge) for the edges with ids from `begin` to `end`, until it returns false. Returns
// that edge, or none. Beforehand each of `stages` in turn is called for the edge, some visits
// apart, to load one more link of what the visit will read.
template <typename Visit, typename... Stages>
EdgeId ForEachWithLookahead(uint32_t begin, uint32_t end, Visit visit, Stages... stages) {
  constexpr uint32_t kVisitsPerStage = 8;
  for (uint32_t id = begin; id < end; ++id) {
    uint32_t ahead = id + (sizeof...(stages) + 1) * kVisitsPerStage;
    if (ahead < end) (stages(EdgeId{ahead -= kVisitsPerStage}), ...);
    if (!visit(EdgeId{id})) return EdgeId{id};
  }
  return kNone<EdgeId>;
}

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_PREFETCH_H_
