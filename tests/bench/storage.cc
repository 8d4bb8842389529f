// Measures what the store on disk costs. Its folder is under $TMPDIR, which must be on a real disk.
#include <fcntl.h>
#include <sched.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <map>
#include <thread>

#include "server/base/files.h"
#include "tests/bench/commands.h"
#include "tests/bench/lone_writer.h"
#include "tests/bench/served_graph.h"
#include "tests/support/await.h"
#include "tests/support/server_process.h"

namespace dynspan::bench {
namespace {

using test::ServerProcess;

struct DiskServer {
  test::TempFolder folder;
  ServerProcess process{{"--data-dir", folder / "data"}};
};

// The three take turns.
void AddLoneUpdates(const Options& options, const Workload& workload, const DiskServer& server,
                    Report& report) {
  const ServedGraph graph(server.process.address(), "bench", workload);
  LoneWriter writer(server.process.address(), workload);
  const server::Descriptor file(open((server.folder / "bare").c_str(), O_WRONLY | O_CREAT, 0600));
  const std::string record(64, 'x');
  std::vector<double> updates, trips, syncs;
  for (int count = 0; count < 1000 * options.rounds; ++count) {
    updates.push_back(SecondsOf([&] { writer.Send(); }));
    trips.push_back(SecondsOf([&] { writer.Ping(); }));
    syncs.push_back(SecondsOf([&] {
      if (write(file.get(), record.data(), record.size()) < 0 || fdatasync(file.get()) != 0) {
        throw std::runtime_error("cannot append to a file and sync it");
      }
    }));
  }
  report.AddDistribution("lone_update", updates);
  report.AddDistribution("round_trip", trips);
  report.AddDistribution("sync", syncs);
}

// Runs the command line, and drops what it prints. It stands in for a client on another machine, so
// it has the lowest priority.
void RunClient(const std::string& address, bool watch) {
  const std::string program = std::filesystem::path(DYNSPAN_SERVER).replace_filename("dynspan");
  const std::array<const char*, 7> words = {program.c_str(), "--server",
                                            address.c_str(), watch ? "watch" : "export",
                                            "bench",         watch ? "--until=1" : "--graph",
                                            nullptr};
  const server::Descriptor nowhere(open("/dev/null", O_WRONLY | O_CLOEXEC));
  const sched_param none{};
  sched_setscheduler(0, SCHED_IDLE, &none);  // Of this thread, and so of its child.
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, nowhere.get(), STDOUT_FILENO);
  pid_t child = 0;
  int status = posix_spawn(&child, words[0], &actions, nullptr,
                           const_cast<char* const*>(words.data()), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (status == 0) waitpid(child, &status, 0);
  if (status != 0) throw std::runtime_error(program + " failed");
}

}  // namespace

// The two servers take turns.
Report MeasureDiskRate(const Options& options) {
  const Workload workload = MakeWorkload(options);
  const ServerProcess memory;
  const DiskServer disk;
  std::vector<double> rates, ratio;
  for (int round = 0; round < options.rounds; ++round) {
    const double in_memory = ServiceRate(workload, memory.address());
    rates.push_back(ServiceRate(workload, disk.process.address()));
    ratio.push_back(rates.back() / in_memory);
  }
  Report report;
  report.Add("disk_rate", Median(rates));
  report.Add("disk_over_memory", Median(ratio));
  AddLoneUpdates(options, workload, disk, report);
  return report;
}

// Each round starts a server, loads the graph, applies the stream, kills it and starts it again.
Report MeasureRestart(const Options& options) {
  const Workload workload = MakeWorkload(options);
  std::vector<double> seconds, ratio, added;
  for (int round = 0; round < options.rounds; ++round) {
    const Clock::time_point start = Clock::now();
    DiskServer server;
    const double starting = Seconds(Clock::now() - start);
    ServedGraph graph(server.process.address(), "bench", workload);
    graph.Write(workload.stream);
    server.process.Kill();
    seconds.push_back(SecondsOf([&] {
      server.process.Spawn();
      server.process.AwaitServing();
      test::Await("the recovery", [&] { return !server.process.Logged("added").empty(); });
    }));
    ratio.push_back(seconds.back() / (starting + graph.load_seconds()));
    const double gained = std::stod(server.process.Logged("added"));
    added.push_back(gained / (std::stod(server.process.Logged("spanner_edges")) - gained));
  }
  Report report;
  report.Add("seconds", Median(seconds));
  report.Add("over_load", Median(ratio));
  report.Add("added_share", std::ranges::max(added));
  return report;
}

// Lone updates go to the same graph, while nothing else happens and while one long job does.
Report MeasureInterference(const Options& options) {
  const Workload workload = MakeWorkload(options);
  const DiskServer server;
  ServedGraph graph(server.process.address(), "bench", workload);
  LoneWriter writer(server.process.address(), workload);
  const auto checkpointing = [&] {
    using Files = std::filesystem::directory_iterator;
    return std::distance(Files(server.folder / "data/checkpoints"), Files()) > 1;
  };
  const auto await_checkpoint = [&] {
    while (checkpointing()) std::this_thread::sleep_for(std::chrono::milliseconds(10));
  };
  std::vector<Update> padding;  // It only lengthens the log.
  std::map<std::string, Times> times;
  for (int round = 0; round < options.rounds; ++round) {
    for (const char* kind : {"calm", "export", "calm", "subscriber", "calm"}) {
      await_checkpoint();
      const Clock::time_point end =
          Clock::now() + std::chrono::milliseconds(static_cast<int>(250 * options.seconds));
      writer.SendDuring(times[kind], [&, name = std::string(kind)] {
        if (name == "calm") std::this_thread::sleep_until(end);
        while (Clock::now() < end) RunClient(server.process.address(), name == "subscriber");
      });
    }
    for (uint64_t absent = 0; !checkpointing(); graph.Write(padding)) {
      padding.clear();
      while (padding.size() < 4096)
        padding.push_back(Update::Erase(++absent * 7919 % 999'983, 1 << 27));
    }
    writer.SendDuring(times["checkpoint"], await_checkpoint);
  }
  Report report;
  report.Add("edges", workload.edges.size());
  for (auto& [kind, taken] : times) {
    if (taken.calls.empty()) continue;  // On a small graph, a checkpoint may be over at once.
    report.AddDistribution(kind, taken.calls);
    report.AddDistribution(kind + "_since_due", taken.since_due);
    report.Add(kind + "_updates", taken.calls.size());
  }
  return report;
}

}  // namespace dynspan::bench
