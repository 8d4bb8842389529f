// The routers as abstract graphs (the paper's W, §4): who sits where, how strong each member is,
// and which edges it holds. It knows nothing of the paths in G that stand for the bundles.
//
// With one level, a router is a star. With two it is an N by N grid, in which each row and each
// column is a star; the cell whose row and column add up to 0 mod N is the centre of both. A leaf
// has a bundle to each of its centres: level 0 along its row, and level 1 along its column.
//
// Pruning is two caps. They leave a member with nothing to lose by the time it is cut off:
//
//   member:  load <= strength
//   row:     sum of loads <= margin = sum of min(strength, clip) - clip * N / 2
//
// So a row with any load has more than N / 2 live members, and two such rows share a live column.
// If a strength falls by q, evicting q edges restores both caps.
//
// Costs 32 bytes a member, 4 a vertex, 64 more for a vertex with a seat, and 10 a routed edge.
#ifndef DYNSPAN_CORE_ROUTER_ROUTER_TABLE_H_
#define DYNSPAN_CORE_ROUTER_ROUTER_TABLE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/bags.h"
#include "core/base/ids.h"
#include "core/base/pool.h"
#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"

namespace dynspan::core {

enum class MemberId : uint32_t {};

struct Cell {
  uint16_t row = 0, column = 0;
};

struct Member {
  RouterId router = kNone<RouterId>;  // None for a free id.
  VertexId vertex = kNone<VertexId>;  // None once the vertex has left G.
  Cell cell;
  uint32_t load = 0;
  uint32_t strength = 0;  // A member with some is live. A centre's has no limit.
  Bag routed = kNone<Bag>;

  // Upkeep's notes.
  uint32_t refusals = 0;  // Edges that updates could not route for want of strength.
  bool centre = false;
  bool leaving = false;    // It takes no more edges.
  bool queued = false;     // For healing.
  bool exhausted = false;  // The last search for its paths fell short.
  bool starved = false;    // Its paths had no room for more quota when last tried.
};

struct Row {
  VertexId centre = kNone<VertexId>;
  std::vector<MemberId> cells;  // By column. Empty with one level.
  uint64_t load = 0;
  uint64_t clipped_strength = 0;
  uint32_t clip = 1;
  uint32_t aim = 0;     // The strength that upkeep tries to give each leaf.
  uint32_t cursor = 0;  // The last column to give up an edge.
};

struct Router {
  enum class Stage : uint8_t { kEmbedding, kOpen, kClosing };

  // The most bundles on a route.
  static uint32_t LegsFor(uint32_t levels) { return levels == 1 ? 2 : 6; }
  uint32_t legs() const { return LegsFor(levels); }
  // The first centre that is still in G, or none. Takes up to `side` steps.
  VertexId AnyCentre() const {
    for (const Row& row : rows) {
      if (row.centre != kNone<VertexId>) return row.centre;
    }
    return kNone<VertexId>;
  }

  uint64_t serial = 0;  // Never used again. Zero for a free id.
  uint32_t levels = 1;  // k
  uint32_t side = 1;    // N with two levels, else 1.
  double reach = 2;     // The greatest length of a path in a bundle.
  Stage stage = Stage::kEmbedding;
  std::vector<Row> rows;
  uint32_t members = 0, live = 0;
  uint32_t routed = 0;

  // The witness's counts.
  uint32_t paths = 0, active_edges = 0;

  // Upkeep's notes.
  bool overfull = false;   // A star whose ball has more edges than it has room for.
  uint64_t successor = 0;  // The serial of a newer grid,
  uint32_t shared = 0;     // and how many of its members that has.
};

class RouterTable {
 public:
  static constexpr uint32_t kMaxSeats = 7;   // Routers that one vertex belongs to.
  static constexpr uint32_t kMaxSide = 256;  // N

  struct Seat {
    RouterId router;
    MemberId member;
  };

  void CoverVertex(VertexId vertex) {
    if (Index(vertex) == seat_lists_.size()) seat_lists_.Append(kNone<SeatListId>);
  }

