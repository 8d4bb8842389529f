// Records of one size with dense ids. The id freed last is reused first, so the pool is never
// larger than the most records that were live at once. Every operation takes constant time.
// Costs sizeof(T) a record, and 4 bytes more for each that is free.
#ifndef DYNSPAN_CORE_BASE_POOL_H_
#define DYNSPAN_CORE_BASE_POOL_H_

#include <cstddef>
#include <cstdint>

#include "core/base/segmented_array.h"

namespace dynspan::core {

template <typename Id, typename T, typename Records = SegmentedArray<Id, T>>
class Pool {
 public:
  Pool() = default;
  // For records that are a Column, which takes these lines.
  explicit Pool(auto* lines) : records_(lines) {}

  // A reused record holds what it held when it was freed.
  Id Allocate() { return free_count_ == 0 ? records_.Append() : free_[--free_count_]; }

  void Free(Id id) {
    free_.Cover(free_count_);
    free_[free_count_++] = id;
  }

  T& operator[](Id id) { return records_[id]; }
  const T& operator[](Id id) const { return records_[id]; }

  uint32_t live() const { return records_.size() - free_count_; }
  uint32_t id_limit() const { return records_.size(); }  // Above every id ever given out.
  size_t bytes() const { return records_.bytes() + free_.bytes(); }

 private:
  Records records_;
  SegmentedArray<uint32_t, Id> free_;
  uint32_t free_count_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_POOL_H_
