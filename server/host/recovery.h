#ifndef DYNSPAN_SERVER_HOST_RECOVERY_H_
#define DYNSPAN_SERVER_HOST_RECOVERY_H_

#include <cstdint>

#include "absl/functional/function_ref.h"
#include "dynspan/engine.h"
#include "server/host/net_diff.h"
#include "server/store/revision_log.h"

namespace dynspan::server {

// An engine that has been rebuilt from what a store or a backup holds.
struct Recovery {
  // Returns OK for as long as the work should go on.
  using Interruption = absl::FunctionRef<absl::Status()>;

  // It takes about as long as loading G, and stops soon after `interruption` returns an error. If
  // the engine does not fit, it stops before the limit is passed, and says what the engine needs.
  static absl::StatusOr<Recovery> From(const v1::Settings& settings, const Checkpoint& source,
                                       MemoryLimit& memory, MemoryLimit::Need need,
                                       Interruption interruption);

  // Makes a revision of what H has gained, if anything, and waits until that is stored.
  absl::Status Publish(RevisionLog& log);

  Engine engine;
  NetDiff gained;
  uint64_t gained_edges = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_RECOVERY_H_
