// Measures what a tenant that floods the server costs a quiet one.
#include <atomic>
#include <list>
#include <map>
#include <thread>

#include "absl/cleanup/cleanup.h"
#include "server/auth/tokens.h"
#include "tests/bench/commands.h"
#include "tests/bench/lone_writer.h"
#include "tests/bench/served_graph.h"
#include "tests/support/server_process.h"

namespace dynspan::bench {
namespace {

constexpr int kFloodedGraphs = 16;

// Writes each graph flat out, to and fro in the stream, for as long as `activity` runs.
template <typename Activity>
void FloodDuring(std::list<ServedGraph>& graphs, const std::vector<Update>& stream,
                 Activity activity) {
  std::atomic<bool> stop = false;
  std::list<std::future<void>> writers;
  {
    const absl::Cleanup end = [&] { stop = true; };
    for (ServedGraph& graph : graphs) {
      writers.push_back(std::async(std::launch::async, [&] {
        while (!stop) graph.Write(stream);
      }));
    }
    activity();
  }
  for (std::future<void>& writer : writers) writer.get();
}

}  // namespace

// Calm spells and floods take turns, on a server with a store on disk and the default quotas.
Report MeasureTenants(const Options& options) {
  const Workload workload = MakeWorkload(options);
  const test::TempFolder folder;
  const std::string quiet = Checked(server::AddToken(folder / "tokens", "quiet", "admin", ""));
  const std::string loud = Checked(server::AddToken(folder / "tokens", "loud", "admin", ""));
  const test::ServerProcess server({"--data-dir", folder / "data", "--tokens", folder / "tokens"});
  const ServedGraph graph(server.address(), "bench", workload, quiet);
  LoneWriter writer(server.address(), workload, quiet);
  std::list<ServedGraph> flooded;
  while (flooded.size() < kFloodedGraphs) {
    flooded.emplace_back(server.address(), fmt::to_string(flooded.size()), workload, loud);
  }
  std::vector<Update> there_and_back = workload.stream;
  for (const Update& update : Undoing(workload)) there_and_back.push_back(update);
  const auto flood_updates = [&] {
    double sum = 0;
    for (const ServedGraph& one : flooded) sum += static_cast<double>(one.statistics().updates());
    return sum;
  };
  const auto pause = [&] {
    std::this_thread::sleep_for(std::chrono::duration<double>(options.seconds / 2));
  };
  Times calm, beside;
  std::vector<double> rates;
  for (int round = 0; round < options.rounds; ++round) {
    for (const ServedGraph& one : flooded) Checked(one.client().Settle(one.name()));
    writer.SendDuring(calm, pause);
    FloodDuring(flooded, there_and_back, [&] {
      const double before = flood_updates();
      const double seconds = SecondsOf([&] { writer.SendDuring(beside, pause); });
      rates.push_back((flood_updates() - before) / seconds);
    });
  }
  Report report;
  report.Add("flooded_graphs", kFloodedGraphs);
  report.Add("flood_rate", Median(rates));
  report.AddDistribution("calm", calm.calls);
  report.AddDistribution("beside_flood", beside.calls);
  return report;
}

}  // namespace dynspan::bench
