// G, on dense ids: edges by their ends, and each vertex's edges, with those in H apart.
//
// Costs 40 bytes an edge in full blocks (48 with weights, or 84 with a shared line), and 16 a
// vertex. Every operation takes constant time, apart from the expected constant time of the hash
// index.
#ifndef DYNSPAN_CORE_GRAPH_GRAPH_H_
#define DYNSPAN_CORE_GRAPH_GRAPH_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "core/base/bags.h"
#include "core/base/column.h"
#include "core/base/hash_index.h"
#include "core/base/ids.h"
#include "core/base/pool.h"
#include "core/base/prefetch.h"
#include "core/base/segmented_array.h"

namespace dynspan::core {

class Graph {
 public:
  // Which of a vertex's two bags an edge is in.
  enum Part : uint8_t { kLeftOut, kSpanner };

  // With `shares_lines`, all that is known of an edge lies in one cache line: its weight, its
  // record, and from kFreeInLine on whatever the layers above put into lines().
  explicit Graph(bool weighted, bool shares_lines = false)
      : weighted_(weighted), shares_lines_(shares_lines) {}

  static constexpr size_t kFreeInLine = 28;
  // Null unless edges share lines.
  SegmentedArray<EdgeId, Line>* lines() { return shares_lines_ ? &lines_ : nullptr; }
  bool shares_lines() const { return shares_lines_; }

  // Makes room for a vertex whose id is at most one past those seen so far.
  void CoverVertex(VertexId vertex) { vertices_.Cover(vertex); }

  EdgeId Find(VertexId u, VertexId v) const { return index_.Find(KeyOf(u, v)); }
  void Prefetch(EdgeId edge) const {
    PrefetchLine(&edges_[edge]);
    if (weighted_ && !shares_lines_) PrefetchLine(&weights_[edge]);
  }
  // For loading several lookups at once. The bucket holds the first edge that Find(u, v) will try,
  // or none.
  const EdgeId& BucketFor(VertexId u, VertexId v) const { return index_.Bucket(KeyOf(u, v)); }
  // Find, for a caller that has that first edge already.
  EdgeId FindFrom(EdgeId first, VertexId u, VertexId v) const {
    return index_.FindFrom(first, KeyOf(u, v));
  }
  // The same edge if it joins u and v, or else the next that Find(u, v) would try.
  EdgeId MatchOrNext(EdgeId edge, VertexId u, VertexId v) const {
    return edges_[edge].key() == KeyOf(u, v) ? edge : edges_[edge].chain;
  }
  void Prefetch(VertexId vertex) const { PrefetchLine(&vertices_[vertex]); }
  // The next links: what Remove will touch, and what Add will.
  void PrefetchSlots(EdgeId edge) const {
    for (const Slot slot : edges_[edge].slots) bags_.Prefetch(slot);
  }
  void PrefetchRoomAt(VertexId vertex) const {
    bags_.PrefetchRoom(vertices_[vertex].bags[kLeftOut]);
  }
  // Adds an absent edge, with u != v, as left out.
  EdgeId Add(VertexId u, VertexId v, double weight);
  // Add in parts, for loading a new graph. Record each edge, and call ReserveIndex; then call
  // AttachAll and IndexAll. The two of each pair may run at the same time. IndexAll stops at an
  // edge that repeats another and returns it, or else returns none.
  EdgeId Record(VertexId u, VertexId v, double weight);
  void ReserveIndex(uint32_t edges) { index_.Reserve(edges); }
  void AttachAll();
  EdgeId IndexAll();
  // The edge must be left out.
  void Remove(EdgeId edge);
  // The edge must be in the other part.
  void MoveTo(Part part, EdgeId edge);

