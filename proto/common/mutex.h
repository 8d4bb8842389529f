// std::mutex and its companions, annotated for clang's thread-safety analysis, which CI runs. Mark
// every field that a mutex protects with ABSL_GUARDED_BY, and every function that expects the mutex
// to be held with ABSL_EXCLUSIVE_LOCKS_REQUIRED. docs/architecture.md states the lock order.
//
// absl::Mutex has the annotations too, but Debian builds it with a deadlock detector that slows
// every lock unless the whole process turns it off, and ThreadSanitizer cannot see inside it.
#ifndef DYNSPAN_PROTO_COMMON_MUTEX_H_
#define DYNSPAN_PROTO_COMMON_MUTEX_H_

#include <chrono>
#include <condition_variable>
#include <mutex>

#include "absl/base/thread_annotations.h"

namespace dynspan {

class ABSL_LOCKABLE Mutex {
 private:
  friend class MutexLock;
  std::mutex mutex_;
};

// Holds a mutex until the end of the scope, except between calls of Unlock and Lock.
class ABSL_SCOPED_LOCKABLE MutexLock {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) : lock_(mutex.mutex_) {}
  ~MutexLock() ABSL_UNLOCK_FUNCTION() = default;

  void Unlock() ABSL_UNLOCK_FUNCTION() { lock_.unlock(); }
  void Lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { lock_.lock(); }

 private:
  friend class CondVar;
  std::unique_lock<std::mutex> lock_;
};

// Wait in a loop that tests the condition. There is no form that takes a predicate, because the
// analysis would not know that the lock is held inside a lambda.
class CondVar {
 public:
  void Wait(MutexLock& lock) { condition_.wait(lock.lock_); }
  // Returns false once the deadline has passed.
  bool WaitUntil(MutexLock& lock, std::chrono::steady_clock::time_point deadline) {
    return condition_.wait_until(lock.lock_, deadline) == std::cv_status::no_timeout;
  }
  void Signal() { condition_.notify_one(); }
  void SignalAll() { condition_.notify_all(); }

 private:
  std::condition_variable condition_;
};

}  // namespace dynspan

#endif  // DYNSPAN_PROTO_COMMON_MUTEX_H_
