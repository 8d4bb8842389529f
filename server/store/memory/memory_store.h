// A store that keeps everything in memory, and so loses it when the process ends.
#ifndef DYNSPAN_SERVER_STORE_MEMORY_MEMORY_STORE_H_
#define DYNSPAN_SERVER_STORE_MEMORY_MEMORY_STORE_H_

#include <memory>

#include "server/store/store.h"

namespace dynspan::server {

// `folder` runs the folds, and must outlive every graph's writer.
std::unique_ptr<Store> NewMemoryStore(const StoreOptions& options, Executor& folder);

// The other stores use checkpoints in memory too.
Checkpoint CheckpointOf(Contents contents);
absl::StatusOr<Contents> ReadContents(const Snapshot& source);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_MEMORY_MEMORY_STORE_H_
