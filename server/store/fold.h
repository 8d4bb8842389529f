// Applies a log of updates to a sorted list of edges, giving a sorted list a part at a time.
// It makes both views and checkpoints. A summary's memory follows the log; a fold needs none.
#ifndef DYNSPAN_SERVER_STORE_FOLD_H_
#define DYNSPAN_SERVER_STORE_FOLD_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "dynspan/columns.h"
#include "dynspan/update.h"

namespace dynspan::server {

// What a log comes to: its last word on each edge and each erased vertex. It never changes, so
// folds on any threads can share it.
struct LogSummary {
  struct Entry {
    Edge edge;
    uint64_t inserted_at;  // Its position in the log, from 1; or 0 if it was erased.
  };

  // `log` is valid updates, oldest first. Its messages must outlive the summary.
  explicit LogSummary(std::span<const v1::Updates* const> log);

  std::vector<Entry> entries;  // Sorted.
  absl::flat_hash_map<Vertex, uint64_t> vertex_erased_at;
};

class Fold {
 public:
  // `base` is insertions in sorted order, in parts that are not empty. Both must outlive the fold.
  Fold(std::span<const v1::Updates> base, const LogSummary& log);

  // Replaces `edges` with the next part, and returns whether more follow.
  bool Next(v1::Updates& edges);

 private:
  std::optional<Edge> TakeBase();
  std::optional<Edge> TakeEdge();
  // Whether neither end was erased after this position.
  bool Survives(const Edge& edge, uint64_t inserted_at) const;

  std::span<const v1::Updates> base_;  // The parts after the one being read.
  UpdateReader reader_;
  std::optional<Edge> base_head_, head_;
  const LogSummary& log_;
  size_t next_entry_ = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_FOLD_H_
