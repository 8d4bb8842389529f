// Applies a log of updates to a sorted set of edges, giving a sorted set a part at a time.
// It makes both views and checkpoints. A summary's memory follows the log; a fold needs two parts.
#ifndef DYNSPAN_SERVER_STORE_FOLD_H_
#define DYNSPAN_SERVER_STORE_FOLD_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <string>
#include <string_view>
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
  Edge edge(size_t index) const;
  bool IsPresent(size_t index) const;
  // Whether the log erases an end of this edge after the given position, which counts from 1.
  bool ErasesAnEnd(const Edge& edge, uint64_t after = 0) const;

  size_t bytes() const;  // Roughly.

 private:
  // A vertex is its number, or its name's place in order_.
  struct Entry {
    uint64_t u, v;
    double weight;
    uint64_t word;  // Twice its position in the log, plus 1 for an insertion.
  };

  uint64_t KeyOf(Vertex vertex);
  Vertex VertexOf(uint64_t key) const { return names_.empty() ? Vertex(key) : Vertex(order_[key]); }
  void SortNames();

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
