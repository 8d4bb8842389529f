#ifndef DYNSPAN_SERVER_HOST_UPKEEP_DRIVER_H_
#define DYNSPAN_SERVER_HOST_UPKEEP_DRIVER_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "proto/common/mutex.h"
#include "server/host/commit_pipeline.h"
#include "server/host/limits.h"
#include "server/host/settlement.h"

namespace dynspan::server {

// Decides when one graph's engine is ticked, and commits what the ticks change. A graph is ticked
// while a Settle call is open, and while it is quiet and no batch is waiting. Any thread may call
// it, but only the worker may call Run and FailAll.
class UpkeepDriver {
 public:
  UpkeepDriver(CommitPipeline& pipeline, const Limits& limits, const Engine& engine)
      : pipeline_(pipeline), limits_(limits), wants_tick_(engine.WantsTick()) {}

  // A graph whose batches took few steps between two beats counts as quiet until the next.
  void Beat() { quiet_ = steps_in_beat_.exchange(0) <= limits_.quiet_steps; }
  void NoteBatchSteps(uint64_t steps) { steps_in_beat_ += steps; }
  // The driver stops settling for a call once nobody else holds its settlement.
  void Settle(const std::shared_ptr<Settlement>& settlement);

  bool IsSettling() const;
  bool HasWork() const {
    return HasRoom() && ((quiet_ && wants_tick_ && !stopped_) || IsSettling());
  }
  // Runs one turn of ticks, if any are due. The engine must not hold part of a batch.
  void Run(Engine& engine, bool batches_wait);
  // Goes on with an engine that has taken the old one's place. Only the worker may call it.
  void NoteNewEngine(Engine& engine);
  // Ends the ticks of a quiet graph for good. Settle calls go on.
  void StopTicking() { stopped_ = true; }
  void FailAll(const absl::Status& reason);

 private:
  using Settlements = std::vector<std::weak_ptr<Settlement>>;  // At most one for each open stream.

  // This is upkeep's back-pressure. No client waits for its writes, so nothing else bounds them.
  bool HasRoom() const { return unstored_ < limits_.upkeep_writes; }
  Done CountAsUnstored(Done then);
  void Tick(Engine& engine);
  void ReportProgress(const Engine& engine);
  void Report(Settlements callers, Settlement::News news);

  CommitPipeline& pipeline_;
  const Limits& limits_;
  std::atomic<uint64_t> steps_in_beat_ = 0, unstored_ = 0;
  std::atomic<bool> wants_tick_, quiet_ = false, stopped_ = false;
  Clock::time_point next_report_;  // Only the worker touches it.

  mutable Mutex mutex_;
  Settlements settling_ ABSL_GUARDED_BY(mutex_);
  Settlements waiting_ ABSL_GUARDED_BY(mutex_);  // These start once those above have ended.
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_UPKEEP_DRIVER_H_
