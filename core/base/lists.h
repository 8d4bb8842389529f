// A list and a queue that never move an item, so that every operation takes constant time. Both
// keep their memory for reuse.
#ifndef DYNSPAN_CORE_BASE_LISTS_H_
#define DYNSPAN_CORE_BASE_LISTS_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/base/segmented_array.h"

namespace dynspan::core {

template <typename T>
class List {
 public:
  void Push(const T& item) {
    items_.Cover(size_);
    items_[size_++] = item;
  }
  // Each needs an item.
  T& back() { return items_[size_ - 1]; }
  T Pop() { return items_[--size_]; }
  void Clear() { size_ = 0; }

  T& operator[](uint32_t index) { return items_[index]; }
  const T& operator[](uint32_t index) const { return items_[index]; }
  uint32_t size() const { return size_; }
  size_t bytes() const { return items_.bytes(); }

 private:
  SegmentedArray<uint32_t, T> items_;
  uint32_t size_ = 0;
};

// First in, first out.
template <typename T>
class Backlog {
 public:
  void Push(const T& item) { lists_[1 - serving_].Push(item); }
  // Needs an item.
  T Pop() {
    if (next_ == lists_[serving_].size()) {
      lists_[serving_].Clear();
      serving_ = 1 - serving_;
      next_ = 0;
    }
    return lists_[serving_][next_++];
  }

  uint32_t size() const { return lists_[0].size() + lists_[1].size() - next_; }
  size_t bytes() const { return lists_[0].bytes() + lists_[1].bytes(); }

 private:
  std::array<List<T>, 2> lists_;
  uint32_t serving_ = 0, next_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_LISTS_H_
