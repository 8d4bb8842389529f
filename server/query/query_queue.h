// A work queue that runs calls one at a time, in order, and each a step at a time. Queues that
// share a pool take turns. Any thread may call it. Own it through a shared_ptr.
#ifndef DYNSPAN_SERVER_QUERY_QUERY_QUEUE_H_
#define DYNSPAN_SERVER_QUERY_QUERY_QUEUE_H_

#include <cstddef>
#include <deque>
#include <functional>
#include <memory>

#include "absl/status/statusor.h"
#include "proto/common/mutex.h"
#include "server/base/executor.h"

namespace dynspan::server {

class QueryQueue : public std::enable_shared_from_this<QueryQueue> {
 public:
  // Its argument tells whether the call is complete.
  using Then = std::function<void(const absl::StatusOr<bool>&)>;
  struct Call {
    // Returns OK, or why the call should end now. It is asked before each step, and while waiting.
    std::function<absl::Status()> interruption;
    // Calls its argument once: before it returns, or later from any thread.
    std::function<void(const Then&)> step;
    Done done;
  };

  explicit QueryQueue(Executor& pool) : pool_(pool) {}

  // Returns false if it has `most` calls already. Otherwise `done` is called once, later.
  bool Add(Call call, size_t most);
  // Ends the waiting calls that are interrupted.
  void DropInterrupted();
  // Whether no call has been running or waiting since `time`.
  bool IdleSince(Clock::time_point time) const;

 private:
  void PostStep();
  void Finish(const absl::Status& status);

  Executor& pool_;
  Call running_;  // Only its steps touch it.

  mutable Mutex mutex_;
  std::deque<Call> waiting_ ABSL_GUARDED_BY(mutex_);
  bool busy_ ABSL_GUARDED_BY(mutex_) = false;
  Clock::time_point last_finish_ ABSL_GUARDED_BY(mutex_) = Clock::now();
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_QUERY_QUERY_QUEUE_H_
