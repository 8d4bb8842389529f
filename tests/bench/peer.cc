// Measures igraph's spanner, which can meet an update only by starting again.
#include <igraph.h>

#include <map>

#include "absl/cleanup/cleanup.h"
#include "tests/bench/commands.h"
#include "tests/bench/memory.h"

namespace dynspan::bench {
namespace {

struct PeerRun {
  std::vector<igraph_integer_t> kept;  // By their places in the list of edges, sorted.
  double seconds = 0, bytes = 0;
};

double ChangesBetween(const PeerRun& before, const PeerRun& after) {
  std::vector<igraph_integer_t> changed;
  std::ranges::set_symmetric_difference(before.kept, after.kept, std::back_inserter(changed));
  return static_cast<double>(changed.size());
}

// Leaves the last `deleted` edges out. Only the call for the spanner is timed, not the making of
// igraph's graph. Its errors abort.
PeerRun RunIgraph(const Workload& workload, size_t deleted, uint64_t seed) {
  std::vector<Edge> edges = workload.edges;  // In order of their ends, as in most files.
  std::ranges::sort(edges, {}, [](const Edge& edge) { return std::pair(edge.u, edge.v); });
  std::map<Vertex, igraph_integer_t> ids;
  for (const Edge& edge : edges) ids[edge.u] = ids[edge.v] = 0;
  for (igraph_integer_t next = 0; auto& [vertex, id] : ids) id = next++;
  std::vector<igraph_integer_t> ends;
  std::vector<igraph_real_t> weights;
  for (const Edge& edge : std::span(edges).first(edges.size() - deleted)) {
    ends.insert(ends.end(), {ids[edge.u], ids[edge.v]});
    weights.push_back(edge.weight.value_or(1));
  }
  igraph_rng_seed(igraph_rng_default(), seed);
  const PeakMemory memory;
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
  PeerRun result;
  result.seconds = SecondsOf([&] {
    igraph_spanner(&graph, &spanner, workload.settings.stretch,
                   workload.settings.weighted ? &weights_view : nullptr);
  });
  result.bytes = memory.bytes();
  result.kept.assign(VECTOR(spanner), VECTOR(spanner) + igraph_vector_int_size(&spanner));
  std::ranges::sort(result.kept);
  return result;
}

}  // namespace

// Each recompute follows the deletion of one edge, and takes turns with a run of our engine.
Report MeasureIgraph(const Options& options) {
  const Workload workload = MakeWorkload(options);
  const PeerRun first = RunIgraph(workload, 0, /*seed=*/0);
  std::vector<double> seconds, ratio, changes;
  for (int round = 0; round < std::max(2, options.rounds); ++round) {
    const PeerRun after = RunIgraph(workload, 1, /*seed=*/round);
    seconds.push_back(after.seconds);
    ratio.push_back(after.seconds * EngineRate(workload));
    changes.push_back(ChangesBetween(first, after));
  }
  Report report;
  report.Add("seconds", Median(seconds));
  report.Add("over_mean_update", Median(ratio));
  report.Add("spanner_edges", first.kept.size());
  report.Add("resident_bytes", first.bytes);
  report.Add("changes_with_one_seed", changes.front());
  report.Add("changes_per_update", Median({changes.begin() + 1, changes.end()}));
  return report;
}

}  // namespace dynspan::bench
