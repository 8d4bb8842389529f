// Where background tasks run.
#ifndef DYNSPAN_SERVER_BASE_EXECUTOR_H_
#define DYNSPAN_SERVER_BASE_EXECUTOR_H_

#include <chrono>
#include <functional>
#include <future>

#include "server/base/status.h"

namespace dynspan::server {

using Clock = std::chrono::steady_clock;

// Any thread may call an executor.
class Executor {
 public:
  virtual ~Executor() = default;

  // Runs `task` later, never inside this call. Tasks start in the order of posting.
  virtual void Post(std::function<void()> task) = 0;
  // Whether a task is waiting for a thread. A long task asks this to learn if it should yield.
  virtual bool HasWaiting() const = 0;
};

// The callback of an asynchronous call, which gets the outcome.
using Done = std::function<void(const absl::Status&)>;

// Makes an asynchronous call synchronous: it calls start(done), and blocks until `done` is called.
template <typename Start>
absl::Status AwaitDone(Start start) {
  const auto outcome = std::make_shared<std::promise<absl::Status>>();
  std::future<absl::Status> known = outcome->get_future();
  start([outcome](const absl::Status& status) { outcome->set_value(status); });
  return known.get();
}

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_BASE_EXECUTOR_H_
