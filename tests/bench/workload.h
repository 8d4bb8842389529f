// A graph to load and settle, and the stream that is then timed. Everything here throws on failure.
#ifndef DYNSPAN_TESTS_BENCH_WORKLOAD_H_
#define DYNSPAN_TESTS_BENCH_WORKLOAD_H_

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "dynspan/columns.h"
#include "dynspan/engine.h"

namespace dynspan::bench {

inline void Check(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(std::string(status.message()));
}

template <typename T>
T Checked(absl::StatusOr<T> result) {
  Check(result.status());
  return *std::move(result);
}

// A generated mesh, in which every pair of hosts is measured once in each round.
struct MeshOptions {
  std::string kind = "cities";  // See mesh_generator.h.
  uint32_t hosts = 150;
  int rounds = 20;  // The first is loaded, and the others are applied as updates.
  uint64_t seed = 1;
};

struct Options {
  std::string file;  // An edge list; or with `history`, updates from an empty graph.
  bool history = false;
  uint64_t circles = 10;  // With no file: a generated social graph of about 8,000 edges each.
  uint64_t updates = 0;   // Of churn, after a tenth is deleted. By default, one for each edge.
  int rounds = 3;
  int graphs = 1000;
  double seconds = 4;  // Of each load on the service.
  MeshOptions mesh;
  Settings settings;
};

struct Workload {
  Settings settings;
  std::vector<Edge> edges;  // In the order of insertion, on numbered vertices.
  std::vector<Update> stream;
};

Workload MakeWorkload(const Options& options);
// The same stream backward, which brings G back to where it was.
std::vector<Update> Undoing(const Workload& workload);
v1::Updates Pack(std::span<const Update> updates);
// Loaded and settled, with its counters at zero.
Engine LoadEngine(const Workload& workload);

}  // namespace dynspan::bench

#endif  // DYNSPAN_TESTS_BENCH_WORKLOAD_H_
