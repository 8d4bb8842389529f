#include "server/host/engine_reads.h"

#include <algorithm>
#include <utility>

#include "server/base/status.h"

namespace dynspan::server {

absl::Status EngineReads::Add(Read read) {
  Counter::Lease place;
  if (read.limited) {
    ASSIGN_OR_RETURN(place,
                     unanswered_.TakeWithin(most_, "calls that read one graph's certificates"));
  }
  const MutexLock lock(mutex_);
  waiting_.push_back(std::make_shared<Waiting>(Waiting{std::move(read), std::move(place)}));
  return absl::OkStatus();
}

bool EngineReads::empty() const {
  const MutexLock lock(mutex_);
  return waiting_.empty();
}

bool EngineReads::WaitsForBatchEnd() const {
  const MutexLock lock(mutex_);
  return std::ranges::any_of(waiting_, [](const auto& read) { return read->between_batches; });
}

void EngineReads::Run(const Engine& engine, bool in_batch) {
  MutexLock lock(mutex_);
  bool sliced = false;
  for (size_t left = waiting_.size(); left > 0; --left) {
    const std::shared_ptr<Waiting> read = std::move(waiting_.front());
    waiting_.pop_front();
    lock.Unlock();
    const bool runs = read->between_batches ? !in_batch : !std::exchange(sliced, true);
    const absl::StatusOr<bool> complete = runs ? read->slice(engine, pipeline_.revision()) : false;
    const bool ended = complete.value_or(true);
    if (ended) {
      pipeline_.Flush([read, status = complete.status()](const absl::Status& stored) {
        read->place = {};
        read->done(status.ok() ? stored : status);
      });
    }
    lock.Lock();
    if (!ended) waiting_.push_back(read);
  }
}

void EngineReads::FailAll(const absl::Status& reason) {
  MutexLock lock(mutex_);
  const auto failed = std::exchange(waiting_, {});
  lock.Unlock();
  for (const auto& read : failed) read->done(reason);
}

}  // namespace dynspan::server
