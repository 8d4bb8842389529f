// The part of H that a new detour may use: the kept edges with liability to spare.
//
// Each edge is an `up` arc at one end, normally the less prominent, and a `down` arc at the
// other. To learn whether two sets of vertices touch, it is enough to read the up arcs of both, and
// a hub has few of those however many leaves it has. An edge at its cap is hidden: it has no arcs,
// and its ends only count it, so that a search can tell that it may have missed a path.
//
// Arcs lie seven to a 64-byte block, newest block first. Costs 28 bytes a vertex, and 18 an edge
// in full blocks. Every change takes constant time.
#ifndef DYNSPAN_CORE_CERTIFICATE_SEARCH_GRAPH_H_
#define DYNSPAN_CORE_CERTIFICATE_SEARCH_GRAPH_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/base/ids.h"
#include "core/base/pool.h"
#include "core/base/prefetch.h"
#include "core/base/segmented_array.h"
#include "core/certificate/certificate.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class SearchGraph {
 public:
  enum Direction : uint8_t { kUp, kDown };
  enum class BlockId : uint32_t {};

  struct Arc {
    EdgeId edge() const { return EdgeId{edge_and_generation / 2}; }
    bool Of(Generation generation) const { return edge_and_generation % 2 == generation; }
    VertexId to;
    uint32_t edge_and_generation = UINT32_MAX;
  };
  struct List {
    BlockId head = kNone<BlockId>;
    uint32_t size = 0;
  };
  struct Node {
    uint32_t degree() const { return lists[kUp].size + lists[kDown].size; }
    std::array<List, 2> lists;
    uint32_t hidden = 0;
    // The up arc that is most likely to lead to a hub; without one, a loop with no edge.
    Arc anchor{};
  };

  // Notes the places of each edge's arcs in its certificate.
  SearchGraph(const Graph& graph, Certificates& certificates)
      : graph_(graph), certificates_(certificates) {}

  void CoverVertex(VertexId vertex) {
    nodes_.Cover(vertex);
    nodes_[vertex].anchor = {vertex};
  }

  // Add makes a kept edge visible. Remove takes it out, visible or hidden.
  void Add(EdgeId edge);
  void Remove(EdgeId edge);
  void Hide(EdgeId edge);
  void Reveal(EdgeId edge);
  // Takes a visible edge out as if H did not have it, until Add.
  void Lift(EdgeId edge) {
    Remove(edge);
    certificates_[edge].kept.arcs[kDown] = kNone<ArcSlot>;
  }

  bool lifted(EdgeId edge) const {
    return !hidden(edge) && certificates_[edge].kept.arcs[kDown] == kNone<ArcSlot>;
  }

  bool hidden(EdgeId edge) const { return certificates_[edge].kept.arcs[kUp] == kNone<ArcSlot>; }
  // Whether the two arcs noted for a visible edge are its own, and lead to its two ends.
  bool HasArcs(EdgeId edge) const;

  const Node& node(VertexId vertex) const { return nodes_[vertex]; }

  void Prefetch(List list) const {
    if (list.head != kNone<BlockId>) PrefetchLine(&blocks_[list.head]);
  }

  void PrefetchNode(VertexId vertex) const { PrefetchLine(&nodes_[vertex]); }
  // What a search from the vertex reads first.
  void PrefetchArcs(VertexId vertex) const {
    const Node& from = nodes_[vertex];
    PrefetchNode(from.anchor.to);
    for (const List list : from.lists) Prefetch(list);
  }

  // Calls stop(arcs) for each block of a list until it returns true. Returns whether it did.
  template <typename Stop>
  bool AnyBlock(List list, Stop stop) const {
    BlockId id = list.head;
    uint32_t size = (list.size - 1) % kArcs + 1;  // Only the first block can be less than full.
    for (uint32_t left = list.size; left > 0; left -= size, size = kArcs) {
      const Block& block = blocks_[id];
      if (left > kArcs) {
        PrefetchLine(&blocks_[block.next]);
        PrefetchLine(&blocks_[block.later]);
      }
      if (stop(std::span(block.arcs.data(), size))) return true;
      id = block.next;
    }
    return false;
  }

  size_t bytes() const { return nodes_.bytes() + blocks_.bytes(); }

 private:
  static constexpr uint32_t kArcs = 7;
  static constexpr uint32_t kStride = 8;
  static constexpr uint32_t kBlocksAhead = 4;

  struct alignas(64) Block {
    BlockId next;
    // A few blocks further on, so that a search of a hub can load several at once. A list changes
    // only at its front, so this stays true.
    BlockId later;
    std::array<Arc, kArcs> arcs;
  };

  const Arc& ArcAt(ArcSlot slot) const {
    return blocks_[BlockId{Index(slot) / kStride}].arcs[Index(slot) % kStride];
  }
  uint32_t Tag(EdgeId edge) const { return 2 * Index(edge) + certificates_[edge].generation; }
  ArcSlot Push(VertexId from, Direction direction, Arc arc);
  void Pull(VertexId from, Direction direction, ArcSlot slot);
  void OfferAnchor(VertexId from, Arc arc);

  const Graph& graph_;
  Certificates& certificates_;
  SegmentedArray<VertexId, Node> nodes_;
  Pool<BlockId, Block> blocks_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_CERTIFICATE_SEARCH_GRAPH_H_
