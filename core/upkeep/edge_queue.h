// Edges in the order of a static construction: lightest first, then those of the greatest hubs.
//
// Push all of them, then Pop all of them. Pushes fill short runs, each sorted when full, and Pop
// merges the runs. So each call takes a bounded number of steps, and a run's memory goes back as
// soon as it is used up. Costs 16 bytes for each edge that waits.
#ifndef DYNSPAN_CORE_UPKEEP_EDGE_QUEUE_H_
#define DYNSPAN_CORE_UPKEEP_EDGE_QUEUE_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/graph/ids.h"
#include "core/graph/segmented_array.h"

namespace dynspan::core {

class EdgeQueue {
 public:
  struct Entry {
    friend bool operator<(const Entry& a, const Entry& b) {
      return a.major != b.major ? a.major < b.major : a.minor < b.minor;
    }
    EdgeId edge() const { return EdgeId{static_cast<uint32_t>(minor) & kEdgeMask}; }
    uint64_t major, minor;  // The low kEdgeBits of `minor` are the edge, so no two are equal.
  };

  static constexpr int kEdgeBits = 28;
  static constexpr uint32_t kEdgeMask = (1U << kEdgeBits) - 1;
  static constexpr uint64_t kRunSize = 128;
  // Of so many pushes, or of one Pop. A full run costs under 8 steps for each of its entries.
  static constexpr uint64_t MaxSteps(uint64_t pushes) { return 9 * pushes + 8 * kRunSize; }

  // Each adds its steps to `steps`. Pop needs an entry.
  void Push(Entry entry, uint64_t& steps);
  EdgeId Pop(uint64_t& steps);

  uint64_t size() const { return size_; }
  // The edge after the one just popped, in its run; or none. For prefetching.
  EdgeId upcoming() const { return upcoming_; }
  size_t bytes() const { return heap_.bytes() + size_ * sizeof(Entry); }

 private:
  struct Run {
    Entry least;
    std::vector<Entry> entries;  // Falling, so that the least is at the back.
  };

  void CloseRun(uint64_t& steps);

  std::vector<Entry> open_;
  SegmentedArray<uint32_t, Run> heap_;
  uint32_t runs_ = 0;
  uint64_t size_ = 0;
  EdgeId upcoming_ = kNone<EdgeId>;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_EDGE_QUEUE_H_
