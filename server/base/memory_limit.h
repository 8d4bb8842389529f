// The limit on the resident memory of the whole process. docs/memory.md explains it to operators.
#ifndef DYNSPAN_SERVER_BASE_MEMORY_LIMIT_H_
#define DYNSPAN_SERVER_BASE_MEMORY_LIMIT_H_

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <utility>

#include "proto/common/mutex.h"
#include "server/base/counter.h"
#include "server/base/executor.h"

namespace dynspan::server {

// A server needs this much to be of any use.
inline constexpr uint64_t kLeastMemoryBytes = uint64_t{96} << 20;

uint64_t ResidentBytes();
// Returns the lowest limit on memory of this process's cgroups, or UINT64_MAX if there is none. It
// looks for proc/ and sys/ under `root`.
uint64_t CgroupMemoryBytes(const std::filesystem::path& root = "/");
// Returns most of what the machine, the cgroups and the rlimits allow.
uint64_t UsualMemoryBytes();

// It measures memory instead of adding it up, so it also sees what libraries hold. Work asks it
// before each piece, and is refused while there is no room. Any thread may call it.
class MemoryLimit {
 public:
  // Growth stops first. That leaves room to read, fold, shrink and recover what has grown.
  enum class Need : uint8_t { kGrowth, kWork };

  explicit MemoryLimit(uint64_t bytes = UINT64_MAX,
                       std::function<uint64_t()> resident = ResidentBytes)
      : bytes_(bytes), resident_(std::move(resident)) {}

  // Returns ResourceExhausted unless so many more bytes fit. Before it refuses, it may take a while
  // to give free memory back to the system.
  absl::Status Check(Need need, uint64_t more = 0);
  // How many more bytes fit now.
  uint64_t Room(Need need) const;
  // A graph that did not fit is tried again once Room(kWork) reaches this, as taken at its failure.
  // `last` is the figure from its previous failure, or 0. It grows, so the tries come to an end.
  uint64_t RoomForRetry(uint64_t last) const {
    return std::max(last, Room(Need::kWork)) / 4 * 5 + (uint64_t{8} << 20);
  }
  // Counts memory that accepted work has yet to touch.
  Counter::Lease Promise(uint64_t bytes) { return promised_.Take(bytes); }

  uint64_t bytes() const { return bytes_; }
  uint64_t resident() const { return resident_(); }

  // A graph or a copy must leave this much free in order to grow. It is room for its own folds and
  // diffs, and it makes a large one stop growing while small ones still can.
  static uint64_t HeadroomFor(uint64_t own_bytes) { return own_bytes / 8; }

 private:
  const uint64_t bytes_;
  const std::function<uint64_t()> resident_;
  Counter promised_;

  Mutex mutex_;
  Clock::time_point next_trim_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_BASE_MEMORY_LIMIT_H_
