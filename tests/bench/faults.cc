// Measures what tolerating faults costs the engine.
#include "tests/bench/commands.h"

namespace dynspan::bench {

uint64_t AddedByRestoring(const Engine& engine) {
  const auto source = [](std::vector<Edge> edges) {
    return [edges = std::move(edges)](absl::FunctionRef<absl::Status(const Edge&)> take) {
      for (const Edge& edge : edges) Check(take(edge));
      return absl::OkStatus();
    };
  };
  uint64_t added = 0;
  Checked(Engine::Restore(engine.settings(), source(engine.GraphEdges()),
                          source(engine.SpannerEdges()), source({}),
                          [&](const Edge&) { ++added; }));
  return added;
}

Report MeasureFaults(const Options& options) {
  const Workload workload = MakeWorkload(options);
  const v1::Updates stream = Pack(workload.stream);
  Report report;
  std::vector<double> seconds;
  for (int round = 0; round < options.rounds; ++round) {
    Engine engine = LoadEngine(workload);
    const Statistics settled = engine.statistics();
    seconds.push_back(1 / RateOf(stream, engine));
    if (round > 0) continue;
    Check(engine.Verify());
    report.Add("spanner_edges", settled.spanner_edges);
    report.Add("congestion_factor", settled.congestion_factor);
    report.Add("congestion_factor_bound", settled.congestion_factor_bound);
    report.Add("steps_bound", engine.bounds().work);
    report.Add("added_by_restoring", AddedByRestoring(engine));
    AddCosts(engine.statistics(), settled.sweeps, report);
  }
  report.Add("update_seconds", Median(seconds));
  return report;
}

}  // namespace dynspan::bench
