#ifndef DYNSPAN_SERVER_RUN_PERIODIC_H_
#define DYNSPAN_SERVER_RUN_PERIODIC_H_

#include <pthread.h>

#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include "server/run/executor.h"

namespace dynspan::server {

// A thread that calls `task` after each `pause`, until it is destroyed. `name` has at most 15
// bytes.
template <typename Task>
std::jthread RunPeriodically(const char* name, Clock::duration pause, Task task) {
  return std::jthread([name, pause, task = std::move(task)](const std::stop_token& stop) mutable {
    pthread_setname_np(pthread_self(), name);
    std::mutex mutex;
    std::condition_variable_any sleep;
    std::unique_lock lock(mutex);
    while (!sleep.wait_for(lock, stop, pause, [&] { return stop.stop_requested(); })) task();
  });
}

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RUN_PERIODIC_H_
