#include "server/run/thread_pool.h"

#include <pthread.h>
#include <sys/resource.h>

#include <utility>

namespace dynspan::server {

ThreadPool::ThreadPool(const char* name, int threads, int niceness) {
  for (int index = 0; index < threads; ++index) {
    threads_.emplace_back([this, niceness] { Work(niceness); });
    pthread_setname_np(threads_.back().native_handle(), name);
  }
}

void ThreadPool::Post(std::function<void()> task) {
  {
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
  }
  wake_.notify_one();
}

bool ThreadPool::HasWaiting() const {
  const std::lock_guard lock(mutex_);
  return !tasks_.empty();
}

void ThreadPool::Stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

void ThreadPool::Work(int niceness) {
  // On Linux this is the calling thread alone. If it fails, the thread only keeps its priority.
  setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + niceness);
  while (true) {
    std::function<void()> task;  // Destroyed outside the lock: it may own a whole graph.
    {
      std::unique_lock lock(mutex_);
      wake_.wait(lock, [this] { return stopping_ || !tasks_.empty(); });
      if (tasks_.empty()) return;
      task = std::move(tasks_.front());
      tasks_.pop_front();
    }
    task();
  }
}

}  // namespace dynspan::server
