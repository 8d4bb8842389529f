#ifndef DYNSPAN_SERVER_DIRECTORY_WAITING_CALLS_H_
#define DYNSPAN_SERVER_DIRECTORY_WAITING_CALLS_H_

#include <cstddef>
#include <functional>
#include <map>
#include <utility>

#include "proto/common/mutex.h"
#include "server/base/executor.h"
#include "server/base/names.h"

namespace dynspan::server {

// The calls that wait for a graph to be recovered. Any thread may call it.
class WaitingCalls {
 public:
  struct Call {
    std::function<bool()> gives_up;  // It is polled, and must not block.
    std::function<void()> retry;     // It runs once, on the executor.
  };

  WaitingCalls(Executor& executor, size_t most) : executor_(executor), most_(most) {}

  // Returns false if too many are waiting.
  bool Add(const GraphKey& graph, Call call) {
    const MutexLock lock(mutex_);
    if (calls_.size() >= most_) return false;
    calls_.emplace(graph, std::move(call));
    return true;
  }

  void Wake(const GraphKey& graph) {
    const MutexLock lock(mutex_);
    for (auto [at, end] = calls_.equal_range(graph); at != end; at = calls_.erase(at))
      executor_.Post(std::move(at->second.retry));
  }

  // Call this at regular intervals. It wakes the calls that give up.
  void Sweep() {
    const MutexLock lock(mutex_);
    for (auto at = calls_.begin(); at != calls_.end();) {
      const bool gives_up = at->second.gives_up();
      if (gives_up) executor_.Post(std::move(at->second.retry));
      at = gives_up ? calls_.erase(at) : std::next(at);
    }
  }

 private:
  Executor& executor_;
  const size_t most_;
  Mutex mutex_;
  std::multimap<GraphKey, Call> calls_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_DIRECTORY_WAITING_CALLS_H_
