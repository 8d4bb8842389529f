// A SegmentedArray whose elements may instead lie in cache lines that it shares with other columns,
// one line for each id. What is read together then costs one miss. The choice is made at run time,
// and an access takes the same instructions either way.
#ifndef DYNSPAN_CORE_BASE_COLUMN_H_
#define DYNSPAN_CORE_BASE_COLUMN_H_

#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>

#include "core/base/ids.h"
#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"

namespace dynspan::core {

struct alignas(64) Line {
  std::array<std::byte, 64> bytes;
};

// In a shared line, an element has the bytes from kBegin to kEnd.
template <typename Id, typename T, size_t kBegin, size_t kEnd>
class Column {
 public:
  // `lines` is null for a column that lies by itself. Otherwise its owner counts their bytes.
  explicit Column(SegmentedArray<Id, Line>* lines)
      : stride_(lines != nullptr ? sizeof(Line) : sizeof(T)), lines_(lines) {
    static_assert(kBegin % alignof(T) == 0 && kBegin + sizeof(T) <= kEnd && kEnd <= sizeof(Line));
    static_assert(std::is_trivially_destructible_v<T>);
  }

  T& operator[](Id id) { return *Address(id); }
  const T& operator[](Id id) const { return *Address(id); }

  Id Append() {
    const Id id{size_};
    if (lines_ != nullptr) lines_->Cover(id);
    T* const place = lines_ != nullptr
                         ? std::construct_at(reinterpret_cast<T*>(&(*lines_)[id].bytes[kBegin]))
                         : &own_[own_.Append()];
    origins_[SegmentOf(size_)] = reinterpret_cast<uintptr_t>(place) - size_ * stride_;
    ++size_;
    return id;
  }
  void Cover(Id id) {
    assert(Index(id) <= size_);
    if (Index(id) == size_) Append();
  }

  uint32_t size() const { return size_; }
  size_t bytes() const { return own_.bytes(); }

 private:
  T* Address(Id id) const {
    assert(Index(id) < size_);
    WorkMeter::NoteAccess();
    // NOLINTNEXTLINE(performance-no-int-to-ptr): an origin lies outside its segment.
    return reinterpret_cast<T*>(origins_[SegmentOf(Index(id))] + Index(id) * stride_);
  }

  Origins origins_{};
  const size_t stride_;
  uint32_t size_ = 0;
  SegmentedArray<Id, Line>* const lines_;
  SegmentedArray<Id, T> own_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_COLUMN_H_
