#ifndef DYNSPAN_SERVER_BASE_FAIR_EXECUTOR_H_
#define DYNSPAN_SERVER_BASE_FAIR_EXECUTOR_H_

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "proto/common/mutex.h"
#include "server/base/executor.h"

namespace dynspan::server {

// Shares an executor's threads between tenants, however many tasks each has. A free thread goes to
// the waiting tenant that has the fewest tasks running, and among equals to the one that was served
// longest ago. Any thread may call it. It must last for as long as `base` runs tasks.
class FairExecutor {
 public:
  explicit FairExecutor(Executor& base) : base_(base) {}

  // Returns the tenant's executor, which lasts as long as this object.
  Executor& For(const std::string& tenant);

 private:
  struct Share final : Executor {
    explicit Share(FairExecutor& of) : whole(of) {}
    void Post(std::function<void()> task) override;
    bool HasWaiting() const override { return whole.base_.HasWaiting(); }

    FairExecutor& whole;
    // The analysis cannot tell that `whole` is the owner, whose mutex guards these through shares_.
    std::deque<std::function<void()>> tasks;
    size_t running = 0;
    uint64_t served = 0;
  };

  // One call of this is posted to the base executor for each task.
  void RunNext();

  Executor& base_;
  Mutex mutex_;
  std::map<std::string, Share> shares_ ABSL_GUARDED_BY(mutex_);
  std::vector<Share*> waiting_ ABSL_GUARDED_BY(mutex_);
  uint64_t turns_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_BASE_FAIR_EXECUTOR_H_
