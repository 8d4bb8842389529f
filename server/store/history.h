#ifndef DYNSPAN_SERVER_STORE_HISTORY_H_
#define DYNSPAN_SERVER_STORE_HISTORY_H_

#include <algorithm>
#include <cstdint>
#include <deque>
#include <utility>

#include "server/store/revision.h"

namespace dynspan::server {

// Tracks which of a graph's diffs are retained for subscribers, and caches the latest of them. It
// costs 16 bytes for each retained diff besides the cache, and does no locking.
class History {
 public:
  History(uint64_t revision, size_t most_bytes) : most_bytes_(most_bytes), latest_(revision) {}

  // Adds the next revision's diff, and evicts old ones until both limits hold. The latest diff that
  // is by itself over the limit does not count toward it. Otherwise that diff would push out all
  // before it, and be pushed out by the next, before subscribers that are up to date could read it.
  void Add(DiffPointer diff, size_t most_cached_bytes) {
    latest_ = diff->revision;
    bytes_ += sizes_.emplace_back(diff->bytes());
    cached_bytes_ += sizes_.back();
    times_.push_back(std::max(diff->time, times_.empty() ? 0 : times_.back()));
    cached_.push_back(std::move(diff));
    if (sizes_.back() > most_bytes_) exempt_ = {latest_, sizes_.back()};
    for (; bytes_ - exempt_.bytes > most_bytes_; sizes_.pop_front()) {
      bytes_ -= sizes_.front();
      times_.pop_front();
      if (oldest() + 1 == exempt_.revision) exempt_ = {};
    }
    for (; cached_bytes_ > std::min(bytes_, most_cached_bytes); cached_.pop_front()) {
      cached_bytes_ -= cached_.front()->bytes();
    }
  }

  uint64_t latest() const { return latest_; }
  // The oldest revision from which a subscriber can resume.
  uint64_t oldest() const { return latest_ - sizes_.size(); }
  int64_t oldest_time() const { return times_.empty() ? 0 : times_.front(); }
  // The revision that the retained diffs from this time on follow.
  uint64_t LastBefore(int64_t time) const {
    return oldest() + (std::ranges::lower_bound(times_, time) - times_.begin());
  }
  bool IsCachedAfter(uint64_t after) const { return after >= latest_ - cached_.size(); }

  // Returns up to `most` diffs that follow `after`. They must be cached.
  Diffs Cached(uint64_t after, size_t most) const {
    Diffs diffs;
    for (; after < latest_ && diffs.size() < most; ++after) {
      diffs.push_back(cached_[cached_.size() - (latest_ - after)]);
    }
    return diffs;
  }
  // Returns a range of at most `most` retained diffs, which ends once it has `bytes`.
  Range RangeAfter(uint64_t after, size_t most, size_t bytes) const {
    uint64_t last = after;
    for (size_t taken = 0; last < latest_ && last - after < most && taken < bytes; ++last) {
      taken += sizes_[last - oldest()];
    }
    return {after, last};
  }

 private:
  size_t most_bytes_;
  uint64_t latest_;
  std::deque<size_t> sizes_;
  std::deque<int64_t> times_;  // Clocks can step back, so each is the latest so far.
  std::deque<DiffPointer> cached_;
  size_t bytes_ = 0, cached_bytes_ = 0;
  struct {
    uint64_t revision = 0;
    size_t bytes = 0;
  } exempt_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_HISTORY_H_
