// How far each subscriber of a graph has come, so that one which is stuck shows in the metrics.
#ifndef DYNSPAN_SERVER_HOST_POSITIONS_H_
#define DYNSPAN_SERVER_HOST_POSITIONS_H_

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <list>
#include <mutex>

namespace dynspan::server {

// Any thread may call it.
class Positions {
 public:
  // One subscriber's. The positions must outlive it.
  class Place {
   public:
    Place(Positions& all, uint64_t revision) : all_(all) {
      const std::lock_guard lock(all_.mutex_);
      entry_ = all_.revisions_.emplace(all_.revisions_.end(), revision);
    }
    Place(const Place&) = delete;
    Place& operator=(const Place&) = delete;
    ~Place() {
      const std::lock_guard lock(all_.mutex_);
      all_.revisions_.erase(entry_);
    }

    void Reach(uint64_t revision) { *entry_ = revision; }

   private:
    Positions& all_;
    std::list<std::atomic<uint64_t>>::iterator entry_;
  };

  // How far the last one is behind this revision.
  uint64_t Lag(uint64_t latest) const {
    const std::lock_guard lock(mutex_);
    uint64_t least = latest;
    for (const uint64_t revision : revisions_) least = std::min(least, revision);
    return latest - least;
  }

 private:
  mutable std::mutex mutex_;
  std::list<std::atomic<uint64_t>> revisions_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_POSITIONS_H_
