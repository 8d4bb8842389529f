#ifndef DYNSPAN_SERVER_HOST_LIMITS_H_
#define DYNSPAN_SERVER_HOST_LIMITS_H_

#include <cstdint>

#include "dynspan/engine.h"

namespace dynspan::server {

// The bound on each of the server's queues and tables. docs/api.md lists them for users.
struct Limits {
  size_t graphs = 10'000;
  size_t open_streams = 10'000;   // Of all kinds together.
  size_t waiting_calls = 10'000;  // For graphs that are being recovered.
  size_t open_restores = 4;       // For each tenant.
  size_t stalled_readers = 8;     // Past this, the one that stalled first is dropped.

  // These are for each graph.
  uint64_t edges = kMaxEdges;
  size_t queued_bytes = size_t{64} << 20;
  size_t remembered_writers = 16'384;
  size_t open_queries = 16;  // Calls that read the engine: Verify, Route, listings, drawings.
  size_t open_path_queries = 256, open_route_queries = 16;
  // The vertices of one Route's paths in G, and of the substitutes for their edges.
  uint64_t path_vertices = uint64_t{1} << 24;
  uint64_t measured_edges = 1'000'000;      // Past this, Measure takes a sample.
  uint64_t explaining_steps = 100'000'000;  // Past this, Explain leaves a reason undecided.
  // The engine's steps in a graph's turn on a worker. The update that passes it is finished first.
  uint64_t turn_steps = 20'000;
  // The most steps that batches can take in one beat for the graph to count as quiet.
  uint64_t quiet_steps = 500'000;
  // Upkeep pauses while so many of its writes are waiting for the store.
  size_t upkeep_writes = 64;

  // The batches that an update stream may have read but not yet acknowledged.
  size_t stream_batches = 32;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_LIMITS_H_
