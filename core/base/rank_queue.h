// Sorts ids by a rank: edges for upkeep, or seeds for routers.
//
// It is quickest to Push all of them, and then Pop all of them. Pushes fill short runs, each sorted
// when full, and Pop merges the runs. So each call takes a bounded number of steps, and a run's
// memory goes back as soon as it is used up. Costs 12 bytes for each id that waits.
#ifndef DYNSPAN_CORE_BASE_RANK_QUEUE_H_
#define DYNSPAN_CORE_BASE_RANK_QUEUE_H_

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"

namespace dynspan::core {

class RankQueue {
 public:
  struct [[gnu::packed, gnu::aligned(4)]] Entry {
    friend bool operator<(const Entry& a, const Entry& b) {
      return a.major != b.major ? a.major < b.major : a.minor < b.minor;
    }
    // Ranks by a length, which must not be negative: the bits of such a double rise with it.
    static Entry ByLength(double length, bool falling, uint32_t id) {
      const uint64_t bits = std::bit_cast<uint64_t>(length) ^ (falling ? UINT64_MAX : 0);
      return {static_cast<uint32_t>(bits >> 32), (bits & UINT32_MAX) << kIdBits | id};
    }
    uint32_t id() const { return static_cast<uint32_t>(minor) & kIdMask; }
    uint32_t major;
    uint64_t minor;  // Its low kIdBits are the id, so no two are equal.
  };

  static constexpr int kIdBits = 28;
  static constexpr uint32_t kIdMask = (1U << kIdBits) - 1;
  static constexpr uint64_t kRunSize = 128;
  // Of so many pushes, or of one Pop. A full run costs under 8 steps for each of its entries.
  static constexpr uint64_t MaxSteps(uint64_t pushes) { return 9 * pushes + 8 * kRunSize; }

  // Each adds its steps to `meter`. Pop needs an entry.
  void Push(Entry entry, WorkMeter& meter);
  uint32_t Pop(WorkMeter& meter);

  uint64_t size() const { return size_; }
  size_t bytes() const { return heap_.bytes() + size_ * sizeof(Entry); }

 private:
  struct Run {
    Entry least;
    std::vector<Entry> entries;  // Falling, so that the least is at the back.
  };

  void CloseRun(WorkMeter& meter);

  std::vector<Entry> open_;
  SegmentedArray<uint32_t, Run> heap_;
  uint32_t runs_ = 0;
  uint64_t size_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_RANK_QUEUE_H_
