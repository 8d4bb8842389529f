// Shares the fixed allowance of an update or a tick among the jobs that are due, in turn. The
// gauge gets what they leave.
#ifndef DYNSPAN_CORE_UPKEEP_SCHEDULER_H_
#define DYNSPAN_CORE_UPKEEP_SCHEDULER_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/work_meter.h"
#include "core/upkeep/gauge.h"
#include "core/upkeep/job.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class Scheduler {
 public:
  // No piece starts once this many steps are spent, or if it could pass this many changes.
  static uint64_t StepAllowance(const Settings& settings) {
    return uint64_t{settings.max_search_steps} * (1 + settings.faults + settings.vertex_faults);
  }
  static uint64_t ChangeAllowance(const Settings& settings) {
    return std::min<uint64_t>(settings.max_repairs, 16);
  }

  Scheduler(const Settings& settings, const CertificateTable& certificates, Gauge& gauge,
            const WorkMeter& meter)
      : step_allowance_(StepAllowance(settings)),
        change_allowance_(ChangeAllowance(settings)),
        gauge_steps_(Gauge::MaxSteps(settings)),
        certificates_(certificates),
        gauge_(gauge),
        meter_(meter) {}

  // The job must outlive the scheduler, and take at most `max_steps` in each piece.
  void Add(Job& job, uint64_t max_steps) {
    jobs_.push_back(&job);
    job_steps_.push_back(max_steps);
  }

  bool Due(Occasion occasion) const { return JobIsDue(occasion) || gauge_.Due(occasion); }

  void Run(Occasion occasion) {
    const uint64_t end = meter_.steps() + step_allowance_;
    const auto measure = [&] {
      while (meter_.steps() < end && gauge_.Due(occasion)) {
        const WorkMeter::Budget budget(meter_, gauge_steps_, "A piece of the gauge");
        gauge_.Advance(occasion);
      }
    };
    if (gauge_.settling() && occasion == Occasion::kTick) measure();  // Or updates could starve it.
    const uint64_t start = meter_.steps();
    RunJobs(occasion, end);
    gauge_.NoteUpkeep(meter_.steps() - start);
    if (awaits_jobs_ && std::ranges::none_of(jobs_, &Job::settling)) {
      awaits_jobs_ = false;
      gauge_.StartSettling();
    }
    if (!JobIsDue(occasion)) measure();
  }

  void StartSettling() {
    for (Job* job : jobs_) job->StartSettling();
    awaits_jobs_ = std::ranges::any_of(jobs_, &Job::settling);
    if (!awaits_jobs_) gauge_.StartSettling();
  }
  bool settling() const { return awaits_jobs_ || gauge_.settling(); }

 private:
  bool JobIsDue(Occasion occasion) const {
    return std::ranges::any_of(jobs_, [&](const Job* job) { return job->Due(occasion); });
  }

  void RunJobs(Occasion occasion, uint64_t end) {
    const uint64_t last_change = certificates_.changes() + change_allowance_;
    for (size_t passed = 0; passed < jobs_.size() && meter_.steps() < end;) {
      Job& job = *jobs_[next_];
      if (certificates_.changes() + job.max_changes() > last_change) return;
      const WorkMeter::Budget budget(meter_, job_steps_[next_], "A piece of upkeep");
      if (++next_ == jobs_.size()) next_ = 0;
      passed = job.Due(occasion) ? 0 : passed + 1;
      if (passed == 0) job.Advance(occasion);
    }
  }

  const uint64_t step_allowance_, change_allowance_, gauge_steps_;
  const CertificateTable& certificates_;
  Gauge& gauge_;
  const WorkMeter& meter_;
  std::vector<Job*> jobs_;
  std::vector<uint64_t> job_steps_;  // The budget for one piece of each.
  size_t next_ = 0;
  bool awaits_jobs_ = false;  // Settling does.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_SCHEDULER_H_
