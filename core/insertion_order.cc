#include "core/insertion_order.h"

#include <algorithm>
#include <array>
#include <cstddef>

#include "absl/container/flat_hash_map.h"
#include "core/base/two_threads.h"
#include "dynspan/engine.h"

namespace dynspan {
namespace core {
namespace {

using VertexCounts = absl::flat_hash_map<Vertex, uint32_t>;
using Keys = std::span<InsertionOrder::Key>;

VertexCounts CountDegrees(std::span<const Edge> edges) {
  std::array<VertexCounts, 2> halves;
  InHalves(edges.size(), [&](size_t half, size_t begin, size_t end) {
    VertexCounts counts;
    for (const Edge& edge : edges.subspan(begin, end - begin)) {
      ++counts[edge.u];
      ++counts[edge.v];
    }
    halves[half] = std::move(counts);
  });
  for (const auto& [vertex, degree] : halves[1]) halves[0][vertex] += degree;
  return std::move(halves[0]);
}

// Moves the keys that are below the median of a sample to the front, and returns their number.
size_t PartitionKeys(Keys keys) {
  constexpr size_t kSamples = 1023;
  if (keys.size() < kSamples) return 0;
  std::vector<InsertionOrder::Key> sample;
  sample.reserve(kSamples);
  for (size_t at = 0; at < kSamples; ++at) sample.push_back(keys[at * keys.size() / kSamples]);
  std::nth_element(sample.begin(), sample.begin() + kSamples / 2, sample.end());
  const auto is_low = [median = sample[kSamples / 2]](const auto& key) { return key < median; };
  std::array<size_t, 2> low{};
  InHalves(keys.size(), [&](size_t half, size_t begin, size_t end) {
    const Keys part = keys.subspan(begin, end - begin);
    low[half] = std::partition(part.begin(), part.end(), is_low) - part.begin();
  });
  // The first half's high keys change places with the second half's low ones.
  const size_t middle = keys.size() / 2, swaps = std::min(middle - low[0], low[1]);
  const Keys high = keys.subspan(low[0], swaps);
  std::swap_ranges(high.begin(), high.end(), keys.subspan(middle + low[1] - swaps).begin());
  return low[0] + low[1];
}

}  // namespace

InsertionOrder::InsertionOrder(std::span<const Edge> edges) : size_(edges.size()) {
  VertexCounts ranks = CountDegrees(edges);
  ranked_.assign(ranks.begin(), ranks.end());
  std::sort(ranked_.begin(), ranked_.end(), [](const auto& a, const auto& b) {
    return std::tie(b.second, a.first) < std::tie(a.second, b.first);
  });
  for (uint32_t rank = 0; rank < ranked_.size(); ++rank) ranks[ranked_[rank].first] = rank;

  Key* const keys = keys_.get();
  InHalves(size_, [&, &ranks = std::as_const(ranks)](size_t, size_t begin, size_t end) {
    for (size_t at = begin; at < end; ++at) {
      const Edge& edge = edges[at];
      const auto [first, second] = std::minmax({ranks.at(edge.u), ranks.at(edge.v)});
      keys[at] = {edge.weight.value_or(1), first, second, edge.weight.has_value()};
    }
  });
  InHalves(size_, PartitionKeys({keys, size_}),
           [&](size_t, size_t begin, size_t end) { std::sort(keys + begin, keys + end); });
}

}  // namespace core

void SortForInsertion(std::vector<Edge>& edges) {
  const core::InsertionOrder order(edges);
  core::InHalves(edges.size(), [&](size_t, size_t begin, size_t end) {
    for (size_t at = begin; at < end; ++at) {
      const core::InsertionOrder::Key& key = order.keys()[at];
      const auto [u, v] = std::minmax({order.vertex(key.first), order.vertex(key.second)});
      edges[at] = {u, v};
      if (key.weighted) edges[at].weight = key.weight;
    }
  });
}

}  // namespace dynspan
