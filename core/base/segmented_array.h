// An array that grows without moving or clearing anything. Use it where std::vector's doubling
// would pause an update.
//
// Each segment doubles the capacity. A segment is allocated untouched, so resident memory follows
// size(). Every operation takes constant time, and references stay valid.
#ifndef DYNSPAN_CORE_BASE_SEGMENTED_ARRAY_H_
#define DYNSPAN_CORE_BASE_SEGMENTED_ARRAY_H_

#include <array>
#include <bit>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

#include "core/base/ids.h"
#include "core/base/work_meter.h"

namespace dynspan::core {

// A number up to 32 that tells which of an index's bits is the highest. Every access to a table
// needs it, and on x86-64 a compiler takes four instructions where one will do. A processor that
// lacks LZCNT runs it as BSR, which numbers the bits from the other end and leaves a zero as it
// is. That serves as well, since Origins are filled through this function too.
inline size_t SegmentOf(uint64_t index) {
#ifdef __x86_64__
  asm("lzcnt %k0, %k0" : "+r"(index) : : "cc");
  return index;
#else
  return std::countl_zero(static_cast<uint32_t>(index));
#endif
}

// By SegmentOf: where element 0 would lie if that segment reached back to it.
using Origins = std::array<uintptr_t, 33>;

template <typename Id, typename T>
class SegmentedArray {
 public:
  SegmentedArray() = default;
  SegmentedArray(const SegmentedArray&) = delete;
  SegmentedArray& operator=(const SegmentedArray&) = delete;

  ~SegmentedArray() {
    if constexpr (!std::is_trivially_destructible_v<T>) {
      for (uint32_t index = 0; index < size_; ++index) std::destroy_at(Address(index));
    }
    for (uint64_t first = 0; first < size_; first += SegmentSize(first)) {
      std::allocator<T>().deallocate(Address(first), SegmentSize(first));
    }
  }

  T& operator[](Id id) {
    assert(Index(id) < size_);
    WorkMeter::NoteAccess();
    return *Address(Index(id));
  }
  const T& operator[](Id id) const {
    assert(Index(id) < size_);
    WorkMeter::NoteAccess();
    return *Address(Index(id));
  }

  Id Append(const T& value = T()) {
    if (size_ == 0 || (size_ >= kFirstSegmentSize && (size_ & (size_ - 1)) == 0)) AddSegment();
    std::construct_at(Address(size_), value);
    return Id{size_++};
  }

  // Makes room for `id`, which is at most one past the end. For columns beside a Pool.
  void Cover(Id id) {
    assert(Index(id) <= size_);
    if (Index(id) == size_) Append();
  }

  uint32_t size() const { return size_; }
  size_t bytes() const { return size_t{size_} * sizeof(T); }

 private:
  static constexpr uint32_t kFirstSegmentSize = 16;

  static size_t SegmentSize(uint64_t first) { return first == 0 ? kFirstSegmentSize : first; }

  T* Address(uint64_t index) const {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): an origin lies outside its segment.
    return reinterpret_cast<T*>(origins_[SegmentOf(index)] + index * sizeof(T));
  }

  [[gnu::noinline]] void AddSegment() {
    T* const segment = std::allocator<T>().allocate(SegmentSize(size_));
    const uintptr_t origin = reinterpret_cast<uintptr_t>(segment) - size_ * sizeof(T);
    if (size_ == 0) origins_.fill(origin);  // The first segment has indices of several lengths.
    origins_[SegmentOf(size_)] = origin;
  }

  Origins origins_{};
  uint32_t size_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_SEGMENTED_ARRAY_H_
