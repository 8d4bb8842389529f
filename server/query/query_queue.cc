#include "server/query/query_queue.h"

#include <utility>
#include <vector>

namespace dynspan::server {

bool QueryQueue::Add(Call call, size_t most) {
  const MutexLock lock(mutex_);
  if (!std::exchange(busy_, true)) {
    running_ = std::move(call);
    PostStep();
    return true;
  }
  if (waiting_.size() + 1 >= most) return false;
  waiting_.push_back(std::move(call));
  return true;
}

void QueryQueue::PostStep() {
  pool_.Post([self = shared_from_this()] {
    const absl::Status status = self->running_.interruption();
    if (!status.ok()) return self->Finish(status);
    // The call may end on another thread before its step has returned.
    const auto step = self->running_.step;
    step([self](const absl::StatusOr<bool>& complete) {
      complete.ok() && !*complete ? self->PostStep() : self->Finish(complete.status());
    });
  });
}

// It makes room first, since the caller may call again as soon as it has its answer.
void QueryQueue::Finish(const absl::Status& status) {
  const Call call = std::exchange(running_, {});
  {
    const MutexLock lock(mutex_);
    last_finish_ = Clock::now();
    busy_ = !waiting_.empty();
    if (busy_) {
      running_ = std::move(waiting_.front());
      waiting_.pop_front();
      PostStep();
    }
  }
  call.done(status);
}

void QueryQueue::DropInterrupted() {
  std::vector<std::pair<Call, absl::Status>> ended;
  {
    const MutexLock lock(mutex_);
    for (Call& call : std::exchange(waiting_, {})) {
      absl::Status status = call.interruption();
      if (status.ok()) {
        waiting_.push_back(std::move(call));
      } else {
        ended.emplace_back(std::move(call), std::move(status));
      }
    }
  }
  for (const auto& [call, status] : ended) call.done(status);
}

bool QueryQueue::IdleSince(Clock::time_point time) const {
  const MutexLock lock(mutex_);
  return !busy_ && last_finish_ <= time;
}

}  // namespace dynspan::server
