#include "core/certificate/search_graph.h"

#include <algorithm>
#include <utility>

namespace dynspan::core {

ArcSlot SearchGraph::Push(VertexId from, Direction direction, Arc arc) {
  List& list = nodes_[from].lists[direction];
  const uint32_t place = list.size % kArcs;
  if (place == 0) {
    const BlockId fresh = blocks_.Allocate();
    blocks_[fresh].next = std::exchange(list.head, fresh);
    BlockId later = fresh;
    for (uint32_t left = std::min(list.size / kArcs, kBlocksAhead); left > 0; --left)
      later = blocks_[later].next;
    blocks_[fresh].later = later;
  }
  ++list.size;
  blocks_[list.head].arcs[place] = arc;
  return ArcSlot{Index(list.head) * kStride + place};
}

// Fills the hole with the list's newest arc.
void SearchGraph::Pull(VertexId from, Direction direction, ArcSlot slot) {
  List& list = nodes_[from].lists[direction];
  Block& first = blocks_[list.head];
  const uint32_t last = --list.size % kArcs;
  const Arc moved = first.arcs[last];
  blocks_[BlockId{Index(slot) / kStride}].arcs[Index(slot) % kStride] = moved;
  certificates_[moved.edge()].kept.arcs[direction] = slot;
  if (last == 0) blocks_.Free(std::exchange(list.head, first.next));
}

void SearchGraph::OfferAnchor(VertexId from, Arc arc) {
  Arc& anchor = nodes_[from].anchor;
  if (anchor.to == from || graph_.prominence(arc.to) > graph_.prominence(anchor.to)) anchor = arc;
}

void SearchGraph::Add(EdgeId edge) {
  const auto [high, low] = graph_.EndsByProminence(edge);
  const uint32_t tag = Tag(edge);
  certificates_[edge].kept.arcs = {Push(low, kUp, {high, tag}), Push(high, kDown, {low, tag})};
  OfferAnchor(low, {high, tag});
}

void SearchGraph::Remove(EdgeId edge) {
  if (hidden(edge)) {
    for (const VertexId end : graph_.ends(edge)) --nodes_[end].hidden;
    return;
  }
  const auto [up, down] = certificates_[edge].kept.arcs;
  const VertexId high = ArcAt(up).to;
  const VertexId low = ArcAt(down).to;
  Pull(low, kUp, up);
  Pull(high, kDown, down);
  if (nodes_[low].anchor.edge() != edge) return;
  nodes_[low].anchor = {low};
  AnyBlock(nodes_[low].lists[kUp], [&](std::span<const Arc> arcs) {
    for (const Arc arc : arcs) OfferAnchor(low, arc);
    return true;  // Only the first block, to stay in constant time.
  });
}

void SearchGraph::Hide(EdgeId edge) {
  Remove(edge);
  certificates_[edge].kept.arcs = {kNone<ArcSlot>, kNone<ArcSlot>};
  for (const VertexId end : graph_.ends(edge)) ++nodes_[end].hidden;
}

void SearchGraph::Reveal(EdgeId edge) {
  Remove(edge);
  Add(edge);
}

bool SearchGraph::HasArcs(EdgeId edge) const {
  const Arc& up = ArcAt(certificates_[edge].kept.arcs[kUp]);
  const Arc& down = ArcAt(certificates_[edge].kept.arcs[kDown]);
  const std::array<VertexId, 2> ends = {std::min(up.to, down.to), std::max(up.to, down.to)};
  const uint32_t tag = Tag(edge);
  return up.edge_and_generation == tag && down.edge_and_generation == tag &&
         ends == graph_.ends(edge);
}

}  // namespace dynspan::core
