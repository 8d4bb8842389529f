#include "server/host/rebuild.h"

#include <string>

#include "server/store/name_table.h"

namespace dynspan::server {

absl::StatusOr<bool> Rebuild::CatchUp(int64_t steps) {
  constexpr int64_t kStepsPerUpdate = 32;
  RETURN_IF_ERROR(tenant_.Grow(buffer_, engine().statistics().memory_bytes + difference().bytes()));
  for (; steps > 0; steps -= kStepsPerUpdate) {
    if (!cursor_) {
      ASSIGN_OR_RETURN(record_, tail_->Take());
      if (!record_) return true;
      if (record_->diff.revision > start_) cursor_.emplace(record_->batch.updates());
    } else if (cursor_->done()) {
      cursor_.reset();
      RETURN_IF_ERROR(Conclude(*record_));
    } else {
      ASSIGN_OR_RETURN(const Diff diff, cursor_->ApplyNext(engine()));
      for (const Change& change : diff.changes) difference().Add(change);
      steps -= static_cast<int64_t>(diff.cost.work);
    }
  }
  return false;
}

absl::Status Rebuild::Conclude(const Record& record) {
  return ForEachChange(record.diff.fragments, engine().settings().kind(),
                       [this](const Update& change) { difference().Rebase(change, engine()); });
}

// A pass works off what the tail held at its start. If the tail is no shorter after that, more
// passes would not help.
absl::Status Rebuild::Approach(int64_t steps_in_piece, Recovery::Interruption interruption) {
  for (uint64_t backlog = UINT64_MAX;;) {
    const auto [bytes, last] = tail_->extent();
    if (bytes >= std::exchange(backlog, bytes)) return absl::OkStatus();
    for (bool passed = false; !passed;) {
      RETURN_IF_ERROR(interruption());
      ASSIGN_OR_RETURN(const bool is_level, CatchUp(steps_in_piece));
      if (is_level) return absl::OkStatus();
      passed = record_->diff.revision > last;
    }
  }
}

}  // namespace dynspan::server
