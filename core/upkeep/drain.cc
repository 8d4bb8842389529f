#include "core/upkeep/drain.h"

#include <limits>

namespace dynspan::core {
namespace {

constexpr double kAllRoom = std::numeric_limits<double>::infinity();
constexpr uint32_t kTasksPerUnwinding = 16;

}  // namespace

void Drain::Start(EdgeId stale, Purpose purpose) {
  purpose_ = purpose;
  stuck_ = kNone<EdgeId>;
  limited_ = false;
  PushDependents(stale, kAllRoom);
}

void Drain::PushDependents(EdgeId support, double room) {
  certifier_.detours().ListDependents(support, room, listed_);
  for (size_t left = listed_.size(); left > 0; --left) tasks_.Push({listed_[left - 1].edge()});
}

void Drain::Advance() {
  if (stuck_ != kNone<EdgeId>) return Unwind();
  Task task = tasks_.Pop();
  if (!done()) certifier_.PrefetchReview(tasks_.back().edge);
  if (table_.certificate(task.edge).state != State::kDetoured) return;
  const Outcome outcome = certifier_.Review(task.edge, purpose_);
  if (outcome.kind == Outcome::kDone) return;
  if (outcome.kind == Outcome::kNeedsRoom && task.tries < 2) {
    certifier_.Condemn(task.edge);
    ++task.tries;
    tasks_.Push(task);
    return PushDependents(task.edge, task.tries == 1 ? outcome.room : kAllRoom);
  }
  if (outcome.kind == Outcome::kBypassed && ++task.bypasses < most_bypasses_)
    return tasks_.Push(task);
  if (purpose_ == Purpose::kSweep && !table_.degrees().capped()) return certifier_.Keep(task.edge);
  tasks_.Push(task);
  stuck_ = task.edge;
  limited_ = outcome.kind != Outcome::kNoPath;
}

// The shortcuts that it has made stale are of use again.
void Drain::Unwind() {
  for (uint32_t left = kTasksPerUnwinding; left > 0 && !done(); --left) {
    const Task task = tasks_.Pop();
    if (task.tries > 0 && table_.certificate(task.edge).shortcut)
      certifier_.Adopt(task.edge, /*forced=*/false);
  }
}

}  // namespace dynspan::core
