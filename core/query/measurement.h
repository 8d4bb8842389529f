// Measures the real stretch of G's edges, and H's weight and degrees, a piece at a time.
//
// Each edge is measured from its end of higher degree. A vertex's edges get one search each, unless
// a single search of all H is cheaper for them together.
#ifndef DYNSPAN_CORE_QUERY_MEASUREMENT_H_
#define DYNSPAN_CORE_QUERY_MEASUREMENT_H_

#include <cstdint>
#include <vector>

#include "core/query/path_finder.h"

namespace dynspan::core {

class Measurement {
 public:
  struct Figures {
    bool sampled = false;
    uint64_t measured_edges = 0, spanner_edges = 0, degree_median = 0, degree_max = 0;
    double stretch_median = 0, stretch_p99 = 0, stretch_max = 0;
    EdgeId worst = kNone<EdgeId>;
    double spanner_weight = 0, graph_weight = 0, degree_mean = 0;
  };

  // The network holds G with H, and must not change meanwhile. If it has more than `most_exact`
  // edges, about a tenth of that number are measured.
  Measurement(const Network& network, PathFinder& finder, uint64_t most_exact);

  // Takes about so many steps, and returns whether it has finished.
  absl::StatusOr<bool> Advance(uint64_t steps, Interruption interruption);
  Figures Conclude();
  size_t bytes() const { return 8 * stretches_.capacity() + 4 * degrees_.capacity(); }

 private:
  absl::Status MeasureFrom(VertexId vertex, Interruption interruption);
  void Note(EdgeId edge, double length);

  const Network& network_;
  const Graph& graph_ = network_.graph();
  PathFinder& finder_;
  const Failures none_{network_, {}, {}};
  double share_ = 1;  // Of the edges, which are measured.
  uint32_t next_vertex_ = 0;
  uint64_t spanner_arcs_ = 0, searches_ = 0, search_steps_ = 0;
  std::vector<double> stretches_;
  std::vector<uint32_t> degrees_;
  Figures figures_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_QUERY_MEASUREMENT_H_
