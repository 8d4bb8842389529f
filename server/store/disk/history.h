#ifndef DYNSPAN_SERVER_STORE_DISK_HISTORY_H_
#define DYNSPAN_SERVER_STORE_DISK_HISTORY_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <utility>
#include <vector>

#include "server/store/store.h"

namespace dynspan::server {

// Which diffs of a graph on disk are retained, with the last few at hand for live subscribers.
// Costs 8 bytes a retained diff. It does no locking.
class History {
 public:
  History(uint64_t revision, size_t most_bytes) : most_bytes_(most_bytes), latest_(revision) {}

  // Each takes the next revision's diff. Frees about as many bytes as it adds.
  void Note(const SpannerDiff& diff) {
    latest_ = diff.revision;
    bytes_ += sizes_.emplace_back(diff.bytes());
    for (; bytes_ > most_bytes_ && sizes_.size() > 1; sizes_.pop_front()) bytes_ -= sizes_.front();
  }
  void Keep(std::shared_ptr<const SpannerDiff> diff) {
    Note(*diff);
    recent_bytes_ += recent_.emplace_back(std::move(diff))->bytes();
    for (; recent_bytes_ > kRecentBytes; recent_.pop_front()) {
      recent_bytes_ -= recent_.front()->bytes();
    }
  }

  uint64_t latest() const { return latest_; }
  // The oldest cursor that can resume.
  uint64_t oldest() const { return latest_ - sizes_.size(); }
  bool HasAtHand(uint64_t after) const { return after >= latest_ - recent_.size(); }

  // These need a cursor that can resume. The first also needs its diffs at hand.
  Diffs Recent(uint64_t after, size_t most) const {
    Diffs diffs;
    for (; after < latest_ && diffs.size() < most; ++after) {
      diffs.push_back(recent_[recent_.size() - (latest_ - after)]);
    }
    return diffs;
  }
  // How far one read should go: at most so many diffs, and ending once it has so many bytes.
  uint64_t Reach(uint64_t after, size_t most, size_t bytes) const {
    for (size_t taken = 0; after < latest_ && most > 0 && taken < bytes; ++after, --most) {
      taken += sizes_[after - oldest()];
    }
    return after;
  }

 private:
  static constexpr size_t kRecentBytes = size_t{256} << 10;

  size_t most_bytes_;
  uint64_t latest_;
  std::deque<size_t> sizes_;
  std::deque<std::shared_ptr<const SpannerDiff>> recent_;
  size_t bytes_ = 0, recent_bytes_ = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_HISTORY_H_