  // The lesser id comes first.
  std::array<VertexId, 2> ends(EdgeId edge) const { return edges_[edge].ends; }
  bool Touches(EdgeId edge, VertexId vertex) const {
    return ends(edge)[0] == vertex || ends(edge)[1] == vertex;
  }
  // The other end, for a vertex that is one.
  VertexId Across(EdgeId edge, VertexId vertex) const {
    return ends(edge)[ends(edge)[0] == vertex ? 1 : 0];
  }
  bool weighted() const { return weighted_; }
  double weight(EdgeId edge) const { return weighted_ ? weights_[edge] : 1; }
  void set_weight(EdgeId edge, double weight) { weights_[edge] = weight; }
  uint32_t degree(VertexId vertex) const { return vertices_[vertex].degree; }
  uint32_t spanner_degree(VertexId vertex) const { return vertices_[vertex].spanner_degree; }
  // How good a hub a vertex is. Its edges in H count twice, so that among vertices of like degree
  // the one that is a hub already stays so.
  uint32_t prominence(VertexId vertex) const {
    return vertices_[vertex].degree + vertices_[vertex].spanner_degree;
  }
  // The more prominent end comes first.
  std::array<VertexId, 2> EndsByProminence(EdgeId edge) const {
    const std::array<VertexId, 2>& both = edges_[edge].ends;
    const size_t hub =
        prominence(both[1]) > prominence(both[0]) ? 1 : 0;  // An index needs no branch.
    return {both[hub], both[1 - hub]};
  }
  // An edge of a vertex that has some. It is in H only if all of them are.
  EdgeId AnyEdge(VertexId vertex) const;
  // Calls visit(edge) for each of a vertex's edges in one part. It takes as long as they are many.
  template <typename Visit>
  void ForEachEdge(VertexId vertex, Part part, Visit visit) const {
    bags_.ForEach(vertices_[vertex].bags[part], visit);
  }

  bool contains(EdgeId edge) const {
    return Index(edge) < edges_.id_limit() && ends(edge)[0] != kNone<VertexId>;
  }
  // Whether the index and the bags of both ends lead to `edge`.
  bool IsLinked(EdgeId edge) const;

  uint32_t vertex_count() const { return vertex_count_; }  // Those with an edge.
  uint32_t vertex_id_limit() const { return vertices_.size(); }
  uint32_t edge_count() const { return edges_.live(); }
  uint32_t edge_id_limit() const { return edges_.id_limit(); }
  // The next ids to scan from `id` on: at most `most`, and none at the end. If their whole page is
  // free it gives an empty range after that, so that a scan of a graph which has shrunk is short.
  std::pair<uint32_t, uint32_t> IdsToScan(uint32_t id, uint32_t most) const {
    const uint32_t page_end = std::min((id / kPageIds + 1) * kPageIds, edge_id_limit());
    if (id >= page_end || page_counts_[id / kPageIds] == 0) return {page_end, page_end};
    return {id, std::min(id + most, page_end)};
  }
  size_t bytes() const {
    return vertices_.bytes() + lines_.bytes() + edges_.bytes() + weights_.bytes() + bags_.bytes() +
           index_.bytes() + page_counts_.bytes();
  }

 private:
  friend class EdgeWalk;

  static constexpr uint32_t kPageIds = 256;
  static constexpr uint32_t kBlockEdges = 8;

  struct EdgeRecord {
    uint64_t key() const { return uint64_t{Index(ends[0])} << 32 | Index(ends[1]); }
    std::array<VertexId, 2> ends;
    std::array<Slot, 2> slots;
    EdgeId chain;
  };
  struct VertexRecord {
    std::array<Bag, 2> bags = {kNone<Bag>, kNone<Bag>};  // By Part.
    uint32_t degree = 0, spanner_degree = 0;
  };

  static uint64_t KeyOf(VertexId u, VertexId v) {
    return uint64_t{Index(std::min(u, v))} << 32 | Index(std::max(u, v));
  }

  // Puts an edge into the bags of its ends.
  void Attach(EdgeId edge);

  using Edges = Pool<EdgeId, EdgeRecord, Column<EdgeId, EdgeRecord, 8, kFreeInLine>>;

  const bool weighted_, shares_lines_;
  uint32_t vertex_count_ = 0;
  SegmentedArray<VertexId, VertexRecord> vertices_;
  SegmentedArray<EdgeId, Line> lines_;
  Edges edges_{lines()};
  SegmentedArray<uint32_t, uint16_t> page_counts_;  // Edges among each kPageIds ids.
  Column<EdgeId, double, 0, 8> weights_{lines()};
  // Slots suffice for kMaxEdges, even with one entry in each block.
  Bags<VertexId, kBlockEdges> bags_;
  HashIndex<EdgeId, EdgeRecord, 2, Edges> index_{edges_};
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_GRAPH_GRAPH_H_
