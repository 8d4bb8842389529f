// Makes an engine again from what a store or a backup holds.
#ifndef DYNSPAN_SERVER_HOST_RECOVERY_H_
#define DYNSPAN_SERVER_HOST_RECOVERY_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "dynspan/engine.h"
#include "server/host/net_diff.h"
#include "server/store/store.h"

namespace dynspan::server {

struct Recovery {
  // It takes about as long as loading G.
  static absl::StatusOr<Recovery> From(const v1::Settings& settings, const PartSource& graph,
                                       const PartSource& spanner);
  static absl::StatusOr<Recovery> From(const v1::Settings& settings, const GraphStore& store);

  // Makes a revision of what H has gained, if anything, and waits until that is stored.
  absl::Status Publish(GraphStore& store);

  Engine engine;
  NetDiff gained;
  uint64_t gained_edges = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_RECOVERY_H_
