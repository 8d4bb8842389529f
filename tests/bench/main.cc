// dynspan-bench: makes one measurement, and prints it as JSON. scripts/bench runs them all.
#include <CLI/CLI.hpp>
#include <cstdio>
#include <exception>
#include <map>

#include "tests/bench/commands.h"

namespace dynspan::bench {
namespace {

void AddMeshOptions(CLI::App& app, MeshOptions& mesh) {
  app.add_option("--mesh", mesh.kind, "The kind of mesh: plane, cities, noisy or random")
      ->capture_default_str();
  app.add_option("--hosts", mesh.hosts, "Of the mesh")
      ->check(CLI::Range(2, 20'000))
      ->capture_default_str();
  app.add_option("--mesh-rounds", mesh.rounds,
                 "Rounds of measurements, of which the first is loaded")
      ->check(CLI::Range(2, 10'000))
      ->capture_default_str();
  app.add_option("--mesh-seed", mesh.seed)->capture_default_str();
}

int Run(int argc, char** argv) {
  const std::map<std::string, Report (*)(const Options&)> measurements = {
      {"rates", MeasureRates},         {"tail", MeasureTail},
      {"adversary", MeasureAdversary}, {"cores", MeasureCores},
      {"service", MeasureServiceRate}, {"latency", MeasureServiceLatency},
      {"igraph", MeasureIgraph},       {"disk", MeasureDiskRate},
      {"restart", MeasureRestart},     {"interference", MeasureInterference},
      {"faults", MeasureFaults},       {"queries", MeasureQueries},
      {"tenants", MeasureTenants},     {"reading", MeasureReading},
      {"cluster", MeasureClusterRate}, {"failover", MeasureFailover},
      {"graphs", MeasureManyGraphs},   {"mesh", MeasureMesh},
      {"reports", MeasureReports},     {"stretches", MeasureStretches},
  };
  std::string name;
  Options options;
  CLI::App app("Makes one measurement, and prints it as JSON. Times are in seconds.",
               "dynspan-bench");
  app.add_option("MEASUREMENT", name)->required()->check(CLI::IsMember(measurements));
  CLI::Option* const file =
      app.add_option("FILE", options.file, "An edge list; without one, a generated social graph");
  app.add_flag("--history", options.history, "FILE has updates, for rates or tail")->needs(file);
  app.add_option("--circles", options.circles, "Of the generated graph, with 8,000 edges each")
      ->check(CLI::Range(1, 30'000))
      ->excludes(file);
  app.add_option("--stretch", options.settings.stretch)->capture_default_str();
  app.add_option("--max-repairs", options.settings.max_repairs)->capture_default_str();
  app.add_option("--faults", options.settings.faults);
  app.add_option("--vertex-faults", options.settings.vertex_faults);
  app.add_option("--fault-degree", options.settings.fault_degree);
  app.add_option("--max-degree", options.settings.max_degree);
  app.add_flag_callback("--no-upkeep", [&] { options.settings.upkeep = Upkeep::kOff; });
  app.add_flag_callback("--no-routers", [&] { options.settings.routers = Routers::kOff; });
  app.add_option("--updates", options.updates,
                 "After deleting a tenth (default: one for each edge)");
  app.add_option("--graphs", options.graphs, "In a cluster of many")->check(CLI::Range(3, 30'000));
  app.add_option("--rounds", options.rounds)->check(CLI::Range(1, 200))->capture_default_str();
  app.add_option("--seconds", options.seconds, "Of each load on the service")
      ->check(CLI::Range(0.1, 600.0))
      ->capture_default_str();
  AddMeshOptions(app, options.mesh);
  CLI11_PARSE(app, argc, argv);
  if (options.history && name != "rates" && name != "tail") {
    throw std::runtime_error("--history is only for rates and tail");
  }
  if ((name == "mesh" || name == "reports") && !options.file.empty()) {
    throw std::runtime_error(name + " generates its graph, and takes no FILE");
  }
  std::puts(measurements.at(name)(options).json().c_str());
  return 0;
}

}  // namespace
}  // namespace dynspan::bench

int main(int argc, char** argv) {
  try {
    return dynspan::bench::Run(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "dynspan-bench: %s\n", error.what());
    return 1;
  }
}
