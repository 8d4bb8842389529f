// Applies a log of updates to a sorted set of edges, giving a sorted set a part at a time.
// It makes both views and checkpoints. A summary's memory follows the log; a fold needs two parts.
#ifndef DYNSPAN_SERVER_STORE_FOLD_H_
#define DYNSPAN_SERVER_STORE_FOLD_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "dynspan/update.h"
#include "server/store/parts.h"

namespace dynspan::server {

// What a log comes to: its last word on each edge and each erased vertex. Once finished it never
// changes, so folds on any threads can share it. Costs 32 bytes an update, and each name once.
class LogSummary {
 public:
  // Optional. It saves copying, and half of the memory that is touched.
  void Reserve(size_t updates) { entries_.reserve(updates); }
  // Valid updates, oldest first.
  void Add(const v1::Updates& updates);
  void Finish();

  // The edges that the log speaks of, sorted.
  size_t size() const { return entries_.size(); }
  std::pair<Vertex, Vertex> ends(size_t index) const {
    return {VertexOf(entries_[index].u), VertexOf(entries_[index].v)};
  }
  // What the log makes of such an edge. Each is its insertion or pin, or none if it is absent.
  std::optional<Update> After(size_t index, const std::optional<Update>& before) const;
  // The last position, counting from 1, at which the log erases one of these; or 0.
  uint64_t LastErasure(Vertex u, Vertex v) const;

  size_t bytes() const;  // Roughly.

 private:
  enum Word : uint8_t { kAsBefore, kNo, kYes };
  // A vertex is its number, or its name's place in order_.
  struct Entry {
    uint64_t u, v;
    double weight;
    uint64_t position : 60;
    Word present : 2, pinned : 2;
  };

  uint64_t KeyOf(Vertex vertex);
  Vertex VertexOf(uint64_t key) const { return names_.empty() ? Vertex(key) : Vertex(order_[key]); }
  void SortNames();
  // Of one edge's entries, the last first.
  Entry Sum(std::span<const Entry> entries) const;

  std::vector<Entry> entries_;
  absl::flat_hash_map<Vertex, uint64_t> erased_at_;
  std::deque<std::string> names_;
  std::vector<std::string_view> order_;  // As they came, and sorted once finished.
  absl::flat_hash_map<std::string_view, uint64_t> keys_;
  uint64_t position_ = 0;
  size_t name_bytes_ = 0;
  bool weighted_ = false;
};

// `log` must be finished. Its parts have about kFragmentBytes at most.
PartSource Fold(PartSource base, std::shared_ptr<const LogSummary> log);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_FOLD_H_
