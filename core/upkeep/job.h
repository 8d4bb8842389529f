// Upkeep is work that makes H better, but that no promise waits for. It comes as resumable jobs.
#ifndef DYNSPAN_CORE_UPKEEP_JOB_H_
#define DYNSPAN_CORE_UPKEEP_JOB_H_

#include <cstdint>

namespace dynspan::core {

// Who pays for upkeep. Time is cheap on a tick, so a job should then put up with less drift.
enum class Occasion : uint8_t { kUpdate, kTick };

class Job {
 public:
  virtual ~Job() = default;

  // Whether there is work. With no updates, there must be none after finitely many pieces.
  virtual bool Due(Occasion occasion) const = 0;
  // Does one piece: at least one step, a bounded number of them, and at most max_changes() to H.
  // Every promise holds after it.
  virtual void Advance(Occasion occasion) = 0;
  virtual uint32_t max_changes() const { return 1; }

  // Asks the job to put up with no drift from the updates so far. Later ones add no passes to that.
  virtual void StartSettling() = 0;
  virtual bool settling() const = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_JOB_H_
