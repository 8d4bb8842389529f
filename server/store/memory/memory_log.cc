#include "server/store/memory/memory_log.h"

#include <deque>
#include <utility>

#include "server/base/status.h"

namespace dynspan::server {

struct MemoryLog::Segment {
  explicit Segment(uint64_t start) : after(start) {}

  // It locks for one entry at a time, so that the writer never waits for a long read.
  const LogEntry& At(uint64_t revision) {
    const MutexLock lock(mutex);
    return *entries[revision - after - 1];
  }

  const uint64_t after;
  Mutex mutex;
  std::deque<EntryPointer> entries ABSL_GUARDED_BY(mutex);
};

class MemoryLog::Reader final : public LogReader {
 public:
  explicit Reader(Segments segments) : segments_(std::move(segments)) {}

  absl::Status ForEachBatch(Range range, TakeBatch take) const override {
    while (range.after < range.last) RETURN_IF_ERROR(take(At(++range.after).batch));
    return absl::OkStatus();
  }
  absl::Status ForEachDiff(Range range, TakeDiff take) const override {
    while (range.after < range.last) RETURN_IF_ERROR(take(At(++range.after).diff));
    return absl::OkStatus();
  }

 private:
  const LogEntry& At(uint64_t revision) const {
    auto segment = segments_.rbegin();
    while ((*segment)->after >= revision) ++segment;
    return (*segment)->At(revision);
  }

  const Segments segments_;
};

MemoryLog::MemoryLog(uint64_t after) : last_(after), segments_{std::make_shared<Segment>(after)} {}

void MemoryLog::Add(EntryPointer entry) {
  const MutexLock lock(mutex_);
  ++last_;
  Segment& open = *segments_.back();
  const MutexLock segment_lock(open.mutex);
  open.entries.push_back(std::move(entry));
}

uint64_t MemoryLog::last() const {
  const MutexLock lock(mutex_);
  return last_;
}

void MemoryLog::Append(EntryPointer entry, Done done) {
  if (entry) Add(std::move(entry));
  done(absl::OkStatus());
}

absl::StatusOr<std::shared_ptr<const LogReader>> MemoryLog::Pin() const {
  const MutexLock lock(mutex_);
  return std::make_shared<Reader>(segments_);
}

// If an append has just overtaken the fold, the segment stays until the fold after this one.
void MemoryLog::Cut() {
  const MutexLock lock(mutex_);
  if (segments_.back()->after < last_) segments_.push_back(std::make_shared<Segment>(last_));
}

// The diffs go with the batches, since the RevisionLog caches all that it retains.
void MemoryLog::Trim(uint64_t batches, uint64_t /*diffs*/) {
  const MutexLock lock(mutex_);
  while (segments_.size() > 1 && segments_[1]->after <= batches) segments_.erase(segments_.begin());
}

void MemoryLog::Close() {
  MutexLock lock(mutex_);
  const Segments freed = std::exchange(segments_, {std::make_shared<Segment>(last_)});
  lock.Unlock();
}

}  // namespace dynspan::server
