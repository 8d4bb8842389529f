// Builds an engine with new settings beside a graph's running one.
//
// It restores the engine from a stored revision, with H as it was there, and then applies the
// revisions that have been made since. Meanwhile it keeps the difference between the two engines'
// H, which becomes the diff of the revision that swaps them.
#ifndef DYNSPAN_SERVER_HOST_REBUILD_H_
#define DYNSPAN_SERVER_HOST_REBUILD_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "proto/update_cursor.h"
#include "server/host/record_tail.h"
#include "server/host/recovery.h"

namespace dynspan::server {

// Use it from one thread at a time.
class Rebuild {
 public:
  // The engine holds revision `start`, and `tail` has all later ones. It may have earlier ones too.
  Rebuild(Recovery recovery, uint64_t start, std::shared_ptr<RecordTail> tail, Tenant& tenant)
      : recovery_(std::move(recovery)), start_(start), tail_(std::move(tail)), tenant_(tenant) {}

  // Takes about so many of the engine's steps, and returns whether the tail is empty.
  absl::StatusOr<bool> CatchUp(int64_t steps);
  // Catches up until little is left, or until the graph's writers turn out to be faster.
  absl::Status Approach(int64_t steps_in_piece, Recovery::Interruption interruption);

  Engine& engine() { return recovery_.engine; }
  NetDiff& difference() { return recovery_.gained; }

 private:
  absl::Status Conclude(const Record& record);

  Recovery recovery_;
  const uint64_t start_;
  const std::shared_ptr<RecordTail> tail_;
  Tenant& tenant_;
  Counter::Lease buffer_ = tenant_.NewBuffer();
  std::unique_ptr<Record> record_;  // The one that the cursor is in.
  std::optional<UpdateCursor> cursor_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_REBUILD_H_
