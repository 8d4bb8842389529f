#ifndef DYNSPAN_SERVER_BASE_PERIODIC_H_
#define DYNSPAN_SERVER_BASE_PERIODIC_H_

#include <pthread.h>

#include <future>
#include <thread>
#include <utility>

#include "server/base/executor.h"

namespace dynspan::server {

// Starts a thread that calls `task` after each `pause`, until the thread is destroyed. `name` has
// at most 15 bytes.
template <typename Task>
std::jthread RunPeriodically(const char* name, Clock::duration pause, Task task) {
  return std::jthread([name, pause, task = std::move(task)](const std::stop_token& stop) mutable {
    pthread_setname_np(pthread_self(), name);
    std::promise<void> stopping;
    const std::future<void> stopped = stopping.get_future();
    const std::stop_callback wake(stop, [&] { stopping.set_value(); });
    while (stopped.wait_for(pause) == std::future_status::timeout) task();
  });
}

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_BASE_PERIODIC_H_
