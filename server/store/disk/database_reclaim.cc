// Frees the space of deleted graphs' logs, which RocksDB by itself might never come to.
#include <string>

#include "server/store/disk/database.h"
#include "server/store/disk/keys.h"

namespace dynspan::server {
namespace {

bool IsLarge(rocksdb::DB& rocks, const rocksdb::Range& range) {
  uint64_t bytes = 0;
  rocks.GetApproximateSizes(&range, 1, &bytes).PermitUncheckedError();
  return bytes >= uint64_t{64} << 10;
}

// One pass misses what a compaction that is already running moves to a deeper level.
void Compact(rocksdb::DB& rocks, const rocksdb::Range& range) {
  rocksdb::CompactRangeOptions options;
  options.exclusive_manual_compaction = false;
  options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
  for (int pass = 0; pass < 3; ++pass) {
    if (!rocks.CompactRange(options, &range.start, &range.limit).ok()) return;
    if (!IsLarge(rocks, range)) return;
  }
}

}  // namespace

std::shared_ptr<const rocksdb::Snapshot> Database::Pin() {
  return {rocks_->GetSnapshot(), [self = shared_from_this()](const rocksdb::Snapshot* snapshot) {
            self->rocks_->ReleaseSnapshot(snapshot);
            self->ReclaimUnpinned();
          }};
}

void Database::Reclaim(uint64_t first_id, uint64_t past_id) {
  {
    const std::lock_guard lock(mutex_);
    unused_.push_back({keys::Log(first_id), keys::Log(past_id), rocks_->GetLatestSequenceNumber()});
  }
  ReclaimUnpinned();
}

void Database::ReclaimIfLarge(uint64_t first_id, uint64_t past_id) {
  const std::string first = keys::Log(first_id), past = keys::Log(past_id);
  if (IsLarge(*rocks_, {first, past})) Reclaim(first_id, past_id);
}

void Database::ReclaimUnpinned() {
  const std::lock_guard lock(mutex_);
  for (; !unused_.empty() && !stopping_; unused_.pop_front()) {
    uint64_t oldest = 0;
    rocks_->GetIntProperty(rocksdb::DB::Properties::kOldestSnapshotSequence, &oldest);
    if (oldest != 0 && oldest < unused_.front().since) return;
    background_.Post([self = shared_from_this(), unused = unused_.front()] {
      if (!self->stopping_) Compact(*self->rocks_, {unused.first, unused.past});
    });
  }
}

}  // namespace dynspan::server
