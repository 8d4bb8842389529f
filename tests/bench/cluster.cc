// Measures a cluster of three servers and three members of etcd, which share this machine.
#include <atomic>
#include <fstream>
#include <future>
#include <random>
#include <thread>

#include "proto/engine_messages.h"
#include "tests/bench/commands.h"
#include "tests/bench/served_graph.h"
#include "tests/support/await.h"
#include "tests/support/local_cluster.h"

namespace dynspan::bench {
namespace {

using test::LocalCluster;

constexpr WriterOptions kBatches{.batch_updates = 1000};
constexpr int kLeaseSeconds = 5, kCallers = 32;

double ResidentBytes(LocalCluster& cluster) {
  double pages = 0;
  for (const LocalCluster::Node& node : cluster.nodes()) {
    double size = 0, resident = 0;
    std::ifstream("/proc/" + std::to_string(node.server->id()) + "/statm") >> size >> resident;
    pages += resident;
  }
  return pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

double FileBytes(const std::filesystem::path& folder) {
  double bytes = 0;
  std::error_code error;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    if (const auto size = entry.file_size(error); !error) bytes += static_cast<double>(size);
  }
  return bytes;
}

// Calls `call` with each number below `count`, on several threads. Returns calls a second.
template <typename Call>
double RateOfCalls(int count, Call call) {
  std::atomic<int> next = 0;
  return count / SecondsOf([&] {
           std::vector<std::future<void>> callers(kCallers);
           for (auto& caller : callers) {
             caller = std::async(std::launch::async, [&] {
               for (int number = 0; (number = next++) < count;) call(number);
             });
           }
           for (auto& caller : callers) caller.get();
         });
}

// Returns the seconds from the kill of a graph's server until its next update is acknowledged.
double FailOver(LocalCluster& cluster, ServedGraph& graph, const Update& update) {
  test::ServerProcess& owner =
      *cluster.NodeAt(Checked(graph.client().GetGraph(graph.name())).server()).server;
  const double seconds = SecondsOf([&] {
    owner.Kill();
    graph.Write({&update, 1});
  });
  owner.Spawn();
  owner.AwaitServing();
  return seconds;
}

}  // namespace

// The cluster takes turns with one server on its own disk.
Report MeasureClusterRate(const Options& options) {
  const Workload workload = MakeWorkload(options);
  const test::TempFolder folder;
  const test::ServerProcess alone({"--data-dir", folder / "data"});
  LocalCluster cluster({}, /*with_proxies=*/false);
  std::vector<double> rates, ratio;
  for (int round = 0; round < options.rounds; ++round) {
    const double embedded = ServiceRate(workload, alone.address(), kBatches);
    rates.push_back(ServiceRate(workload, cluster.addresses(), kBatches));
    ratio.push_back(rates.back() / embedded);
  }
  Report report;
  report.Add("rate", Median(rates));
  report.Add("over_embedded", Median(ratio));
  return report;
}

// Each round loads the graph, applies the stream, and kills the owner at a random point of its
// lease.
Report MeasureFailover(const Options& options) {
  const Workload workload = MakeWorkload(options);
  LocalCluster cluster({"--lease-seconds", std::to_string(kLeaseSeconds)}, /*with_proxies=*/false);
  const double idle_bytes = ResidentBytes(cluster),
               edges = static_cast<double>(workload.edges.size());
  std::mt19937 random(1);
  std::vector<double> seconds, loads;
  Report report;
  for (int round = 0; round < options.rounds; ++round) {
    ServedGraph graph(cluster.addresses(), "bench", workload);
    graph.Write(workload.stream);
    std::this_thread::sleep_for(std::chrono::milliseconds(random() % 1000));
    if (round == 0) {
      report.Add("memory_per_edge", (ResidentBytes(cluster) - idle_bytes) / edges);
      report.Add("files_per_edge", FileBytes(cluster.shared_directory()) / edges);
    }
    loads.push_back(graph.load_seconds());
    seconds.push_back(FailOver(cluster, graph, workload.stream.back()));
  }
  report.Add("edges", workload.edges.size());
  report.Add("lease", kLeaseSeconds);
  report.Add("load", Median(loads));
  report.Add("median", Median(seconds));
  report.Add("slowest", std::ranges::max(seconds));
  return report;
}

// Small graphs, so that what is measured is the cost of being one.
Report MeasureManyGraphs(const Options& options) {
  const test::TempFolder folder;
  test::WriteFile(folder / "quotas", "* graphs=100000\n");
  LocalCluster cluster({"--quotas", folder / "quotas"}, /*with_proxies=*/false);
  const Client client({.address = cluster.addresses()});
  const double idle_bytes = ResidentBytes(cluster);
  const auto write = [&](int number, uint64_t batches) {
    const auto writer =
        Checked(client.NewWriter(std::to_string(number), {.batch_updates = 1, .window = 1}));
    for (uint64_t leaf = 1; leaf <= batches; ++leaf) Check(writer->Add(Update::Insert(0, leaf)));
  };
  Report report;
  report.Add("creations", RateOfCalls(options.graphs, [&](int number) {
               Checked(client.CreateGraph(std::to_string(number), ToMessage(options.settings)));
               write(number, 2);
             }));
  report.Add("memory_per_graph", (ResidentBytes(cluster) - idle_bytes) / options.graphs);
  report.Add("etcd_bytes", cluster.etcd().database_bytes());
  constexpr int kBatchesEach = 200;
  report.Add("batches",
             kBatchesEach * RateOfCalls(std::min(options.graphs, 2 * kCallers),
                                        [&](int number) { write(number, kBatchesEach); }));
  const std::string dead = cluster.nodes()[0].address;
  std::vector<std::string> orphans;
  for (const v1::Graph& graph : Checked(client.ListGraphs())) {
    if (graph.server() == dead) orphans.push_back(graph.name());
  }
  report.Add("orphans", orphans.size());
  report.Add("failover", SecondsOf([&] {
               cluster.nodes()[0].server->Kill();
               for (const std::string& name : orphans)
                 test::Await("a new owner", [&] { return client.GetGraph(name).ok(); });
             }));
  return report;
}

}  // namespace dynspan::bench
