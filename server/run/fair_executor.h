// Shares an executor's threads between tenants, however many tasks each has. A free thread goes to
// the waiting tenant that has the fewest, and among equals to the one that was served longest ago.
#ifndef DYNSPAN_SERVER_RUN_FAIR_EXECUTOR_H_
#define DYNSPAN_SERVER_RUN_FAIR_EXECUTOR_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "server/run/executor.h"

namespace dynspan::server {

// Any thread may call it. It must last for as long as the base runs tasks.
class FairExecutor {
 public:
  explicit FairExecutor(Executor& base) : base_(base) {}

  // It lasts as long as this.
  Executor& For(const std::string& tenant);

 private:
  struct Share final : Executor {
    explicit Share(FairExecutor& of) : whole(of) {}
    void Post(std::function<void()> task) override;
    bool HasWaiting() const override { return whole.base_.HasWaiting(); }

    FairExecutor& whole;
    std::deque<std::function<void()>> tasks;
    size_t running = 0;
    uint64_t served = 0;
  };

  // The base has one call of this for each task.
  void RunNext();

  Executor& base_;
  std::mutex mutex_;  // Guards the rest, and the shares.
  std::map<std::string, Share> shares_;
  std::vector<Share*> waiting_;
  uint64_t turns_ = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RUN_FAIR_EXECUTOR_H_
