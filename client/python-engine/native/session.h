// An engine, with the long calls that Python makes on it. It knows nothing of Python.
#ifndef DYNSPAN_CLIENT_PYTHON_ENGINE_NATIVE_SESSION_H_
#define DYNSPAN_CLIENT_PYTHON_ENGINE_NATIVE_SESSION_H_

#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/query/measurement.h"
#include "dynspan/engine.h"

namespace dynspan::python {

using core::Interruption;

// How an edge of H differs from when the changes were last forgotten.
struct NetChange {
  OwnedVertex u, v;
  bool was_kept, kept;
  double old_weight, weight;
};

struct Measured {
  core::Measurement::Figures figures;
  std::optional<std::pair<OwnedVertex, OwnedVertex>> worst;  // The edge with the greatest stretch.
};

// Use it from one thread at a time. A long call asks its Interruption often, and stops between two
// updates or ticks if that gives an error. H is then valid, and its changes are still there.
class Session {
 public:
  explicit Session(Engine engine) : engine_(std::move(engine)) {}

  const Engine& engine() const { return engine_; }

  absl::Status Apply(const Update& update, Interruption interruption);
  // `ends` has two numbers for each edge. These check every edge before they apply any. Unless
  // `in_order`, the insertions are sorted for a small H, and the last weight of an edge counts.
  absl::Status InsertAll(std::span<const uint64_t> ends, std::span<const double> weights,
                         bool in_order, Interruption interruption);
  absl::Status EraseAll(std::span<const uint64_t> ends, Interruption interruption);
  absl::Status Settle(Interruption interruption);
  absl::Status Verify(Interruption interruption) const;
  // It samples G's edges if they are more than `most_exact`.
  absl::StatusOr<Measured> Measure(uint64_t most_exact, Interruption interruption) const;

  // Both count from the last Forget, which the caller does once it has safely passed them on. The
  // changes are sorted by their edges, and last until the next update.
  const std::vector<NetChange>& Changes();
  uint64_t applied() const { return applied_; }
  void Forget() {
    log_ = std::vector<NetChange>();
    applied_ = 0;
  }

 private:
  void Record(const Diff& diff);
  absl::Status ApplyAll(const std::vector<Edge>& edges, Update::Kind kind,
                        Interruption interruption);

  Engine engine_;
  std::vector<NetChange> log_;  // An edge's entries are in order of time.
  uint64_t applied_ = 0;        // Updates that changed G.
};

}  // namespace dynspan::python

#endif  // DYNSPAN_CLIENT_PYTHON_ENGINE_NATIVE_SESSION_H_
