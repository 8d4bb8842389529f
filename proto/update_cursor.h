#ifndef DYNSPAN_PROTO_UPDATE_CURSOR_H_
#define DYNSPAN_PROTO_UPDATE_CURSOR_H_

#include "absl/status/statusor.h"
#include "dynspan/columns.h"
#include "dynspan/engine.h"

namespace dynspan {

// Feeds a message's updates to an engine, one bounded update at a time, and prefetches for those
// that come next. The message must pass CheckUpdates, and outlive the cursor.
class UpdateCursor {
 public:
  explicit UpdateCursor(const v1::Updates& updates) : reader_(updates), lookahead_(updates) {
    for (int ahead = 0; ahead < Engine::kPrefetchDistance && !lookahead_.done(); ++ahead) {
      lookahead_.Next();
    }
  }

  bool done() const { return reader_.done(); }

  // Erasing a vertex takes a call for each of its edges.
  absl::StatusOr<Diff> ApplyNext(Engine& engine) {
    const UpdateReader before = reader_;
    absl::StatusOr<Diff> diff = engine.Apply(reader_.Next());
    if (diff.ok() && diff->unfinished) {
      reader_ = before;
    } else if (!lookahead_.done()) {
      engine.Prefetch(lookahead_.Next());
    }
    return diff;
  }

 private:
  UpdateReader reader_, lookahead_;
};

}  // namespace dynspan

#endif  // DYNSPAN_PROTO_UPDATE_CURSOR_H_
