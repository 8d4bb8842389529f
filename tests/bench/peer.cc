// Measures igraph's spanner, which can meet an update only by starting again.
#include <igraph.h>

#include <set>

#include "absl/cleanup/cleanup.h"
#include "absl/container/flat_hash_map.h"
#include "tests/bench/commands.h"

namespace dynspan::bench {
namespace {

struct Recompute {
  std::set<igraph_integer_t> kept;  // By their places in the list of edges.
  double seconds = 0;
};

// Only the call for the spanner is timed, not the making of igraph's graph. Its errors abort.
Recompute RunIgraph(const Workload& workload, size_t edge_count) {
  absl::flat_hash_map<Vertex, igraph_integer_t> ids;
  std::vector<igraph_integer_t> ends;
  std::vector<igraph_real_t> weights;
  for (size_t at = 0; at < edge_count; ++at) {
    const Edge& edge = workload.edges[at];
    for (const Vertex end : {edge.u, edge.v})
      ends.push_back(ids.emplace(end, ids.size()).first->second);
    weights.push_back(edge.weight.value_or(1));
  }
  igraph_vector_int_t ends_view, spanner;
  igraph_vector_t weights_view;
  igraph_t graph;
  igraph_vector_int_view(&ends_view, ends.data(), std::ssize(ends));
  igraph_vector_view(&weights_view, weights.data(), std::ssize(weights));
  igraph_create(&graph, &ends_view, std::ssize(ids), /*directed=*/false);
  igraph_vector_int_init(&spanner, 0);
  const absl::Cleanup destroy = [&] {
    igraph_vector_int_destroy(&spanner);
    igraph_destroy(&graph);
  };
  Recompute result;
  result.seconds = SecondsOf([&] {
    igraph_spanner(&graph, &spanner, workload.settings.stretch,
                   workload.settings.weighted ? &weights_view : nullptr);
  });
  result.kept.insert(VECTOR(spanner), VECTOR(spanner) + igraph_vector_int_size(&spanner));
  return result;
}

}  // namespace

// Each recompute follows the deletion of one edge, the last in the list.
Report MeasureIgraph(const Options& options) {
  const Workload workload = MakeWorkload(options);
  igraph_rng_seed(igraph_rng_default(), 1);
  Recompute before = RunIgraph(workload, workload.edges.size());
  std::vector<double> seconds, sizes, changes;
  for (size_t deleted = 1; deleted <= std::min<size_t>(options.rounds, 5); ++deleted) {
    Recompute after = RunIgraph(workload, workload.edges.size() - deleted);
    std::vector<igraph_integer_t> changed;
    std::ranges::set_symmetric_difference(before.kept, after.kept, std::back_inserter(changed));
    seconds.push_back(after.seconds);
    sizes.push_back(static_cast<double>(after.kept.size()));
    changes.push_back(static_cast<double>(changed.size()));
    before = std::move(after);
  }
  Report report;
  report.Add("seconds", Median(seconds));
  report.Add("spanner_edges", Median(sizes));
  report.Add("changes_per_update", Median(changes));
  return report;
}

}  // namespace dynspan::bench
