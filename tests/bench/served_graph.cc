#include "tests/bench/served_graph.h"

#include <future>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "proto/engine_messages.h"
#include "tests/bench/measure.h"

namespace dynspan::bench {

ServedGraph::ServedGraph(const std::string& address, std::string name, const Workload& workload,
                         const std::string& token, const WriterOptions& writing)
    : client_({.address = address, .token = token}), name_(std::move(name)) {
  load_seconds_ = SecondsOf([&] {
    Checked(client_.CreateGraph(name_, ToMessage(workload.settings)));
    writer_ = Checked(client_.NewWriter(name_, writing));
    for (const Edge& edge : workload.edges) Check(writer_->Add(Update::Insert(edge)));
    Check(writer_->Flush());
  });
  Checked(client_.Settle(name_));
}

uint64_t ServedGraph::Write(std::span<const Update> updates) {
  for (const Update& update : updates) Check(writer_->Add(update));
  Check(writer_->Flush());
  return writer_->totals().revision;
}

double ServiceRate(const Workload& workload, const std::string& address,
                   const WriterOptions& writing) {
  ServedGraph graph(address, "bench", workload, "", writing);
  const auto subscriber = Client({.address = address}).Subscribe(graph.name());
  uint64_t seen = Checked(subscriber->Next()).number;
  const auto follow = [&](uint64_t revision) {
    while (seen < revision) seen = Checked(subscriber->Next()).number;
  };
  const auto batch = static_cast<uint64_t>(writing.batch_updates);
  const uint64_t at_least = seen + (workload.stream.size() + batch - 1) / batch;
  const double seconds = SecondsOf([&] {
    std::future<void> following = std::async(std::launch::async, follow, at_least);
    const absl::Cleanup unblock = [&] {
      if (following.valid()) subscriber->Cancel();  // The writer has thrown.
    };
    const uint64_t last = graph.Write(workload.stream);
    following.get();
    follow(last);  // Upkeep may have made revisions of its own in between.
  });
  const v1::Statistics statistics = graph.statistics();
  follow(statistics.revision());
  if (subscriber->mirror()->size() != statistics.spanner_edges()) {
    throw std::runtime_error("the subscriber does not hold the server's spanner");
  }
  return static_cast<double>(workload.stream.size()) / seconds;
}

}  // namespace dynspan::bench
