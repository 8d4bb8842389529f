#include "client/formats/read/rows.h"

#include <sys/mman.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <memory>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "core/base/two_threads.h"

namespace dynspan::formats {
namespace {

// Page faults would take most of the time to read an edge list. So this asks for huge pages, and
// lets two threads take the faults of the first `needed` items.
template <typename Item>
std::vector<Item> WithRoomFor(size_t count, size_t needed) {
  constexpr size_t kSmallPage = 4096, kHugePage = size_t{2} << 20;
  std::vector<Item> items;
  items.reserve(count);
  void* start = items.data();
  size_t bytes = count * sizeof(Item);
  if (std::align(kHugePage, kHugePage, start, bytes) == nullptr) return items;
  madvise(start, bytes, MADV_HUGEPAGE);
  const size_t used = std::min(bytes, needed * sizeof(Item));
  const auto touch = [page = static_cast<volatile char*>(start)](size_t begin, size_t end) {
    for (size_t at = begin; at < end; at += kSmallPage) page[at] = 0;
  };
  core::Together(
      needed, [&] { touch(0, used / 2); }, [&] { touch(used / 2, used); });
  return items;
}

bool Before(const Row& a, const Row& b) { return a.u != b.u ? a.u < b.u : a.v < b.v; }

// Deals the rows out by the high bits of u, which leaves short runs to sort. Each thread makes the
// runs that hold about half of the rows.
void Sort(std::vector<Row>& rows, uint64_t greatest) {
  const auto before = [](const Row& a, const Row& b) { return Before(a, b); };
  if (std::is_sorted(rows.begin(), rows.end(), before)) return;
  const int shift =
      std::max(0, std::countl_zero(uint64_t{rows.size()}) - std::countl_zero(greatest));
  std::vector<size_t> ends((greatest >> shift) + 2);
  for (const Row& row : rows) ++ends[(row.u >> shift) + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Row> sorted = WithRoomFor<Row>(rows.size(), rows.size());
  sorted.resize(rows.size());
  const auto make_runs = [&](size_t first, size_t last) {
    Row* start = sorted.data() + ends[first];
    for (const Row& row : rows) {
      const size_t run = row.u >> shift;
      if (run >= first && run < last) sorted[ends[run]++] = row;
    }
    for (size_t run = first; run < last; ++run) {
      Row* const stop = sorted.data() + ends[run];
      if (!std::is_sorted(start, stop, before)) std::sort(start, stop, before);
      start = stop;
    }
  };
  const size_t middle = std::ranges::lower_bound(ends, rows.size() / 2) - ends.begin();
  core::Together(
      rows.size(), [&] { make_runs(0, middle); }, [&] { make_runs(middle, ends.size() - 1); });
  rows = std::move(sorted);
}

// `insert` returns whether a vertex is new.
template <typename Insert>
void CountVertices(const std::vector<Row>& rows, Insert insert, GraphFile& file) {
  uint64_t vertices = 0;
  for (const Row& row : rows) {
    if (row.u != row.v) vertices += insert(row.u) + insert(row.v);
  }
  file.vertices = vertices;
  for (const Row& row : rows) {
    if (row.u != row.v) continue;
    ++file.self_loops;
    file.isolated += insert(row.u);
  }
}

// Memory follows the rows, never the greatest number.
void CountVertices(const std::vector<Row>& rows, uint64_t greatest, GraphFile& file) {
  if (greatest / 8 <= rows.size()) {
    std::vector<uint8_t> unseen(greatest + 1, 1);
    CountVertices(
        rows, [&](uint64_t vertex) { return std::exchange(unseen[vertex], 0); }, file);
  } else {
    absl::flat_hash_set<uint64_t> seen;
    CountVertices(
        rows, [&](uint64_t vertex) { return seen.insert(vertex).second; }, file);
  }
}

Edge EdgeOf(const Row& row, const GraphFile& file) {
  const auto vertex = [&](uint64_t key) {
    return file.kind.named ? Vertex((*file.names)[key]) : Vertex(key);
  };
  return {vertex(row.u), vertex(row.v),
          file.kind.weighted ? std::optional(std::abs(row.weight)) : std::nullopt};
}

// Leaves one row of each edge.
void Merge(std::vector<Row>& rows, GraphFile& file) {
  size_t kept = 0;
  for (size_t start = 0, end = 0; start < rows.size(); start = end) {
    Row row = rows[start];
    bool both_ways = false;
    for (end = start + 1; end < rows.size() && !Before(row, rows[end]); ++end) {
      both_ways |= std::signbit(rows[end].weight) != std::signbit(rows[start].weight);
      row.weight = std::min(std::abs(row.weight), std::abs(rows[end].weight));
    }
    if (row.u == row.v) continue;
    file.reversed += both_ways;
    file.parallel += end - start - 1 - both_ways;
    rows[kept++] = row;
  }
  rows.resize(kept);
}

}  // namespace

// Room that is never touched costs nothing, so it starts with large steps.
void Grow(std::vector<Row>& rows) {
  constexpr size_t kLeast = 1024, kLarge = size_t{1} << 20;
  std::vector<Row> more = WithRoomFor<Row>(
      rows.size() < kLeast ? kLeast : std::max(2 * rows.size(), kLarge), rows.size());
  more.insert(more.end(), rows.begin(), rows.end());
  rows = std::move(more);
}

void Simplify(std::vector<Row> rows, const std::vector<double>& times, uint64_t declared_vertices,
              GraphFile& file) {
  uint64_t greatest = 0;
  for (Row& row : rows) {
    // No weight is negative, so its sign can remember the direction.
    row = {std::min(row.u, row.v), std::max(row.u, row.v),
           std::copysign(row.weight, row.u < row.v ? 1 : -1)};
    greatest = std::max(greatest, row.v);
  }
  CountVertices(rows, greatest, file);
  if (declared_vertices > file.vertices + file.isolated) {
    file.isolated = declared_vertices - file.vertices;
  }
  if (!times.empty()) {
    std::vector<std::pair<double, size_t>> order;
    order.reserve(times.size());
    for (const double time : times) order.emplace_back(time, order.size());
    std::sort(order.begin(), order.end());
    file.events.reserve(order.size());
    for (const auto& [time, index] : order)
      file.events.push_back({EdgeOf(rows[index], file), time});
    return;
  }
  Sort(rows, greatest);
  Merge(rows, file);
  file.edges = WithRoomFor<Edge>(rows.size(), rows.size());
  for (const Row& row : rows) file.edges.push_back(EdgeOf(row, file));
}

}  // namespace dynspan::formats
