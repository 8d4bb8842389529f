// A store that keeps everything in memory, and so loses it when the process ends.
//
// A graph is an immutable checkpoint of G and H, and a log of the revisions since. A view shares
// both. When the log outgrows the checkpoint, a background task folds it into a new one, so memory
// follows the size of the graph and not its age. Diffs are also kept apart, as history for
// subscribers, up to a fixed number of bytes.
#ifndef DYNSPAN_SERVER_STORE_MEMORY_STORE_H_
#define DYNSPAN_SERVER_STORE_MEMORY_STORE_H_

#include <memory>

#include "server/run/executor.h"
#include "server/store/store.h"

namespace dynspan::server {

// `folder` runs the folds, and must outlive every graph's writer.
std::unique_ptr<Store> NewMemoryStore(const StoreOptions& options, Executor& folder);

// One such graph, for a store that keeps its revisions elsewhere too.
class MemoryGraphStore : public GraphStore {
 public:
  // The oldest cursor that can resume.
  virtual uint64_t oldest() const = 0;
  // Those of the diffs past `after`, up to `last`, that are retained.
  virtual Diffs Retained(uint64_t after, uint64_t last) const = 0;
};

// `history` ends at the revision of `contents`.
std::shared_ptr<MemoryGraphStore> NewMemoryGraph(const StoreOptions& options, Executor& folder,
                                                 const Contents& contents, const Diffs& history);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_MEMORY_STORE_H_
