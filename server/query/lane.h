// Runs calls one at a time, in order, each a step at a time. Lanes that share a pool take turns.
// Any thread may call a lane. Own it through a shared_ptr.
#ifndef DYNSPAN_SERVER_QUERY_LANE_H_
#define DYNSPAN_SERVER_QUERY_LANE_H_

#include <cstddef>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>

#include "absl/status/statusor.h"
#include "server/run/executor.h"

namespace dynspan::server {

class Lane : public std::enable_shared_from_this<Lane> {
 public:
  // Takes whether the call is complete.
  using Then = std::function<void(const absl::StatusOr<bool>&)>;
  struct Call {
    // OK, or why it should end now. It is asked before each step, and while the call waits.
    std::function<absl::Status()> interruption;
    // Calls its argument once: before it returns, or later from any thread.
    std::function<void(const Then&)> step;
    std::function<void(const absl::Status&)> done;
  };

  explicit Lane(Executor& pool) : pool_(pool) {}

  // False if it has `most` calls already. Else `done` is called once, later.
  bool Add(Call call, size_t most);
  // Ends the waiting calls that are interrupted.
  void Weed();
  // Whether it has had no call since then.
  bool IdleSince(Clock::time_point time) const;

 private:
  void PostStep();
  void Finish(const absl::Status& status);

  Executor& pool_;
  Call running_;  // Only its steps touch it.

  mutable std::mutex mutex_;  // Guards the rest.
  std::deque<Call> waiting_;
  bool busy_ = false;
  Clock::time_point last_finish_ = Clock::now();
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_QUERY_LANE_H_
