// Finds shortest paths in a network, with Dijkstra's search from both ends. Its tables are kept for
// the next search, so that a short one takes a short time. They cost 32 bytes a vertex.
#ifndef DYNSPAN_CORE_QUERY_PATH_FINDER_H_
#define DYNSPAN_CORE_QUERY_PATH_FINDER_H_

#include <array>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/base/ids.h"
#include "core/graph/walk.h"
#include "core/query/failures.h"
#include "core/query/network.h"

namespace dynspan::core {

// Asked from time to time in long work, which ends with the first error that it gives.
using Interruption = absl::FunctionRef<absl::Status()>;

// Summed from the start.
double LengthOf(const Network& network, const Walk& walk);

// A path's length over the weight of the edge that it stands for. It is 1 if both are 0.
inline double StretchOf(double length, double weight) {
  return length == weight ? 1
         : weight == 0    ? std::numeric_limits<double>::infinity()
                          : length / weight;
}

class PathFinder {
 public:
  enum class Scope : uint8_t { kSpanner, kGraph };

  explicit PathFinder(const Network& network) : network_(network) {}

  // Either end may be none, and is then connected to nothing. It finds no path longer than `most`.
  absl::StatusOr<Walk> Find(std::array<VertexId, 2> ends, Scope scope, const Failures& failures,
                            Interruption interruption,
                            double most = std::numeric_limits<double>::infinity());
  // Finds the distances in H from one vertex. distance() gives them until the next search.
  absl::Status Spread(VertexId from, Interruption interruption);
  double distance(VertexId to) const {
    const Label& label = sides_[0].labels[Index(to)];
    return label.search == search_ ? label.distance : std::numeric_limits<double>::infinity();
  }

  uint64_t steps() const { return steps_; }  // Of all searches so far.

 private:
  struct Label {
    double distance = 0;
    VertexId parent = kNone<VertexId>;
    uint32_t search = 0;  // The one that set it.
  };
  struct Side {
    std::vector<Label> labels;
    std::vector<std::pair<double, VertexId>> heap;
    uint64_t steps = 0;
  };

  void Begin();
  absl::Status CheckNowAndThen(Interruption interruption);
  void Reach(size_t side, VertexId vertex, double distance, VertexId parent);
  // Takes the nearest vertex off one side's heap, and follows its edges.
  void Expand(size_t side, Scope scope, const Failures& failures);
  Walk Trace() const;

  const Network& network_;
  std::array<Side, 2> sides_;
  uint32_t search_ = 0;
  VertexId meeting_ = kNone<VertexId>;  // On the best path so far.
  double best_ = 0;
  uint64_t steps_ = 0;
  uint64_t last_check_ = 0;  // Kept between searches, since many short ones make long work too.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_QUERY_PATH_FINDER_H_
