// The robustness test's agents, and its operator who keeps changing the settings.
#ifndef DYNSPAN_TESTS_E2E_OVERLAY_WORKERS_H_
#define DYNSPAN_TESTS_E2E_OVERLAY_WORKERS_H_

#include <atomic>
#include <cstdint>
#include <random>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "tests/support/await.h"
#include "tests/support/server_test.h"

namespace dynspan::test {

// Both kinds of call do no harm twice, so each is made until it succeeds.
class OverlayWorkers {
 public:
  static constexpr const char* kGraph = "agents";  // It is listed before "g".

  OverlayWorkers(const std::string& address, uint64_t seed)
      : client_({.address = address}), random_(seed) {
    v1::Settings settings = SettingsMessage(2, {.weighted = true}, v1::UPKEEP_AUTO);
    settings.set_reported(true);
    settings.set_default_lifetime_seconds(3600);
    Must(client_.CreateGraph(kGraph, settings));
    for (uint64_t agent = 0; agent < kAgents; ++agent) Report(agent);
  }

  // No link may ever be missing, nor be lighter than an acknowledged report has made it.
  void RunAgents(const std::atomic<bool>& stop, bool may_move) {
    while (!stop) {
      Report(random_() % kAgents);
      const Model graph = Graph();
      ASSERT_EQ(graph.size(), kAgents * (kAgents - 1) / 2);
      for (const auto& [ends, weight] : Claimed()) ASSERT_GE(graph.at(ends), weight);
    }
    // A cluster may still move the graph after the last fault. Its new server knows no reports, so
    // the agents repeat theirs, as real ones do.
    Await("the reported weights", [&] {
      for (uint64_t agent = 0; agent < kAgents; ++agent) Report(agent);
      return !may_move || Graph() == Claimed();
    });
    EXPECT_EQ(Graph(), Claimed());
    bool reported = false;
    Await("a lapse", [&] {
      if (!std::exchange(reported, true) || may_move)
        Must(client_.Report(kGraph, 0, {{1, 1}}, std::chrono::milliseconds(100)));
      std::this_thread::sleep_for(std::chrono::milliseconds(400));
      return Graph().size() == (kAgents - 1) * (kAgents - 2) / 2;
    });
    Must(client_.Verify(kGraph));
  }

  // Every change keeps the stretch of "g" at most `most`. Each must last until the next.
  void RunOperator(const std::atomic<bool>& stop, double most) const {
    uint32_t count = 0;
    for (; !stop; ++count) {
      v1::Settings settings = SettingsMessage(most - count % 4);
      settings.set_faults(count % 3 == 1 ? 1 : 0);
      settings.set_max_degree(count % 5 == 2 ? 4 : 0);
      Await("new settings", [&] {
        return client_.UpdateSettings("g", settings, {"stretch", "faults", "max_degree"}).ok();
      });
      std::this_thread::sleep_for(std::chrono::milliseconds(25));
      absl::StatusOr<v1::Graph> graph;
      Await("the graph", [&] { return (graph = client_.GetGraph("g")).ok(); });
      ASSERT_EQ(graph->settings().stretch(), settings.stretch());
      ASSERT_EQ(graph->settings().faults(), settings.faults());
      ASSERT_EQ(graph->settings().max_repairs(), 16U);
    }
    std::cout << count << " changes of settings\n";
  }

 private:
  static constexpr uint64_t kAgents = 8;

  void Report(uint64_t agent) {
    std::vector<Neighbour> neighbours;
    neighbours.reserve(kAgents);
    for (uint64_t other = 0; other < kAgents; ++other)
      neighbours.push_back(
          {other, claims_[agent][other] = static_cast<double>(1 + random_() % 50)});
    Await("a report", [&] { return client_.Report(kGraph, agent, neighbours).ok(); });
  }

  Model Claimed() const {
    Model model;
    for (uint64_t u = 0; u < kAgents; ++u) {
      for (uint64_t v = 0; v < u; ++v) model[EndsOf(u, v)] = std::max(claims_[u][v], claims_[v][u]);
    }
    return model;
  }

  Model Graph() const {
    Model model;
    const auto take = [&](const v1::ExportResponse& part) {
      model.clear();  // There is only one part.
      ApplyChanges(part.edges(), model);
      return absl::OkStatus();
    };
    Await("an export", [&] { return client_.Export(kGraph, v1::EDGE_SET_GRAPH, take).ok(); });
    return model;
  }

  const Client client_;
  std::mt19937_64 random_;
  std::array<std::array<double, kAgents>, kAgents> claims_{};
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_E2E_OVERLAY_WORKERS_H_
