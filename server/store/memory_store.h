// A store that keeps everything in memory, and so loses it when the process ends.
//
// A graph is an immutable checkpoint of G and H, and a log of the revisions since. A view shares
// both. When the log outgrows the checkpoint, a background task folds it into a new one, so memory
// follows the size of the graph and not its age. Diffs are also kept apart, as history for
// subscribers, up to a fixed number of bytes.
#ifndef DYNSPAN_SERVER_STORE_MEMORY_STORE_H_
#define DYNSPAN_SERVER_STORE_MEMORY_STORE_H_

#include <cstddef>
#include <memory>

#include "server/run/executor.h"
#include "server/store/store.h"

namespace dynspan::server {

struct MemoryStoreOptions {
  // For each graph. The latest diff is retained whatever its size.
  size_t history_bytes = size_t{32} << 20;
  // A log is folded once it is larger than both this and the checkpoint.
  size_t least_fold_bytes = size_t{4} << 20;
};

// `folder` runs the folds, and must outlive every graph's writer.
std::unique_ptr<Store> NewMemoryStore(const MemoryStoreOptions& options, Executor& folder);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_MEMORY_STORE_H_
