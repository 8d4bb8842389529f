// Where background tasks run.
#ifndef DYNSPAN_SERVER_RUN_EXECUTOR_H_
#define DYNSPAN_SERVER_RUN_EXECUTOR_H_

#include <chrono>
#include <functional>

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

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RUN_EXECUTOR_H_
