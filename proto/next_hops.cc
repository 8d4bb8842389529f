#include "dynspan/next_hops.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <queue>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace dynspan {
namespace {

using Interruption = absl::FunctionRef<absl::Status()>;

constexpr uint64_t kStepsBetweenChecks = 16'384;
constexpr int kWordBits = 64, kMantissaBits = 53;

// A weight as odd * 2^exponent, or as 0.
struct Binary {
  explicit Binary(double weight) {
    odd = static_cast<uint64_t>(std::ldexp(std::frexp(weight, &exponent), kMantissaBits));
    const int zeros = odd == 0 ? 0 : std::countr_zero(odd);
    odd >>= zeros;
    exponent += zeros - kMantissaBits;
  }

  uint64_t odd = 0;
  int exponent = 0;
};

// A whole number of units of 2^unit. With rounding, two vertices could each find the other nearer.
template <size_t kWords>
struct Length {
  Length Plus(Binary weight, int unit) const {
    if (weight.odd == 0) return *this;
    Length sum = *this;
    const int place = weight.exponent - unit, bit = place % kWordBits;
    uint64_t low = weight.odd << bit, high = bit == 0 ? 0 : weight.odd >> (kWordBits - bit);
    for (size_t at = kWords - place / kWordBits; at-- > 0 && (low | high) != 0;) {
      sum.words[at] += low;
      low = std::exchange(high, 0) + (sum.words[at] < low ? 1 : 0);
    }
    return sum;
  }

  // It takes the highest 64 bits, and lets the lowest of them stand for all below.
  double Rounded(int unit) const {
    const auto is_set = [](uint64_t word) { return word != 0; };
    const auto top = static_cast<size_t>(std::ranges::find_if(words, is_set) - words.begin());
    if (top == kWords) return 0;
    const int shift = std::countl_zero(words[top]);
    uint64_t bits = words[top] << shift;
    if (top + 1 < kWords) {
      if (shift > 0) bits |= words[top + 1] >> (kWordBits - shift);
      const bool more =
          words[top + 1] << shift != 0 || std::any_of(words.begin() + top + 2, words.end(), is_set);
      bits |= more ? 1 : 0;
    }
    return std::ldexp(static_cast<double>(bits),
                      unit + static_cast<int>(kWords - 1 - top) * kWordBits - shift);
  }

  friend bool operator==(const Length&, const Length&) = default;
  friend auto operator<=>(const Length& a, const Length& b) { return a.words <=> b.words; }

  std::array<uint64_t, kWords> words{};  // The highest comes first.
};

// The edges on dense ids. Vertex 0 is the start.
struct Adjacency {
  struct Arc {
    uint32_t to;
    Binary weight;
  };

  uint32_t IdOf(Vertex vertex) {
    const auto [entry, is_new] = ids.try_emplace(vertex, vertices.size());
    if (!is_new) return entry->second;
    vertices.push_back(vertex);
    arcs.emplace_back();
    return entry->second;
  }

  absl::flat_hash_map<Vertex, uint32_t> ids;
  std::vector<Vertex> vertices;
  std::vector<std::vector<Arc>> arcs;
};

template <size_t kWords>
absl::StatusOr<std::vector<NextHop>> Search(const Adjacency& graph, int unit,
                                            Interruption interruption) {
  using Label = std::tuple<Length<kWords>, uint32_t, Vertex>;  // Length, edges and first hop.
  using Reached = std::pair<Label, uint32_t>;
  std::vector<std::optional<Label>> best(graph.vertices.size());
  std::priority_queue<Reached, std::vector<Reached>, std::greater<>> heap;
  std::vector<NextHop> table;
  heap.emplace(best[0].emplace(), 0);
  for (uint64_t steps = 0; !heap.empty();) {
    const auto [label, vertex] = heap.top();
    heap.pop();
    if (best[vertex] != label) continue;  // It came again, by a better way.
    const auto& [length, hops, first] = label;
    if (vertex != 0) table.push_back({graph.vertices[vertex], first, length.Rounded(unit)});
    for (const Adjacency::Arc& arc : graph.arcs[vertex]) {
      if (++steps % kStepsBetweenChecks == 0) {
        if (absl::Status status = interruption(); !status.ok()) return status;
      }
      const Label onward(length.Plus(arc.weight, unit), hops + 1,
                         vertex == 0 ? graph.vertices[arc.to] : first);
      std::optional<Label>& known = best[arc.to];
      if (!known || onward < *known) heap.emplace(known.emplace(onward), arc.to);
    }
  }
  std::ranges::sort(table, {}, &NextHop::destination);
  return table;
}

}  // namespace

absl::StatusOr<std::vector<NextHop>> NextHopsFrom(Vertex from, std::span<const Edge> edges,
                                                  Interruption interruption) {
  // A path has fewer than 2^32 edges, and all weights lie between 2^-1074 and 2^333.
  constexpr int kHopBits = 32;
  constexpr size_t kFewWords = 2, kMostWords = 23;
  Adjacency graph;
  graph.IdOf(from);
  int unit = 0, highest = 0;
  for (uint64_t steps = 0; const Edge& edge : edges) {
    absl::Status status = CheckWeight(edge.weight.value_or(1));
    if (++steps % kStepsBetweenChecks == 0) status.Update(interruption());
    if (!status.ok()) return status;
    const Binary weight(edge.weight.value_or(1));
    const uint32_t u = graph.IdOf(edge.u), v = graph.IdOf(edge.v);
    graph.arcs[u].push_back({v, weight});
    graph.arcs[v].push_back({u, weight});
    if (weight.odd == 0) continue;
    unit = std::min(unit, weight.exponent);
    highest = std::max(highest, weight.exponent + static_cast<int>(std::bit_width(weight.odd)));
  }
  return highest - unit + kHopBits <= static_cast<int>(kFewWords) * kWordBits
             ? Search<kFewWords>(graph, unit, interruption)
             : Search<kMostWords>(graph, unit, interruption);
}

}  // namespace dynspan
