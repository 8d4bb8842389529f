// Times single updates to the graph "bench" while something else goes on.
#ifndef DYNSPAN_TESTS_BENCH_LONE_WRITER_H_
#define DYNSPAN_TESTS_BENCH_LONE_WRITER_H_

#include <future>
#include <string>
#include <vector>

#include "client/connection.h"
#include "tests/bench/measure.h"
#include "tests/bench/workload.h"

namespace dynspan::bench {

// One stall delays all the updates that fall due in it, but only one call.
struct Times {
  std::vector<double> calls, since_due;
  std::vector<std::pair<Clock::time_point, Clock::time_point>> spans;
};

// Sends a workload's stream one update at a time, each in a call of its own.
class LoneWriter {
 public:
  LoneWriter(const std::string& address, const Workload& workload, const std::string& token = "")
      : connection_({.address = address, .token = token}), stream_(workload.stream) {}

  void Send() {
    v1::ApplyRequest request;
    request.set_graph("bench");
    Append(stream_[next_++ % stream_.size()], *request.mutable_batch()->mutable_updates());
    const auto context = connection_.NewContext();
    v1::ApplyResponse response;
    Check(connection_.Explain(connection_.stub().Apply(context.get(), request, &response)));
  }

  // The least that a call can be: the server answers it with no work and no change of thread.
  void Ping() const {
    v1::ListGraphsRequest request;
    request.set_page_token("~");
    const auto context = connection_.NewContext();
    v1::ListGraphsResponse response;
    Check(connection_.Explain(connection_.stub().ListGraphs(context.get(), request, &response)));
  }

  // Sends one every 2 ms for as long as `activity` runs.
  template <typename Activity>
  void SendDuring(Times& times, Activity activity) {
    std::future<void> running = std::async(std::launch::async, activity);
    Clock::time_point due = Clock::now();
    while (running.wait_until(due += std::chrono::milliseconds(2)) != std::future_status::ready) {
      const Clock::time_point start = Clock::now();
      times.calls.push_back(SecondsOf([this] { Send(); }));
      times.spans.emplace_back(start, Clock::now());
      times.since_due.push_back(Seconds(Clock::now() - due));
    }
    running.get();
  }

 private:
  const client_internal::Connection connection_;
  const std::vector<Update>& stream_;
  size_t next_ = 0;
};

}  // namespace dynspan::bench

#endif  // DYNSPAN_TESTS_BENCH_LONE_WRITER_H_
