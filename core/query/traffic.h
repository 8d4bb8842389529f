// Turns paths in G into paths in H, by replacing each edge with a walk from its certificate.
//
// It has three stages: Add each demand, Consult an engine, and Translate each demand. Consulting
// reads one level of each certificate, and of each shortcut in those, and translating unfolds them.
// The engine may be at a later revision than the network. So what it says is only a hint, which is
// checked against the network, and a search in H makes up for what fails.
#ifndef DYNSPAN_CORE_QUERY_TRAFFIC_H_
#define DYNSPAN_CORE_QUERY_TRAFFIC_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "core/base/ids.h"
#include "core/query/failures.h"
#include "core/query/network.h"
#include "core/query/path_finder.h"
#include "dynspan/engine.h"

namespace dynspan::core {

class Traffic {
 public:
  struct Peak {
    double load = 0;
    EdgeId edge = kNone<EdgeId>;
  };

  Traffic(const Network& network, PathFinder& finder, const Failures& failures)
      : network_(network), finder_(finder), failures_(failures) {}

  // `path` is in G and avoids the failures, or is empty.
  void Add(Walk path, double amount);
  // Call it after the last Add. It returns whether there is anything to consult about.
  bool EndAdding();
  // Goes on for about `steps` of the engine's steps. Returns whether it is complete.
  bool Consult(const Engine& engine, uint64_t steps);
  // The path in H for the next demand, in the order of adding.
  absl::StatusOr<Walk> Translate(Interruption interruption);

  Peak graph_peak() const { return graph_peak_; }
  Peak spanner_peak() const { return spanner_peak_; }  // Of what has been translated.
  uint64_t searched_edges() const { return searched_edges_; }
  uint64_t held_vertices() const { return held_vertices_; }  // In paths of G and in substitutes.

 private:
  using Loads = absl::flat_hash_map<EdgeId, double>;

  struct Demand {
    Walk path;
    double amount;
  };

  void Load(const Walk& walk, double amount, Loads& loads, Peak& peak) const;
  void Ask(const Engine& engine, EdgeId edge);
  // Makes sure that an edge outside H has a substitute, which is empty if there is none.
  absl::Status Complete(EdgeId edge, Interruption interruption);

  // Puts together the substitutes of an answer's hops. Empty unless that gives a walk within the
  // stretch.
  Walk Unfold(EdgeId edge, const Walk& level) const;

  const Network& network_;
  PathFinder& finder_;
  const Failures& failures_;
  std::vector<Demand> demands_;
  std::vector<EdgeId> questions_;  // The edges outside H that demands use. The busiest is last.
  std::deque<EdgeId>
      shortcuts_;  // Those that the answers have named, and that are still to ask about.
  // The answers, until they are unfolded. One is empty if it is awaited, or if there was none.
  absl::flat_hash_map<EdgeId, Walk> levels_;
  absl::flat_hash_map<EdgeId, Walk> substitutes_;
  Substitution notes_;
  double stretch_ = 1;
  // The second is what the substitutes so far would bring to H if no loop were erased.
  Loads graph_loads_, planned_loads_, spanner_loads_;
  Peak graph_peak_, planned_peak_, spanner_peak_;
  size_t translated_ = 0;
  uint64_t searched_edges_ = 0, held_vertices_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_QUERY_TRAFFIC_H_
