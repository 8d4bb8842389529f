// Applies a log of updates to a sorted set of edges, giving a sorted set a part at a time.
// Views and checkpoints are made this way. Besides the log's summary, it holds only two parts.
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
#include "server/store/name_table.h"
#include "server/store/parts.h"

namespace dynspan::server {

// The net effect of a log on each edge and vertex that it mentions. Once finished it never changes,
// so folds on any threads can share it. It costs 32 bytes for each update, and each name once.
class LogSummary {
 public:
  static constexpr size_t kBytesPerUpdate = 32;

  // Calling this is optional. It saves copying, and half of the memory that is touched.
  void Reserve(size_t updates) { entries_.reserve(updates); }
  // The updates must be valid, and must come oldest first.
  void Add(const v1::Updates& updates);
  void Finish();

  // These give the edges that the log mentions, in sorted order.
  size_t size() const { return entries_.size(); }
  std::pair<Vertex, Vertex> ends(size_t index) const {
    return {VertexOf(entries_[index].u), VertexOf(entries_[index].v)};
  }
  // Applies the log to one such edge, which is given as its insertion or pin, or as none if absent.
  std::optional<Update> After(size_t index, const std::optional<Update>& before) const;
  // Returns the last position, counting from 1, at which the log erases u or v; or 0 if none does.
  uint64_t LastErasure(Vertex u, Vertex v) const;

  size_t bytes() const;  // Roughly.
  // What it would take with so many more updates, if they brought no new name.
  size_t BytesWith(size_t updates) const {
    return (position_ + updates) * kBytesPerUpdate + name_bytes_;
  }

 private:
  enum Word : uint8_t { kAsBefore, kNo, kYes };
  // A vertex is stored as its number, or as the index of its name in order_.
  struct Entry {
    uint64_t u, v;
    double weight;
    uint64_t position : 60;
    Word present : 2, pinned : 2;
  };

  uint64_t KeyOf(Vertex vertex);
  Vertex VertexOf(uint64_t key) const { return names_.empty() ? Vertex(key) : Vertex(order_[key]); }
  void SortNames();
  // Combines the entries of one edge, which are given with the latest first.
  Entry Sum(std::span<const Entry> entries) const;

  std::vector<Entry> entries_;
  absl::flat_hash_map<Vertex, uint64_t> erased_at_;
  std::deque<std::string> names_;
  std::vector<std::string_view> order_;  // In order of arrival, until Finish sorts it.
  absl::flat_hash_map<std::string_view, uint64_t> keys_;
  uint64_t position_ = 0;
  size_t name_bytes_ = 0;
  bool weighted_ = false;
};

// `log` must be finished. A plain part has about kFragmentBytes at most.
PartSource Fold(PartSource base, std::shared_ptr<const LogSummary> log, Names names);
// Returns the same changes in plain parts. They need not be sorted, nor be insertions.
PartSource WithoutNameTables(PartSource parts);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_FOLD_H_
