// The measurements of dynspan-bench. Each makes one report.
#ifndef DYNSPAN_TESTS_BENCH_COMMANDS_H_
#define DYNSPAN_TESTS_BENCH_COMMANDS_H_

#include "tests/bench/measure.h"
#include "tests/bench/workload.h"

namespace dynspan::bench {

// engine.cc
Report MeasureRates(const Options& options);
Report MeasureStretches(const Options& options);
Report MeasureTail(const Options& options);
Report MeasureAdversary(const Options& options);
// The stream through a freshly loaded engine, as the server would feed it.
double EngineRate(const Workload& workload);
double RateOf(const v1::Updates& stream, Engine& engine);
void AddCosts(const Statistics& statistics, uint64_t sweeps_before, Report& report);

// faults.cc
Report MeasureFaults(const Options& options);
// The edges that H gains when an engine is made again from its G and H, as after a restart.
uint64_t AddedByRestoring(const Engine& engine);

// mesh.cc
Report MeasureMesh(const Options& options);

// reports.cc
Report MeasureReports(const Options& options);

// queries.cc
Report MeasureQueries(const Options& options);

// reading.cc
Report MeasureReading(const Options& options);

// cores.cc
Report MeasureCores(const Options& options);

// service.cc
Report MeasureServiceRate(const Options& options);
Report MeasureServiceLatency(const Options& options);

// storage.cc
Report MeasureDiskRate(const Options& options);
Report MeasureRestart(const Options& options);
Report MeasureInterference(const Options& options);

// cluster.cc
Report MeasureClusterRate(const Options& options);
Report MeasureFailover(const Options& options);
Report MeasureManyGraphs(const Options& options);

// tenants.cc
Report MeasureTenants(const Options& options);

// peer.cc
Report MeasureIgraph(const Options& options);

}  // namespace dynspan::bench

#endif  // DYNSPAN_TESTS_BENCH_COMMANDS_H_
