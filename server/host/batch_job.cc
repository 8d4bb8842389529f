#include "server/host/batch_job.h"

#include <utility>

namespace dynspan::server {
namespace {

// Work outside the engine is charged to a graph's turn as this many of the engine's steps.
constexpr int64_t kStepsPerUpdate = 32;
constexpr int64_t kStepsPerChange = 4;

}  // namespace

BatchJob::BatchJob(v1::Batch batch, uint64_t revision)
    : record_{std::move(batch), {}}, cursor_(record_.batch.updates()) {
  record_.diff.revision = revision;
  acknowledgement_.set_revision(revision);
  acknowledgement_.set_sequence(record_.batch.sequence());
}

absl::StatusOr<bool> BatchJob::Run(Engine& engine, EngineMeter& meter, int64_t& steps) {
  // One reading of the clock ends an update and starts the next, unless there is a diff to sum.
  Clock::time_point start = Clock::now();
  while (!cursor_.done()) {
    if (steps <= 0) return false;
    const absl::StatusOr<Diff> diff = cursor_.ApplyNext(engine);
    if (!diff.ok()) return diff.status();
    const Clock::time_point end = Clock::now();
    meter.time.Add(end - start);
    meter.update_nanoseconds.Observe(end - start);
    meter.recourse.Observe(diff->cost.recourse);
    Count(diff->effect);
    for (const Change& change : diff->changes) net_.Add(change);
    steps -= kStepsPerUpdate + static_cast<int64_t>(diff->cost.work);
    start = diff->changes.empty() ? end : Clock::now();
  }
  while (!net_.empty()) {
    if (steps <= 0) return false;
    const v1::Updates fragment = net_.TakeFragment();
    record_.diff.fragments.push_back(fragment.SerializeAsString());
    steps -= kStepsPerChange * fragment.operations_size();
  }
  return true;
}

void BatchJob::Count(Diff::Effect effect) {
  v1::Acknowledgement& counts = acknowledgement_;
  switch (effect) {
    case Diff::Effect::kApplied:
      return counts.set_applied(counts.applied() + 1);
    case Diff::Effect::kSelfLoop:
      return counts.set_self_loops(counts.self_loops() + 1);
    case Diff::Effect::kAbsent:
      return counts.set_absent(counts.absent() + 1);
    case Diff::Effect::kPresent:
      return counts.set_present(counts.present() + 1);
  }
}

Record BatchJob::TakeRecord() {
  record_.diff.made = Clock::now();
  return std::move(record_);
}

}  // namespace dynspan::server