  // With one level, `side` is 1. The router ends when its last member is removed.
  RouterId Create(uint32_t levels, uint32_t side, double reach);
  // Each needs a vertex with a free seat, and none in this router. AddCentre starts the next row,
  // in `side` steps. AddLeaf needs every row, and with two levels an empty cell.
  MemberId AddCentre(RouterId router, VertexId vertex);
  MemberId AddLeaf(RouterId router, VertexId vertex, Cell cell);
  // Parts a member that has no load from its vertex.
  void Unseat(MemberId id);
  // The member must have no load, and its row must be able to spare it.
  void Remove(MemberId id);

  // After lowering a strength, evict until Excess gives none.
  void SetStrength(MemberId leaf, uint32_t strength);
  // A routed edge that must go for the caps on this member and its row to hold, or none.
  EdgeId Excess(MemberId id, WorkMeter& meter);
  // Takes `clip`, unless that narrows the row's margin. Takes `side` steps.
  void Reclip(RouterId id, uint32_t row_index, uint32_t clip);

  // Whether the rows of two members of one router can take an edge between them.
  bool RowsHaveRoom(const Member& a, const Member& b) const;
  std::array<Slot, 2> Load(std::array<MemberId, 2> ends, EdgeId edge);
  void Unload(std::array<Slot, 2> places);

  std::span<const Seat> seats(VertexId vertex) const {
    const SeatListId id = seat_lists_[vertex];
    if (id == kNone<SeatListId>) return {};
    return {seat_pool_[id].seats.data(), seat_pool_[id].size};
  }
  void Prefetch(VertexId vertex) const { PrefetchLine(&seat_lists_[vertex]); }
  MemberId Find(RouterId router, VertexId vertex) const;
  // The edges at a vertex that any router holds.
  uint32_t LoadAt(VertexId vertex) const;
  // The centre at the far end of a leaf's bundle, or none if it has left G.
  VertexId CentreOf(const Member& leaf, uint32_t level) const;
  static uint64_t Margin(const Router& router, uint64_t clipped_strength, uint32_t clip);

  Member& operator[](MemberId id) { return members_[id]; }
  const Member& operator[](MemberId id) const { return members_[id]; }
  Router& operator[](RouterId id) { return routers_[id]; }
  const Router& operator[](RouterId id) const { return routers_[id]; }
  const Bags<MemberId, 16>& routed_edges() const { return routed_edges_; }

  uint32_t member_id_limit() const { return members_.id_limit(); }
  uint32_t router_id_limit() const { return routers_.id_limit(); }
  uint32_t router_count() const { return routers_.live(); }
  uint32_t routed_count() const { return routed_count_; }
  uint32_t live_count() const { return live_count_; }
  // The greatest that there has ever been. Only grids have a clip.
  uint32_t peak_leaf_load() const { return peak_leaf_load_; }
  uint32_t peak_clip() const { return peak_clip_; }
  size_t bytes() const {
    return routers_.bytes() + row_bytes_ + members_.bytes() + seat_lists_.bytes() +
           seat_pool_.bytes() + routed_edges_.bytes();
  }

 private:
  enum class SeatListId : uint32_t {};
  struct alignas(64) SeatList {
    uint32_t size = 0;
    std::array<Seat, kMaxSeats> seats;
  };

  static size_t RowBytes(const Router& router);
  MemberId Add(RouterId router, VertexId vertex, Cell cell);

  Pool<RouterId, Router> routers_;
  Pool<MemberId, Member> members_;
  SegmentedArray<VertexId, SeatListId> seat_lists_;
  Pool<SeatListId, SeatList> seat_pool_;
  Bags<MemberId, 16> routed_edges_;
  uint64_t last_serial_ = 0;
  uint32_t routed_count_ = 0, live_count_ = 0;
  uint32_t peak_leaf_load_ = 0, peak_clip_ = 0;
  size_t row_bytes_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_ROUTER_ROUTER_TABLE_H_
