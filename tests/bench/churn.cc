// Runs one churn stream through a bare hash set, the engine, and the whole service, and compares.
// The three take turns in each round, so that a slow spell of the machine hits them alike.
#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <chrono>
#include <future>
#include <span>
#include <stdexcept>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "client/formats/edge_list.h"
#include "dynspan/client.h"
#include "dynspan/engine.h"
#include "proto/engine_messages.h"
#include "proto/update_cursor.h"
#include "tests/bench/server_process.h"
#include "tests/support/workloads.h"

namespace dynspan::bench {
namespace {

struct Workload {
  Settings settings;
  std::vector<Update> load, churn;
};

void Check(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(std::string(status.message()));
}

template <typename T>
T Checked(absl::StatusOr<T> result) {
  Check(result.status());
  return *std::move(result);
}

template <typename Run>
double Rate(const Workload& workload, Run run) {
  const auto start = std::chrono::steady_clock::now();
  run();
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  return static_cast<double>(workload.churn.size()) / time.count();
}

// The floor: only remember which edges exist. Like the engine, it is timed straight after its load,
// with warm caches.
double SetRate(const Workload& workload) {
  using Key = std::pair<uint64_t, uint64_t>;
  const auto key = [](const Update& update) { return Key{update.u.number(), update.v.number()}; };
  std::vector<std::pair<Key, bool>> stream;
  for (const Update& update : workload.churn) {
    stream.emplace_back(key(update), update.kind == Update::Kind::kInsert);
  }
  absl::flat_hash_set<Key> edges;
  for (const Update& update : workload.load) edges.insert(key(update));
  size_t changed = 0;
  const double rate = Rate(workload, [&] {
    for (const auto& [edge, insert] : stream) {
      changed += insert ? static_cast<size_t>(edges.insert(edge).second) : edges.erase(edge);
    }
  });
  if (changed != stream.size()) throw std::runtime_error("an update changed nothing");
  return rate;
}

double EngineRate(const Workload& workload, Statistics& statistics) {
  v1::Updates stream;
  for (const Update& update : workload.churn) Append(update, stream);
  Engine engine = Checked(Engine::Create(workload.settings));
  for (const Update& update : workload.load) Check(engine.Apply(update).status());
  engine.Settle([](const Diff&) {});
  engine.ResetCounters();
  const double rate = Rate(workload, [&] {
    for (UpdateCursor cursor(stream); !cursor.done();) Check(cursor.ApplyNext(engine).status());
  });
  Check(engine.Verify());
  statistics = engine.statistics();
  return rate;
}

// From the first update given to the writer until the subscriber's mirror has the last.
double ServiceRate(const Workload& workload, const std::string& address) {
  const Client client({.address = address});
  Checked(client.CreateGraph("bench", ToMessage(workload.settings)));
  const auto writer = Checked(client.NewWriter("bench"));
  const auto write = [&](std::span<const Update> updates) {
    for (const Update& update : updates) Check(writer->Add(update));
    Check(writer->Flush());
  };
  write(workload.load);
  Checked(client.Settle("bench"));
  const auto subscriber = Client({.address = address}).Subscribe("bench");
  const uint64_t loaded = Checked(subscriber->Next()).number;
  const auto batch = static_cast<uint64_t>(WriterOptions().batch_updates);
  const uint64_t last = loaded + (workload.churn.size() + batch - 1) / batch;
  uint64_t seen = 0;
  const double rate = Rate(workload, [&] {
    std::future<uint64_t> following = std::async(std::launch::async, [&] {
      uint64_t revision = loaded;
      while (revision < last) revision = Checked(subscriber->Next()).number;
      return revision;
    });
    write(workload.churn);
    seen = following.get();
    // Upkeep may have made revisions of its own in between.
    while (seen < writer->totals().revision) seen = Checked(subscriber->Next()).number;
  });
  const v1::Statistics statistics = Checked(client.GetGraph("bench")).statistics();
  while (seen < statistics.revision()) seen = Checked(subscriber->Next()).number;
  if (subscriber->mirror()->size() != statistics.spanner_edges()) {
    throw std::runtime_error("the subscriber does not hold the server's spanner");
  }
  Check(client.DeleteGraph("bench"));
  return rate;
}

void PrintSpread(const char* title, std::vector<double> values) {
  std::ranges::sort(values);
  fmt::print("{:<30}{:8.2f}   ({:.2f} to {:.2f})\n", title, values[values.size() / 2],
             values.front(), values.back());
}

void Compare(const Workload& workload, int rounds) {
  const ServerProcess server;
  Statistics statistics;
  std::vector<double> set, engine, service, set_over_engine, service_over_engine;
  for (int round = 0; round < rounds; ++round) {
    set.push_back(SetRate(workload) / 1e6);
    engine.push_back(EngineRate(workload, statistics) / 1e6);
    service.push_back(ServiceRate(workload, server.address()) / 1e6);
    set_over_engine.push_back(set.back() / engine.back());
    service_over_engine.push_back(service.back() / engine.back());
  }
  fmt::print("{} edges, stretch {}, {} updates; the median of {} rounds, and the range\n",
             workload.load.size(), workload.settings.stretch, workload.churn.size(), rounds);
  PrintSpread("bare set, M updates/s", set);
  PrintSpread("engine, M updates/s", engine);
  PrintSpread("service, M updates/s", service);
  PrintSpread("bare set over engine", set_over_engine);
  PrintSpread("service over engine", service_over_engine);
  const auto each = [&](uint64_t total) {
    return static_cast<double>(total) / static_cast<double>(statistics.updates);
  };
  fmt::print("H ends at {} edges; each update has {:.3f} changes, {:.2f} repairs, {:.0f} steps\n",
             statistics.spanner_edges, each(statistics.total.recourse),
             each(statistics.total.repairs), each(statistics.total.work));
}

int Run(int argc, char** argv) {
  std::string file;
  Workload workload;
  size_t updates = 0;
  int rounds = 15;
  CLI::App app("Compares a bare hash set, the engine and the service under churn.",
               "dynspan-bench");
  app.add_option("FILE", file, "An edge list of numbered vertices; without one, a generated graph");
  app.add_option("--stretch", workload.settings.stretch)->capture_default_str();
  app.add_option_function<std::string>("--upkeep",
                                       [&](const std::string& word) {
                                         workload.settings.upkeep =
                                             word == "off" ? Upkeep::kOff : Upkeep::kAuto;
                                       })
      ->check(CLI::IsMember({"auto", "off"}));
  app.add_flag_callback("--no-routers", [&] { workload.settings.routers = Routers::kOff; });
  app.add_option("--updates", updates, "After deleting a tenth (default: one for each edge)");
  app.add_option("--rounds", rounds)->check(CLI::Range(1, 200))->capture_default_str();
  CLI11_PARSE(app, argc, argv);

  std::vector<Edge> edges = file.empty()
                                ? test::CirclesGraph(10, 400, 1)
                                : Checked(formats::ReadEdgeList(file, {.named = false})).edges;
  if (edges.size() < 10) throw std::runtime_error("the graph needs at least 10 edges");
  workload.settings.weighted = edges.front().weight.has_value();
  SortForInsertion(edges);
  for (const Edge& edge : edges) workload.load.push_back(Update::Insert(edge));
  workload.churn = test::Churn(edges, (updates > 0 ? updates : edges.size()) / 2, 1);
  Compare(workload, rounds);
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
