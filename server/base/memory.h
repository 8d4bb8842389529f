// Gives freed memory back to the system. By itself, glibc returns only what is free at the very end
// of a heap, so most of a deleted graph's memory would stay with the process.
#ifndef DYNSPAN_SERVER_BASE_MEMORY_H_
#define DYNSPAN_SERVER_BASE_MEMORY_H_

#include <malloc.h>
#include <sys/resource.h>

#include <atomic>
#include <chrono>

#include "server/base/executor.h"

namespace dynspan::server {

// Call this before any thread starts. malloc_trim cannot free the end of a thread's own heap, and
// by default glibc lets that grow to 64 MiB in each. Each heap also takes that much address space,
// so there are only two if an rlimit counts it.
inline void SetUpAllocator() {
  // NOLINTBEGIN(concurrency-mt-unsafe)
  mallopt(M_TRIM_THRESHOLD, 6 << 20);
  mallopt(M_MMAP_THRESHOLD, 8 << 20);
  if (rlimit space{}; getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY)
    mallopt(M_ARENA_MAX, 2);
  // NOLINTEND(concurrency-mt-unsafe)
}

inline std::atomic<bool> large_free_noted = false;

// Call this after freeing a graph or a copy of one. It only sets a flag, on any thread.
inline void NoteLargeFree() { large_free_noted = true; }

// One thread calls Poll at regular intervals. A graph's readers, its copies for queries and the
// store's background work let go somewhat later than its engine, so it trims a few times.
class MemoryTrimmer {
 public:
  explicit MemoryTrimmer(Executor& background) : background_(background) {}

  void Poll() {
    if (large_free_noted.exchange(false)) trims_left_ = 3;
    if (trims_left_ == 0 || Clock::now() < next_) return;
    --trims_left_;
    next_ = Clock::now() + std::chrono::seconds(4);
    background_.Post([] { malloc_trim(0); });
  }

 private:
  Executor& background_;
  int trims_left_ = 0;
  Clock::time_point next_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_BASE_MEMORY_H_
