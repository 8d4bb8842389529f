#ifndef DYNSPAN_SERVER_STORE_MEMORY_MEMORY_LOG_H_
#define DYNSPAN_SERVER_STORE_MEMORY_MEMORY_LOG_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "proto/common/mutex.h"
#include "server/store/backend.h"

namespace dynspan::server {

// A log in memory. It is cut into segments at the start of each fold, so that pinning and trimming
// take constant time, and a reader that never finishes keeps only a few segments alive.
class MemoryLog final : public LogBackend {
 public:
  // The first entry will follow revision `after`.
  explicit MemoryLog(uint64_t after);

  void Add(EntryPointer entry);
  uint64_t last() const;

  void Append(EntryPointer entry, Done done) override;
  absl::StatusOr<std::shared_ptr<const LogReader>> Pin() const override;
  void Cut() override;
  void Trim(uint64_t batches, uint64_t diffs) override;
  void Close() override;

 private:
  struct Segment;
  class Reader;
  using Segments = std::vector<std::shared_ptr<Segment>>;

  mutable Mutex mutex_;
  uint64_t last_ ABSL_GUARDED_BY(mutex_);
  Segments segments_ ABSL_GUARDED_BY(mutex_);  // Never empty. Only the last one grows.
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_MEMORY_MEMORY_LOG_H_
