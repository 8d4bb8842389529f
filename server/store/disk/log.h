// One graph's revisions in RocksDB. Every reader checks that none is missing.
#ifndef DYNSPAN_SERVER_STORE_DISK_LOG_H_
#define DYNSPAN_SERVER_STORE_DISK_LOG_H_

#include <cstddef>
#include <cstdint>
#include <memory>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/store/disk/database.h"
#include "server/store/disk/stored.pb.h"
#include "server/store/store.h"

namespace dynspan::server {

class GraphLog {
 public:
  // The revisions past `after`, up to `last`.
  struct Range {
    uint64_t after, last;
  };

  GraphLog(std::shared_ptr<Database> database, uint64_t id)
      : database_(std::move(database)), id_(id) {}

  // A log that reads what this one has now, whatever is trimmed later. It takes constant time.
  GraphLog Pinned() const;

  // Returns the size of the updates.
  size_t Put(const v1::Batch& batch, const SpannerDiff& diff, rocksdb::WriteBatch& commit) const;
  // Drops the batches and the diffs up to these revisions.
  void Trim(uint64_t batches, uint64_t diffs, rocksdb::WriteBatch& commit) const;

  // The revisions whose diffs it has. With none, the empty range at `checkpoint`.
  absl::StatusOr<Range> FindDiffs(uint64_t checkpoint) const;
  // Each stops at an error, also one of `take`.
  absl::Status ForEachBatch(Range range,
                            absl::FunctionRef<absl::Status(const stored::Revision&)> take) const;
  absl::Status ForEachDiff(Range range, absl::FunctionRef<absl::Status(SpannerDiff&)> take) const;

 private:
  std::unique_ptr<rocksdb::Iterator> NewIterator(const rocksdb::Slice& begin,
                                                 const rocksdb::Slice& end) const;

  std::shared_ptr<Database> database_;
  uint64_t id_;
  std::shared_ptr<const rocksdb::Snapshot> snapshot_;
};

// Reads an encoded v1::Updates that should suit a graph with these settings.
absl::Status DecodeUpdates(const std::string& bytes, const v1::Settings& settings,
                           v1::Updates& updates);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_LOG_H_
