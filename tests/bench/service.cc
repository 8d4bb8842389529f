// Measures the whole service: a server process, a writer and subscribers, on loopback.
#include <atomic>
#include <future>
#include <list>
#include <map>
#include <span>
#include <thread>

#include "absl/cleanup/cleanup.h"
#include "client/connection.h"
#include "dynspan/client.h"
#include "tests/bench/commands.h"
#include "tests/bench/served_graph.h"
#include "tests/support/server_process.h"

namespace dynspan::bench {
namespace {

// A fixed offered rate.
struct Load {
  size_t batch_updates = 40;
  Clock::duration interval = std::chrono::milliseconds(4);
};
constexpr Load kSeldom{.interval = std::chrono::milliseconds(1050)};  // Idle threads may doze.
constexpr double kNearCapacity = 0.7;

// A subscriber on a connection of its own, which only notes when each revision arrives.
class Probe {
 public:
  Probe(const std::string& address, const std::string& graph) : connection_({.address = address}) {
    v1::WatchRequest request;
    request.set_graph(graph);
    stream_ = connection_.stub().Watch(&context_, request);
    while (arrivals_.empty() && Read()) {
    }
    reader_ = std::thread([this] {
      while (Read()) {
      }
    });
  }
  ~Probe() { Stop(); }

  // Waits for a revision, and stops.
  void StopAt(uint64_t revision) {
    const Clock::time_point deadline = Clock::now() + std::chrono::seconds(60);
    while (latest_ < revision && Clock::now() < deadline) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    Stop();
    if (latest_ < revision) throw std::runtime_error("a subscriber did not get the last revision");
  }
  Clock::time_point arrival(uint64_t revision) const { return arrivals_.at(revision); }

 private:
  bool Read() {
    v1::WatchResponse response;
    if (!stream_->Read(&response)) return false;
    for (const v1::Event& event : response.events()) {
      if (event.fragment()) continue;
      arrivals_.emplace(event.revision(), Clock::now());
      latest_ = event.revision();
    }
    return true;
  }
  void Stop() {
    context_.TryCancel();
    if (reader_.joinable()) reader_.join();
  }

  client_internal::Connection connection_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReader<v1::WatchResponse>> stream_;
  std::map<uint64_t, Clock::time_point> arrivals_;
  std::atomic<uint64_t> latest_ = 0;
  std::thread reader_;
};

struct Offered {
  Clock::time_point due, acknowledged;
  uint64_t revision = 0;
};

// Batches go out on a fixed schedule, whatever the answers do, and are timed from when they were
// due. So a stall counts against every batch that queues behind it.
std::vector<Offered> Offer(const std::string& address, const std::string& graph,
                           std::span<const Update> updates, Load load) {
  const client_internal::Connection connection({.address = address});
  grpc::ClientContext context;
  const auto stream = connection.stub().StreamUpdates(&context);
  std::vector<Offered> batches(updates.size() / load.batch_updates);
  std::future<bool> reading = std::async(std::launch::async, [&] {
    v1::StreamUpdatesResponse response;
    return std::ranges::all_of(batches, [&](Offered& batch) {
      if (!stream->Read(&response)) return false;
      batch.acknowledged = Clock::now();
      batch.revision = response.acknowledgement().revision();
      return true;
    });
  });
  Clock::time_point due = Clock::now() + std::chrono::milliseconds(50);
  for (size_t index = 0; index < batches.size(); ++index) {
    v1::StreamUpdatesRequest request;
    request.set_graph(graph);
    *request.mutable_batch()->mutable_updates() =
        Pack(updates.subspan(index * load.batch_updates, load.batch_updates));
    due += load.interval;
    std::this_thread::sleep_until(batches[index].due = due);
    if (!stream->Write(request)) break;
  }
  stream->WritesDone();
  const bool complete = reading.get();
  Check(connection.Explain(stream->Finish()));
  if (!complete) throw std::runtime_error("a batch was not acknowledged");
  return batches;
}

Report Latency(const Options& options, const Workload& workload, const std::string& address,
               int subscribers, Load load = {}) {
  const ServedGraph graph(address, "bench", workload);
  std::list<Probe> probes;
  while (std::ssize(probes) < subscribers) probes.emplace_back(address, graph.name());
  const auto wanted =
      static_cast<size_t>(std::ceil(options.seconds / Seconds(load.interval))) * load.batch_updates;
  const std::vector<Offered> batches =
      Offer(address, graph.name(),
            std::span(workload.stream).first(std::min(wanted, workload.stream.size())), load);
  if (batches.empty()) throw std::runtime_error("the stream is shorter than one batch");
  std::vector<double> acknowledged, delivered;
  acknowledged.reserve(batches.size());
  for (const Offered& batch : batches)
    acknowledged.push_back(Seconds(batch.acknowledged - batch.due));
  for (Probe& probe : probes) {
    probe.StopAt(batches.back().revision);
    for (const Offered& batch : batches) {
      delivered.push_back(Seconds(probe.arrival(batch.revision) - batch.due));
    }
  }
  Report report;
  report.Add("offered_rate", static_cast<double>(load.batch_updates) / Seconds(load.interval));
  report.AddDistribution("acknowledged", acknowledged);
  if (subscribers > 0) report.AddDistribution("delivered", delivered);
  return report;
}

// Offers most of what the service has just been seen to take, by going to and fro in the stream.
Report NearCapacity(const Options& options, Workload workload, const std::vector<Update>& undoing,
                    const std::string& address) {
  const std::vector<Update> forward = workload.stream;
  const auto extend = [&] {
    for (const std::vector<Update>* part : {&undoing, &forward}) {
      workload.stream.insert(workload.stream.end(), part->begin(), part->end());
    }
  };
  extend();
  const double rate = kNearCapacity * ServiceRate(workload, address);
  while (static_cast<double>(workload.stream.size()) < rate * options.seconds) extend();
  Load load;
  load.batch_updates = static_cast<size_t>(std::ceil(rate * Seconds(load.interval)));
  return Latency(options, workload, address, 1, load);
}

}  // namespace

Report MeasureServiceRate(const Options& options) {
  const Workload workload = MakeWorkload(options);
  const test::ServerProcess server;
  std::vector<double> service, ratio;
  for (int round = 0; round < options.rounds; ++round) {
    const double engine = EngineRate(workload);
    service.push_back(ServiceRate(workload, server.address()));
    ratio.push_back(service.back() / engine);
  }
  Report report;
  report.Add("service_rate", Median(service));
  report.Add("service_over_engine", Median(ratio));
  return report;
}

Report MeasureServiceLatency(const Options& options) {
  const Workload workload = MakeWorkload(options);
  const test::ServerProcess server;
  Report report;
  report.Add("seldom", Latency(options, workload, server.address(), 0, kSeldom).json());
  report.Add("one_subscriber", Latency(options, workload, server.address(), 1).json());
  report.Add("hundred_subscribers", Latency(options, workload, server.address(), 100).json());

  const std::vector<Update> undoing = Undoing(workload);
  report.Add("near_capacity", NearCapacity(options, workload, undoing, server.address()).json());

  ServedGraph neighbour(server.address(), "neighbour", workload);
  std::atomic<bool> stop = false;
  std::future<void> busy = std::async(std::launch::async, [&] {
    while (!stop) {
      neighbour.Write(workload.stream);
      neighbour.Write(undoing);
    }
  });
  {
    const absl::Cleanup end = [&] { stop = true; };
    report.Add("busy_neighbour", Latency(options, workload, server.address(), 1).json());
  }
  busy.get();
  return report;
}

}  // namespace dynspan::bench
