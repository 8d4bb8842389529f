// Gives freed memory back to the system. By itself, glibc returns only what is free at the very end
// of a heap, so most of a deleted graph's memory would stay with the process.
#ifndef DYNSPAN_SERVER_BASE_MEMORY_H_
#define DYNSPAN_SERVER_BASE_MEMORY_H_

#include <malloc.h>

#include <atomic>
#include <chrono>

#include "server/base/executor.h"

namespace dynspan::server {

inline std::atomic<bool> large_free_noted = false;

// Call this after freeing a graph. Any thread may call it, and it only sets a flag.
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
