#include "server/base/fair_executor.h"

#include <algorithm>
#include <utility>

namespace dynspan::server {

Executor& FairExecutor::For(const std::string& tenant) {
  const MutexLock lock(mutex_);
  return shares_.try_emplace(tenant, *this).first->second;
}

void FairExecutor::Share::Post(std::function<void()> task) {
  {
    const MutexLock lock(whole.mutex_);
    if (tasks.empty()) whole.waiting_.push_back(this);
    tasks.push_back(std::move(task));
  }
  whole.base_.Post([executor = &whole] { executor->RunNext(); });
}

void FairExecutor::RunNext() {
  MutexLock lock(mutex_);
  const auto next = std::ranges::min_element(
      waiting_, {}, [](const Share* one) { return std::pair(one->running, one->served); });
  Share& share = **next;
  std::function<void()> task = std::move(share.tasks.front());
  share.tasks.pop_front();
  if (share.tasks.empty()) waiting_.erase(next);
  ++share.running;
  share.served = ++turns_;
  lock.Unlock();
  task();
  task = nullptr;  // Outside the lock: it may own a whole graph.
  lock.Lock();
  --share.running;
}

}  // namespace dynspan::server
