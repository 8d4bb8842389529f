#include "core/certificate/certificate_table.h"

#include <algorithm>
#include <cassert>
#include <utility>

namespace dynspan::core {

void CertificateTable::Classify(Certificate& certificate, Generation generation, bool forced) {
  if (!certificate.shortcut) {
    if (certificate.generation != kNoGeneration) --kept_counts_[certificate.generation];
    if (generation != kNoGeneration) ++kept_counts_[generation];
  }
  if (certificate.forced) --forced_count_;
  if (forced) ++forced_count_;
  certificate.generation = generation;
  certificate.forced = forced;
}

void CertificateTable::SetGeneration(EdgeId edge, Generation generation) {
  Certificate& certificate = certificates_[edge];
  assert(certificate.supports());
  if (!certificate.shortcut) degrees_.NoteGeneration(edge, certificate.generation, generation);
  Classify(certificate, generation, certificate.forced);
  if (certificate.shortcut || search_graph_.hidden(edge)) return;
  search_graph_.Remove(edge);
  search_graph_.Add(edge);  // Its direction follows today's prominence.
}

void CertificateTable::AddSupport(EdgeId edge) {
  spans_[edge].support = supports_.Allocate();
  support(edge) = {.edge = edge};
}

void CertificateTable::RemoveSupport(EdgeId edge) {
  support(edge).edge = kNone<EdgeId>;
  supports_.Free(spans_[edge].support);
}

void CertificateTable::Keep(EdgeId edge, bool forced, Generation generation) {
  Certificate& certificate = certificates_[edge];
  assert(certificate.state == State::kWaiting);
  certificate.state = State::kKept;
  if (certificate.shortcut) {
    certificate.shortcut = false;
    certificate.generation = kNoGeneration;
    certificate.count = burden(edge).liability;
    certificate.kept = {burden(edge).dependents, {}};
    if (has_lengths_) {
      set_bound(edge, std::min(bound(edge), graph_.weight(edge)));  // Its bound must not rise.
    } else {
      burdens_.Remove(edge);
    }
  } else {
    certificate.count = path_costs_(edge);
    assert(certificate.count < max_liability_);
    certificate.kept = {kNone<Bag>, {}};
    if (has_lengths_) {
      AddSupport(edge);
      spans_[edge].length = graph_.weight(edge);
    }
  }
  if (has_lengths_) support(edge).kept_since = changes_;
  Classify(certificate, generation, forced);
  search_graph_.Add(edge);
  if (certificate.count == hiding_liability_) search_graph_.Hide(edge);
  graph_.MoveTo(Graph::kSpanner, edge);
  degrees_.NoteKept(edge);
  degrees_.NoteGeneration(edge, kNoGeneration, generation);
  Announce(Change::Kind::kAdded, edge);
}

void CertificateTable::Abandon(EdgeId edge) {
  Certificate& certificate = certificates_[edge];
  assert(certificate.state == State::kKept && !certificate.fixed());
  search_graph_.Remove(edge);
  tree_.Forget(edge);
  degrees_.NoteGeneration(edge, certificate.generation, kNoGeneration);
  Classify(certificate, kNoGeneration, /*forced=*/false);
  certificate.state = State::kWaiting;
  if (has_lengths_) RemoveSupport(edge);
  graph_.MoveTo(Graph::kLeftOut, edge);
  degrees_.NoteDropped(edge);
  Announce(Change::Kind::kRemoved, edge);
}

void CertificateTable::Promote(EdgeId edge) {
  Certificate& certificate = certificates_[edge];
  assert(certificate.state == State::kDetoured && !certificate.shortcut);
  certificate.shortcut = true;
  if (!has_lengths_) burdens_.Add(edge);
  burden(edge) = {kNone<Bag>, path_costs_(edge)};
  idle_.Push(edge);
}

void CertificateTable::Promote(EdgeId edge, double bound, Generation generation) {
  Promote(edge);
  certificates_[edge].generation = generation;
  AddSupport(edge);
  support(edge).length = spans_[edge].length;
  set_bound(edge, bound);
}

void CertificateTable::Demote(EdgeId edge) {
  Certificate& certificate = certificates_[edge];
  assert(certificate.shortcut && !has_dependents(edge));
  certificate.shortcut = false;
  certificate.generation = kNoGeneration;
  if (!has_lengths_) return burdens_.Remove(edge);
  spans_[edge].length = support(edge).length;
  RemoveSupport(edge);
}

void CertificateTable::DemoteIdle() {
  while (idle_.size() > 0) {
    const EdgeId edge = idle_.Pop();
    if (certificates_[edge].shortcut && !has_dependents(edge)) Demote(edge);
  }
}

void CertificateTable::Announce(Change::Kind kind, EdgeId edge) {
  meter_.Add(1);
  ++changes_;
  listener_(kind, edge);
}

void CertificateTable::AddLiability(EdgeId edge, int32_t repairs) {
  Certificate& certificate = certificates_[edge];
  assert(certificate.supports() && liability(edge) + repairs <= max_liability_);
  if (certificate.shortcut) {
    burden(edge).liability += repairs;
    return;
  }
  const bool was_hidden = certificate.count == hiding_liability_;
  certificate.count += repairs;
  const bool hidden = certificate.count == hiding_liability_;
  if (hidden && !was_hidden) search_graph_.Hide(edge);
  if (was_hidden && !hidden) search_graph_.Reveal(edge);
}

void CertificateTable::NoteFixing(EdgeId edge) {
  Certificate& certificate = certificates_[edge];
  assert(certificate.state == State::kKept);
  if (certificate.fixed() && stale(edge)) Adopt(edge, /*forced=*/false);
  Classify(certificate, certificate.generation, /*forced=*/!certificate.fixed());
}

void CertificateTable::SetActive(EdgeId edge, bool active) {
  certificates_[edge].active = active;
  NoteFixing(edge);
}

void CertificateTable::SetPinned(EdgeId edge, bool pinned) {
  assert(certificates_[edge].pinned != pinned);
  certificates_[edge].pinned = pinned;
  pinned_count_ += pinned ? 1 : -1;
  NoteFixing(edge);
}

inline Slot CertificateTable::Load(EdgeId edge, EdgeId dependent) {
  Certificate& certificate = certificates_[edge];
  assert(certificate.supports() && liability(edge) < max_liability_);
  if (certificate.shortcut) {
    Burden& shortcut = burden(edge);
    ++shortcut.liability;
    return dependents_.Add(edge, shortcut.dependents, dependent);
  }
  if (++certificate.count == hiding_liability_) search_graph_.Hide(edge);
  return dependents_.Add(edge, certificate.kept.dependents, dependent);
}

inline void CertificateTable::Unload(Slot slot) {
  const EdgeId edge = dependents_.owner(slot);
  Certificate& certificate = certificates_[edge];
  if (certificate.shortcut) {
    Burden& shortcut = burden(edge);
    --shortcut.liability;
    dependents_.Remove(shortcut.dependents, slot);
    if (shortcut.dependents == kNone<Bag>) idle_.Push(edge);
    return;
  }
  if (certificate.count-- == hiding_liability_ && certificate.state == State::kKept)
    search_graph_.Reveal(edge);
  dependents_.Remove(certificate.kept.dependents, slot);
  dependents_.PrefetchRoom(certificate.kept.dependents);  // A repair often crosses it again.
}

template <typename SlotAt>
inline void CertificateTable::WriteHops(Certificate& certificate, uint32_t hops, SlotAt slot_at) {
  certificate.count = hops;
  if (hops <= kShortHops) {
    for (uint32_t hop = 0; hop < hops; ++hop) certificate.short_detour[hop] = slot_at(hop);
    return;
  }
  certificate.long_detour = {{slot_at(0), slot_at(1)}, {}};
  HopBlockId* link = &certificate.long_detour.rest;
  for (uint32_t hop = 2; hop < hops;) {
    *link = hop_blocks_.Allocate();
    HopBlock& block = hop_blocks_[*link];
    for (uint32_t place = 0; place < kHopsPerBlock && hop < hops; ++place, ++hop) {
      block.hops[place] = slot_at(hop);
    }
    link = &block.next;
  }
  *link = kNone<HopBlockId>;
}

inline void CertificateTable::FreeHopBlocks(const Certificate& certificate) {
  if (certificate.count <= kShortHops) return;
  for (HopBlockId id = certificate.long_detour.rest; id != kNone<HopBlockId>;) {
    hop_blocks_.Free(std::exchange(id, hop_blocks_[id].next));
  }
}

void CertificateTable::StoreDetour(EdgeId edge, const Path& path) {
  Certificate& certificate = certificates_[edge];
  assert(certificate.state == State::kWaiting);
  certificate.state = State::kDetoured;
  meter_.Add(path.size());
  // All of the misses start at once, and not each after the last hop's branches.
  for (const EdgeId hop : path) Prefetch(hop);
  for (const EdgeId hop : path) dependents_.PrefetchRoom(BagOf(hop));
  WriteHops(certificate, static_cast<uint32_t>(path.size()),
            [&](uint32_t hop) { return Load(path[hop], edge); });
}

void CertificateTable::ReplaceDetour(EdgeId edge, const Path& path) {
  Certificate& certificate = certificates_[edge];
  const auto hops = static_cast<uint32_t>(path.size());
  assert(certificate.state == State::kDetoured &&
         std::max<uint32_t>(certificate.count, hops) <= kMaxReplacedHops);
  meter_.Add(certificate.count + hops);
  std::array<Slot, kMaxReplacedHops> old, slots;
  uint32_t old_end = 0, end = hops, begin = 0;  // Of the parts that differ.
  ForEachHop(edge, [&](Slot slot) { old[old_end++] = slot; });
  for (; begin < std::min(old_end, end) && dependents_.owner(old[begin]) == path[begin]; ++begin) {
    slots[begin] = old[begin];
  }
  while (begin < std::min(old_end, end) && dependents_.owner(old[old_end - 1]) == path[end - 1]) {
    slots[--end] = old[--old_end];
  }
  for (uint32_t hop = begin; hop < old_end; ++hop) Unload(old[hop]);
  for (uint32_t hop = begin; hop < end; ++hop) slots[hop] = Load(path[hop], edge);
  FreeHopBlocks(certificate);
  WriteHops(certificate, hops, [&](uint32_t hop) { return slots[hop]; });
}

void CertificateTable::ReleaseDetour(EdgeId edge) {
  Certificate& certificate = certificates_[edge];
  assert(certificate.state == State::kDetoured);
  meter_.Add(1 + certificate.count);
  ForEachHop(edge, [this](Slot slot) { Unload(slot); });
  FreeHopBlocks(certificate);
  certificate.state = State::kWaiting;
}

}  // namespace dynspan::core
