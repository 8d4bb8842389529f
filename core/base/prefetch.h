#ifndef DYNSPAN_CORE_BASE_PREFETCH_H_
#define DYNSPAN_CORE_BASE_PREFETCH_H_

namespace dynspan::core {

// Starts to load a cache line. GCC takes a function that only prefetches for one with no effect,
// and removes the calls to it; the empty statement prevents that.
inline void PrefetchLine(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_PREFETCH_H_
