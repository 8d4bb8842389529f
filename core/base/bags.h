// Many unordered lists of ids in one pool, such as the edges of each vertex, or the dependents of
// each kept edge.
//
// A bag is a ring of blocks, the open ones first. A block closes when it is full, and opens again
// when a quarter is free, so that few removals reorder the ring. An entry never moves, so its slot
// stands for it, and also tells which bag it is in. Add and Remove take constant time, and an empty
// block goes back to the pool. Headers lie apart from entries: Remove reads only a header, and
// those are few enough to stay in cache. A block costs 16 + 4 * kEntries bytes.
#ifndef DYNSPAN_CORE_BASE_BAGS_H_
#define DYNSPAN_CORE_BASE_BAGS_H_

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "core/base/ids.h"
#include "core/base/pool.h"
#include "core/base/prefetch.h"
#include "core/base/segmented_array.h"

namespace dynspan::core {

enum class Bag : uint32_t {};   // A bag's first block, or none if it is empty.
enum class Slot : uint32_t {};  // The place of one entry.

template <typename Owner, uint32_t kEntries, typename Entry = EdgeId>
class Bags {
 public:
  Slot Add(Owner owner, Bag& bag, Entry entry) {
    Header* open = bag == kNone<Bag> ? nullptr : &headers_[bag];
    if (open == nullptr || open->closed) open = &Grow(owner, bag);
    Header& header = *open;
    const auto place = static_cast<uint32_t>(std::countr_one(header.used));
    const Slot slot{Index(bag) * kEntries + place};
    entries_[bag].ids[place] = entry;
    header.used |= 1U << place;
    header.closed = ++header.size == kEntries;
    bag = header.closed ? header.next : bag;  // Turning the ring puts a closed block last.
    return slot;
  }

  void Remove(Bag& bag, Slot slot) {
    const Bag block = BlockOf(slot);
    Header& header = headers_[block];
    header.used &= ~(1U << Index(slot) % kEntries);
    if (--header.size == 0) {
      Unlink(bag, block);
      headers_.Free(block);
    } else if (header.size == kEntries * 3 / 4 && std::exchange(header.closed, false)) {
      Unlink(bag, block);
      PushFront(bag, block);
    }
  }

  void Prefetch(Slot slot) const { PrefetchLine(&headers_[BlockOf(slot)]); }
  void PrefetchRoom(Bag bag) const {
    if (bag == kNone<Bag>) return;
    PrefetchLine(&headers_[bag]);
    PrefetchLine(&entries_[bag]);
  }
  Owner owner(Slot slot) const { return headers_[BlockOf(slot)].owner; }

  // The entry in `slot`, or none if the slot is free.
  Entry entry(Slot slot) const {
    const uint32_t place = Index(slot) % kEntries;
    if ((headers_[BlockOf(slot)].used >> place & 1) == 0) return kNone<Entry>;
    return entries_[BlockOf(slot)].ids[place];
  }

  // One entry of a bag that is not empty.
  Entry Any(Bag bag) const { return entries_[bag].ids[std::countr_zero(headers_[bag].used)]; }

  // Calls visit(entry) for each entry. No block is empty, so each call takes constant time.
  template <typename Visit>
  void ForEach(Bag bag, Visit visit) const {
    if (bag == kNone<Bag>) return;
    Bag block = bag;
    do {
      block = VisitBlock(block, visit);
    } while (block != bag);
  }

  // For going round a bag a block at a time. VisitBlock returns the next block of the ring.
  bool Owns(Owner owner, Bag block) const {
    return headers_[block].size > 0 && headers_[block].owner == owner;
  }
  template <typename Visit>
  Bag VisitBlock(Bag block, Visit& visit) const {
    const Header& header = headers_[block];
    const Entries& entries = entries_[block];
    for (uint32_t rest = header.used; rest != 0; rest &= rest - 1) {
      visit(entries.ids[std::countr_zero(rest)]);
    }
    return header.next;
  }

  // Whether slots can still be numbered for `entries` more, wherever they go.
  bool HasRoomFor(uint32_t entries) const {
    return headers_.live() + entries < UINT32_MAX / kEntries;
  }
  size_t bytes() const { return headers_.bytes() + entries_.bytes(); }

 private:
  static_assert(std::has_single_bit(kEntries) && kEntries >= 4 && kEntries <= 16);

  struct Header {
    Owner owner;
    Bag previous, next;
    uint16_t used;  // A bit for each entry.
    uint8_t size;
    bool closed;
  };
  struct alignas(kEntries * sizeof(Entry)) Entries {
    std::array<Entry, kEntries> ids;
  };

  static Bag BlockOf(Slot slot) { return Bag{Index(slot) / kEntries}; }

  [[gnu::noinline]] Header& Grow(Owner owner, Bag& bag) {
    const Bag fresh = headers_.Allocate();
    entries_.Cover(fresh);
    headers_[fresh] = {owner, fresh, fresh, 0, 0, false};
    PushFront(bag, fresh);
    return headers_[fresh];
  }

  void PushFront(Bag& bag, Bag block) {
    Header& header = headers_[block];
    if (bag == kNone<Bag>) {
      header.previous = header.next = block;
    } else {
      header.next = bag;
      header.previous = headers_[bag].previous;
      headers_[header.previous].next = block;
      headers_[bag].previous = block;
    }
    bag = block;
  }

  void Unlink(Bag& bag, Bag block) {
    const Header& header = headers_[block];
    if (bag == block) bag = header.next == block ? kNone<Bag> : header.next;
    headers_[header.previous].next = header.next;
    headers_[header.next].previous = header.previous;
  }

  Pool<Bag, Header> headers_;
  SegmentedArray<Bag, Entries> entries_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_BAGS_H_
