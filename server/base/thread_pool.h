#ifndef DYNSPAN_SERVER_BASE_THREAD_POOL_H_
#define DYNSPAN_SERVER_BASE_THREAD_POOL_H_

#include <cstdint>
#include <deque>
#include <functional>
#include <thread>
#include <vector>

#include "proto/common/mutex.h"
#include "server/base/executor.h"

namespace dynspan::server {

// Threads that share one first-in, first-out queue. Each graph and each call has at most one task
// in it, which bounds the queue. A task that posts itself again goes last, so they take turns.
class ThreadPool final : public Executor {
 public:
  enum class Priority : uint8_t {
    kPrompt,
    kBusy,        // It gives way to the threads that receive, store and answer requests.
    kBackground,  // It gives way to those too, but still gets a share of a busy machine.
  };

  // `name` shows in debuggers and `top`; at most 15 bytes.
  ThreadPool(const char* name, int threads, Priority priority = Priority::kPrompt);
  ~ThreadPool() override { Stop(); }

  void Post(std::function<void()> task) override;
  bool HasWaiting() const override;

  // Runs what is queued, with whatever that posts, and joins the threads. Later tasks never run.
  void Stop();

 private:
  void Work(Priority priority);

  mutable Mutex mutex_;
  CondVar wake_;
  std::deque<std::function<void()>> tasks_ ABSL_GUARDED_BY(mutex_);
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<std::thread> threads_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_BASE_THREAD_POOL_H_
