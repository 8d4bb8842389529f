// Notes when the machine itself stalls: a real-time thread on each core, which no ordinary thread
// can delay, wakes late. It needs the right to make such threads, as root has.
#ifndef DYNSPAN_TESTS_BENCH_STALL_WITNESS_H_
#define DYNSPAN_TESTS_BENCH_STALL_WITNESS_H_

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "tests/bench/measure.h"

namespace dynspan::bench {

class StallWitness {
 public:
  StallWitness() {
    for (unsigned core = 0; core < std::thread::hardware_concurrency(); ++core) {
      threads_.emplace_back([this, core](const std::stop_token& stop) { Watch(stop, core); });
    }
  }

  bool works() const { return works_; }
  bool SawStall(Clock::time_point from, Clock::time_point to) const {
    const std::lock_guard lock(mutex_);
    return std::ranges::any_of(
        stalls_, [&](const auto& stall) { return stall.first < to && from < stall.second; });
  }

 private:
  void Watch(const std::stop_token& stop, unsigned core) {
    constexpr std::chrono::milliseconds kPause{1}, kLate{2};
    cpu_set_t cores{};
    CPU_SET(core, &cores);
    const sched_param lowest{1};
    if (sched_setaffinity(0, sizeof cores, &cores) != 0 ||
        sched_setscheduler(0, SCHED_FIFO, &lowest) != 0) {
      works_ = false;
    }
    while (works_ && !stop.stop_requested()) {
      const Clock::time_point due = Clock::now() + kPause;
      std::this_thread::sleep_until(due);
      if (const Clock::time_point now = Clock::now(); now > due + kLate) {
        const std::lock_guard lock(mutex_);
        stalls_.emplace_back(due, now);
      }
    }
  }

  std::atomic<bool> works_ = true;
  mutable std::mutex mutex_;
  std::vector<std::pair<Clock::time_point, Clock::time_point>> stalls_;
  std::vector<std::jthread> threads_;
};

}  // namespace dynspan::bench

#endif  // DYNSPAN_TESTS_BENCH_STALL_WITNESS_H_
