// Measures path and route queries on a changing graph, and what they cost its updates.
#include <map>
#include <random>
#include <thread>

#include "tests/bench/commands.h"
#include "tests/bench/lone_writer.h"
#include "tests/bench/served_graph.h"
#include "tests/support/server_process.h"

namespace dynspan::bench {

// Calm spells and the two kinds of query take turns. Each query starts when the last has ended.
Report MeasureQueries(const Options& options) {
  constexpr int kDemands = 100;
  const Workload workload = MakeWorkload(options);
  const test::ServerProcess server;
  const ServedGraph graph(server.address(), "bench", workload);
  LoneWriter writer(server.address(), workload);
  const Client client({.address = server.address()});
  std::mt19937_64 dice(1);
  const auto any = [&] { return workload.edges[dice() % workload.edges.size()].v; };
  const auto ask = [&](const std::string& kind) {
    if (kind == "path") return client.FindPath("bench", any(), any()).status();
    std::vector<Demand> demands(kDemands);
    for (Demand& demand : demands) demand.vertices = {any(), any()};
    return client.Route("bench", demands).status();
  };
  std::map<std::string, Times> updates;
  std::map<std::string, std::vector<double>> queries;
  for (int round = 0; round < options.rounds; ++round) {
    for (const std::string kind : {"calm", "path", "calm", "route"}) {
      const auto end = Clock::now() + std::chrono::duration<double>(options.seconds / 4);
      writer.SendDuring(updates[kind], [&] {
        if (kind == "calm") return std::this_thread::sleep_until(end);
        do {
          queries[kind].push_back(SecondsOf([&] { Check(ask(kind)); }));
        } while (Clock::now() < end);
      });
    }
  }
  Report report;
  report.Add("edges", workload.edges.size());
  for (const auto& [kind, seconds] : queries) report.AddDistribution(kind, seconds);
  for (const auto& [kind, times] : updates) report.AddDistribution(kind + "_updates", times.calls);
  return report;
}

}  // namespace dynspan::bench
