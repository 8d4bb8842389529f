#include "server/query/lane.h"

#include <utility>
#include <vector>

namespace dynspan::server {

bool Lane::Add(Call call, size_t most) {
  const std::lock_guard lock(mutex_);
  if (!std::exchange(busy_, true)) {
    running_ = std::move(call);
    PostStep();
    return true;
  }
  if (waiting_.size() + 1 >= most) return false;
  waiting_.push_back(std::move(call));
  return true;
}

void Lane::PostStep() {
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
void Lane::Finish(const absl::Status& status) {
  const Call call = std::exchange(running_, {});
  {
    const std::lock_guard lock(mutex_);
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

void Lane::Weed() {
  std::vector<std::pair<Call, absl::Status>> ended;
  {
    const std::lock_guard lock(mutex_);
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

bool Lane::IdleSince(Clock::time_point time) const {
  const std::lock_guard lock(mutex_);
  return !busy_ && last_finish_ <= time;
}

}  // namespace dynspan::server
