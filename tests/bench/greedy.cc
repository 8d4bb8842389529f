#include "tests/bench/greedy.h"

#include <algorithm>
#include <functional>
#include <limits>
#include <queue>
#include <utility>

namespace dynspan::bench {
namespace {

constexpr double kUnreached = std::numeric_limits<double>::infinity();

// A growing graph, with an upper bound on the distance between each two hosts. Edges are only
// added, so a distance that was once exact stays an upper bound.
class DistanceTable {
 public:
  explicit DistanceTable(uint32_t hosts)
      : arcs_(hosts), rows_(hosts, std::vector<double>(hosts, kUnreached)) {}

  void Add(const Measurement& edge) {
    arcs_[edge.u].emplace_back(edge.weight, edge.v);
    arcs_[edge.v].emplace_back(edge.weight, edge.u);
  }

  // Either end's row may have the better bound. With an infinite stretch, any path will do.
  bool Serves(const Measurement& edge, double stretch) const {
    const auto within = [&](double bound) {
      return bound != kUnreached && bound <= stretch * edge.weight;
    };
    return within(rows_[edge.u][edge.v]) || within(rows_[edge.v][edge.u]);
  }

  // Makes the row of `source` exact, by Dijkstra's algorithm.
  void Refresh(uint32_t source) {
    std::vector<double>& row = rows_[source];
    std::ranges::fill(row, kUnreached);
    row[source] = 0;
    queue_.emplace(0, source);
    while (!queue_.empty()) {
      const auto [distance, host] = queue_.top();
      queue_.pop();
      if (distance > row[host]) continue;
      for (const auto& [weight, next] : arcs_[host]) {
        if (distance + weight >= row[next]) continue;
        row[next] = distance + weight;
        queue_.emplace(row[next], next);
      }
    }
  }

 private:
  using LengthAndHost = std::pair<double, uint32_t>;

  std::vector<std::vector<LengthAndHost>> arcs_;
  std::vector<std::vector<double>> rows_;
  std::priority_queue<LengthAndHost, std::vector<LengthAndHost>, std::greater<>> queue_;
};

}  // namespace

std::vector<Measurement> GreedySpanner(uint32_t hosts, std::vector<Measurement> edges,
                                       double stretch) {
  std::ranges::sort(edges,
                    [](const Measurement& a, const Measurement& b) { return a.weight < b.weight; });
  DistanceTable table(hosts);
  std::vector<Measurement> kept;
  for (const Measurement& edge : edges) {
    if (table.Serves(edge, stretch)) continue;
    table.Refresh(edge.u);
    if (table.Serves(edge, stretch)) continue;
    table.Add(edge);
    kept.push_back(edge);
  }
  return kept;
}

}  // namespace dynspan::bench
