#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <future>
#include <memory>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "dynspan/engine.h"

namespace dynspan {
namespace {

using VertexCounts = absl::flat_hash_map<Vertex, uint32_t>;

// With fewer edges a second thread does not pay for its start.
constexpr size_t kEdgesForTwoThreads = size_t{1} << 16;

// An edge, by the ranks of its ends.
struct Key {
  bool operator<(const Key& other) const {
    return std::tie(weight, first, second) < std::tie(other.weight, other.first, other.second);
  }

  double weight;
  uint32_t first, second;
  bool weighted;
};

// Calls work(half, begin, end) for both halves of a range, at the same time if that pays.
template <typename Work>
void InHalves(size_t size, Work work) {
  const auto policy = size < kEdgesForTwoThreads ? std::launch::deferred
                                                 : std::launch::deferred | std::launch::async;
  std::future<void> second = std::async(policy, work, 1, size / 2, size);
  work(0, 0, size / 2);
  second.get();
}

VertexCounts CountDegrees(const std::vector<Edge>& edges) {
  std::array<VertexCounts, 2> halves;
  InHalves(edges.size(), [&](size_t half, size_t begin, size_t end) {
    for (const Edge& edge : std::span(edges).subspan(begin, end - begin)) {
      ++halves[half][edge.u];
      ++halves[half][edge.v];
    }
  });
  for (const auto& [vertex, degree] : halves[1]) halves[0][vertex] += degree;
  return std::move(halves[0]);
}

}  // namespace

// A vertex's rank is its place by falling degree. Ties go to the lesser vertex.
void SortForInsertion(std::vector<Edge>& edges) {
  VertexCounts ranks = CountDegrees(edges);
  std::vector<std::pair<Vertex, uint32_t>> ranked(ranks.begin(), ranks.end());
  std::sort(ranked.begin(), ranked.end(), [](const auto& a, const auto& b) {
    return std::tie(b.second, a.first) < std::tie(a.second, b.first);
  });
  for (uint32_t rank = 0; rank < ranked.size(); ++rank) ranks[ranked[rank].first] = rank;

  // It starts untouched, so that each thread takes the page faults of its own half.
  const auto storage = std::make_unique_for_overwrite<Key[]>(edges.size());
  Key* const keys = storage.get();
  InHalves(edges.size(), [&, &ranks = std::as_const(ranks)](size_t, size_t begin, size_t end) {
    for (size_t at = begin; at < end; ++at) {
      const Edge& edge = edges[at];
      const auto [first, second] = std::minmax({ranks.at(edge.u), ranks.at(edge.v)});
      keys[at] = {edge.weight.value_or(1), first, second, edge.weight.has_value()};
    }
  });
  std::nth_element(keys, keys + edges.size() / 2, keys + edges.size());
  InHalves(edges.size(), [&](size_t, size_t begin, size_t end) {
    std::sort(keys + begin, keys + end);
    for (size_t at = begin; at < end; ++at) {
      const auto [u, v] = std::minmax(ranked[keys[at].first].first, ranked[keys[at].second].first);
      edges[at] = {u, v};
      if (keys[at].weighted) edges[at].weight = keys[at].weight;
    }
  });
}

}  // namespace dynspan
