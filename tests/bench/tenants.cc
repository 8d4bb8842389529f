// Measures what a tenant that floods the server costs a quiet one.
#include <sys/socket.h>
#include <sys/wait.h>

#include <array>
#include <atomic>
#include <list>
#include <thread>

#include "absl/cleanup/cleanup.h"
#include "server/auth/tokens.h"
#include "server/base/files.h"
#include "tests/bench/commands.h"
#include "tests/bench/lone_writer.h"
#include "tests/bench/served_graph.h"
#include "tests/bench/stall_witness.h"
#include "tests/support/server_process.h"

namespace dynspan::bench {
namespace {

constexpr int kFloodedGraphs = 16;

// Another process, which writes its graphs flat out when it is told to. In ours it would share
// gRPC's one polling thread with the quiet tenant. Make it before this process uses gRPC.
class Flood {
 public:
  Flood(const std::string& address, const Workload& workload, const std::string& token) {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0 ||
        (child_ = fork()) < 0) {
      throw std::runtime_error("cannot start the flooding process");
    }
    line_ = server::Descriptor(ends[child_ == 0 ? 1 : 0]);
    close(ends[child_ == 0 ? 0 : 1]);
    if (child_ > 0) return;
    try {
      Obey(address, workload, token);
    } catch (const std::exception& error) {
      if (*error.what() != '\0') std::fprintf(stderr, "the flood: %s\n", error.what());
    }
    _exit(0);
  }
  ~Flood() {
    line_ = server::Descriptor();
    waitpid(child_, nullptr, 0);
  }

  void AwaitCalm() const { Hear(); }
  // Returns its updates a second.
  template <typename Activity>
  double During(Activity activity) const {
    Say(0);
    activity();
    Say(0);
    return Hear();
  }

 private:
  void Say(double value) const { send(line_.get(), &value, sizeof value, MSG_NOSIGNAL); }
  double Hear() const {
    double value = 0;
    if (recv(line_.get(), &value, sizeof value, 0) == sizeof value) return value;
    throw std::runtime_error(child_ == 0 ? "" : "the flooding process has ended");
  }

  void Obey(const std::string& address, const Workload& workload, const std::string& token) const {
    std::list<ServedGraph> graphs;
    while (graphs.size() < kFloodedGraphs) {
      graphs.emplace_back(address, fmt::to_string(graphs.size()), workload, token);
    }
    std::vector<Update> there_and_back = workload.stream;
    for (const Update& update : Undoing(workload)) there_and_back.push_back(update);
    while (true) {
      for (const ServedGraph& graph : graphs) Checked(graph.client().Settle(graph.name()));
      Say(0);
      Hear();
      Say(WriteUntilTold(graphs, there_and_back));
    }
  }

  double WriteUntilTold(std::list<ServedGraph>& graphs, const std::vector<Update>& stream) const {
    const auto updates = [&] {
      double sum = 0;
      for (const ServedGraph& graph : graphs)
        sum += static_cast<double>(graph.statistics().updates());
      return sum;
    };
    std::atomic<bool> stop = false;
    std::list<std::future<void>> writers;
    const absl::Cleanup end = [&] { stop = true; };
    const double before = updates();
    for (ServedGraph& graph : graphs) {
      writers.push_back(std::async(std::launch::async, [&] {
        while (!stop) graph.Write(stream);
      }));
    }
    const double seconds = SecondsOf([this] { Hear(); });
    const double rate = (updates() - before) / seconds;
    stop = true;
    for (std::future<void>& writer : writers) writer.get();
    return rate;
  }

  pid_t child_ = 0;
  server::Descriptor line_;
};

void AddUnstalled(const std::string& name, const Times& times, const StallWitness& witness,
                  Report& report) {
  std::vector<double> seconds;
  for (const auto& [from, to] : times.spans) {
    if (!witness.SawStall(from, to)) seconds.push_back(Seconds(to - from));
  }
  if (seconds.empty()) return;
  report.AddDistribution(name + "_unstalled", seconds);
  report.Add(name + "_stalled_share",
             1 - static_cast<double>(seconds.size()) / static_cast<double>(times.spans.size()));
}

}  // namespace

// Calm spells and floods take turns, on a server with a store on disk and the default quotas.
Report MeasureTenants(const Options& options) {
  const Workload workload = MakeWorkload(options);
  const test::TempFolder folder;
  const std::string quiet = Checked(server::AddToken(folder / "tokens", "quiet", "admin", ""));
  const std::string loud = Checked(server::AddToken(folder / "tokens", "loud", "admin", ""));
  const test::ServerProcess server({"--data-dir", folder / "data", "--tokens", folder / "tokens"});
  const Flood flood(server.address(), workload, loud);
  const ServedGraph graph(server.address(), "bench", workload, quiet);
  LoneWriter writer(server.address(), workload, quiet);
  const auto pause = [&] {
    std::this_thread::sleep_for(std::chrono::duration<double>(options.seconds / 2));
  };
  Report report;
  std::vector<double> rates;
  const auto take_turns = [&] {
    std::array<Times, 2> times;
    for (int round = 0; round < options.rounds; ++round) {
      flood.AwaitCalm();
      writer.SendDuring(times[0], pause);
      rates.push_back(flood.During([&] { writer.SendDuring(times[1], pause); }));
    }
    return times;
  };
  const std::array<Times, 2> plain = take_turns();
  report.AddDistribution("calm", plain[0].calls);
  report.AddDistribution("beside_flood", plain[1].calls);
  report.Add("flooded_graphs", kFloodedGraphs);
  report.Add("flood_rate", Median(rates));

  const StallWitness witness;  // In rounds of its own, since its waking may help other threads.
  const std::array<Times, 2> watched = take_turns();
  if (!witness.works()) return report;
  AddUnstalled("calm", watched[0], witness, report);
  AddUnstalled("beside_flood", watched[1], witness, report);
  return report;
}

}  // namespace dynspan::bench
