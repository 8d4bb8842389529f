// Measures what the store on disk costs. Its folder is under $TMPDIR, which must be on a real disk.
#include <fcntl.h>
#include <unistd.h>

#include <filesystem>
#include <future>
#include <map>
#include <thread>

#include "client/connection.h"
#include "server/run/descriptor.h"
#include "tests/bench/commands.h"
#include "tests/bench/served_graph.h"
#include "tests/support/server_process.h"

namespace dynspan::bench {
namespace {

using client_internal::Connection;
using test::ServerProcess;

struct DiskServer {
  test::TempFolder folder;
  ServerProcess process{{"--data-dir", folder / "data"}};
};

// Sends a workload's stream one update at a time, each in a call of its own.
class LoneWriter {
 public:
  LoneWriter(const std::string& address, const Workload& workload)
      : connection_({.address = address}), stream_(workload.stream) {}

  void Send() {
    v1::ApplyRequest request;
    request.set_graph("bench");
    Append(stream_[next_++ % stream_.size()], *request.mutable_batch()->mutable_updates());
    grpc::ClientContext context;
    v1::ApplyResponse response;
    Check(connection_.Explain(connection_.stub->Apply(&context, request, &response)));
  }

  // The least that a call can be: the server answers it with no work and no change of thread.
  void Ping() const {
    v1::ListGraphsRequest request;
    request.set_page_token("~");
    grpc::ClientContext context;
    v1::ListGraphsResponse response;
    Check(connection_.Explain(connection_.stub->ListGraphs(&context, request, &response)));
  }

  // Sends one every 4 ms for as long as `activity` runs, and times each from when it was due.
  template <typename Activity>
  void SendDuring(std::vector<double>& seconds, Activity activity) {
    std::future<void> running = std::async(std::launch::async, activity);
    Clock::time_point due = Clock::now();
    while (running.wait_until(due += std::chrono::milliseconds(4)) != std::future_status::ready) {
      Send();
      seconds.push_back(Seconds(Clock::now() - due));
    }
    running.get();
  }

 private:
  const Connection connection_;
  const std::vector<Update>& stream_;
  size_t next_ = 0;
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

// Reads a stream up to its end, or to the end of a watch's snapshot, and keeps nothing.
void ReadAll(const Connection& connection, bool watch) {
  grpc::ClientContext context;
  if (watch) {
    v1::WatchRequest request;
    request.set_graph("bench");
    const auto stream = connection.stub->Watch(&context, request);
    v1::WatchResponse response;
    while (stream->Read(&response) && response.events(0).fragment()) {
    }
    context.TryCancel();
    if (absl::Status end = connection.Explain(stream->Finish()); !absl::IsCancelled(end))
      Check(end);
    return;
  }
  v1::ExportRequest request;
  request.set_graph("bench");
  request.set_edge_set(v1::EDGE_SET_GRAPH);
  const auto stream = connection.stub->Export(&context, request);
  for (v1::ExportResponse response; stream->Read(&response);) {
  }
  Check(connection.Explain(stream->Finish()));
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
  const Connection reader({.address = server.process.address()});
  const auto checkpointing = [&] {
    using Files = std::filesystem::directory_iterator;
    return std::distance(Files(server.folder / "data/checkpoints"), Files()) > 1;
  };
  const auto await_checkpoint = [&] {
    while (checkpointing()) std::this_thread::sleep_for(std::chrono::milliseconds(10));
  };
  std::vector<Update> padding;  // It only lengthens the log.
  std::map<std::string, std::vector<double>> times;
  for (int round = 0; round < options.rounds; ++round) {
    for (const char* kind : {"calm", "export", "calm", "subscriber", "calm"}) {
      await_checkpoint();
      const Clock::time_point end =
          Clock::now() + std::chrono::milliseconds(static_cast<int>(250 * options.seconds));
      writer.SendDuring(times[kind], [&, name = std::string(kind)] {
        if (name == "calm") std::this_thread::sleep_until(end);
        while (Clock::now() < end) ReadAll(reader, name == "subscriber");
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
  for (auto& [kind, seconds] : times) {
    if (seconds.empty()) continue;  // On a small graph, a checkpoint may be over at once.
    report.AddDistribution(kind, seconds);
    report.Add(kind + "_updates", seconds.size());
  }
  return report;
}

}  // namespace dynspan::bench
