#include "server/base/thread_pool.h"

#include <pthread.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <utility>

namespace dynspan::server {
namespace {

// Niceness only lessens a thread's share: one that wakes still waits for its slice to end. From
// Linux 6.12 it need not, if its own slice is shorter. If a call fails, the thread stays as it was.
void GiveWay(int niceness, uint64_t slice_nanoseconds) {
  struct {  // The kernel's sched_attr, which glibc lacks.
    uint32_t size = 48, policy = SCHED_OTHER;
    uint64_t flags = 0;
    int32_t nice = 0;
    uint32_t priority = 0;
    uint64_t slice_nanoseconds = 0, deadline = 0, period = 0;
  } attributes;
  attributes.slice_nanoseconds = slice_nanoseconds;           // 0 is the default.
  attributes.nice = getpriority(PRIO_PROCESS, 0) + niceness;  // On Linux, of this thread alone.
  setpriority(PRIO_PROCESS, 0, attributes.nice);
  syscall(SYS_sched_setattr, 0, &attributes, 0);
}

}  // namespace

ThreadPool::ThreadPool(const char* name, int threads, Priority priority) {
  for (int index = 0; index < threads; ++index) {
    threads_.emplace_back([this, priority] { Work(priority); });
    pthread_setname_np(threads_.back().native_handle(), name);
  }
}

void ThreadPool::Post(std::function<void()> task) {
  {
    const MutexLock lock(mutex_);
    tasks_.push_back(std::move(task));
  }
  wake_.Signal();
}

bool ThreadPool::HasWaiting() const {
  const MutexLock lock(mutex_);
  return !tasks_.empty();
}

void ThreadPool::Stop() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  wake_.SignalAll();
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

void ThreadPool::Work(Priority priority) {
  if (priority == Priority::kBusy) GiveWay(5, 0);
  if (priority == Priority::kBackground) GiveWay(15, 6'000'000);
  while (true) {
    std::function<void()> task;  // Destroyed outside the lock: it may own a whole graph.
    {
      MutexLock lock(mutex_);
      while (!stopping_ && tasks_.empty()) wake_.Wait(lock);
      if (tasks_.empty()) return;
      task = std::move(tasks_.front());
      tasks_.pop_front();
    }
    task();
    if (priority == Priority::kBusy && HasWaiting()) std::this_thread::yield();
  }
}

}  // namespace dynspan::server
