#include "core/router/router_table.h"

#include <algorithm>
#include <cassert>
#include <utility>

namespace dynspan::core {

size_t RouterTable::RowBytes(const Router& router) {
  return router.side * (sizeof(Row) + (router.levels == 2 ? router.side * sizeof(MemberId) : 0));
}

RouterId RouterTable::Create(uint32_t levels, uint32_t side, double reach) {
  assert(levels == 1 ? side == 1 : side >= 2 && side <= kMaxSide);
  const RouterId id = routers_.Allocate();
  Router& router = routers_[id] = {};
  router.serial = ++last_serial_;
  router.levels = levels;
  router.side = side;
  router.reach = reach;
  router.rows.reserve(side);
  if (levels == 2) peak_clip_ = std::max(peak_clip_, Row().clip);
  row_bytes_ += RowBytes(router);
  return id;
}

MemberId RouterTable::Add(RouterId router, VertexId vertex, Cell cell) {
  assert(seats(vertex).size() < kMaxSeats && Find(router, vertex) == kNone<MemberId>);
  const MemberId id = members_.Allocate();
  members_[id] = {.router = router, .vertex = vertex, .cell = cell};
  SeatListId& list = seat_lists_[vertex];
  if (list == kNone<SeatListId>) list = seat_pool_.Allocate();
  seat_pool_[list].seats[seat_pool_[list].size++] = {router, id};
  ++routers_[router].members;
  if (routers_[router].levels == 2) {
    MemberId& occupant = routers_[router].rows[cell.row].cells[cell.column];
    assert(occupant == kNone<MemberId>);
    occupant = id;
  }
  return id;
}

MemberId RouterTable::AddCentre(RouterId router_id, VertexId vertex) {
  Router& router = routers_[router_id];
  assert(router.rows.size() < router.side);
  const auto row = static_cast<uint16_t>(router.rows.size());
  router.rows.emplace_back().centre = vertex;
  if (router.levels == 2) router.rows.back().cells.assign(router.side, kNone<MemberId>);
  const auto column = static_cast<uint16_t>((router.side - row) % router.side);
  const MemberId id = Add(router_id, vertex, {row, column});
  members_[id].centre = true;
  SetStrength(id, UINT32_MAX);
  return id;
}

MemberId RouterTable::AddLeaf(RouterId router, VertexId vertex, Cell cell) {
  assert(routers_[router].rows.size() == routers_[router].side);
  return Add(router, vertex, cell);
}

void RouterTable::Unseat(MemberId id) {
  Member& member = members_[id];
  assert(member.load == 0);
  if (member.vertex == kNone<VertexId>) return;
  SeatListId& list_id = seat_lists_[std::exchange(member.vertex, kNone<VertexId>)];
  SeatList& list = seat_pool_[list_id];
  Seat* const end = list.seats.data() + list.size--;
  Seat* const seat = std::ranges::find(list.seats.data(), end, id, &Seat::member);
  std::copy(seat + 1, end, seat);  // The older seat stays first, and is tried first.
  if (list.size == 0) seat_pool_.Free(std::exchange(list_id, kNone<SeatListId>));
  if (member.centre) routers_[member.router].rows[member.cell.row].centre = kNone<VertexId>;
}

void RouterTable::Remove(MemberId id) {
  SetStrength(id, 0);
  Unseat(id);
  const Member member = std::exchange(members_[id], {});
  members_.Free(id);
  Router& router = routers_[member.router];
  if (router.levels == 2) router.rows[member.cell.row].cells[member.cell.column] = kNone<MemberId>;
  if (--router.members > 0) return;
  row_bytes_ -= RowBytes(router);
  router = {};
  routers_.Free(member.router);
}

void RouterTable::SetStrength(MemberId leaf, uint32_t strength) {
  Member& member = members_[leaf];
  Router& router = routers_[member.router];
  Row& row = router.rows[member.cell.row];
  const uint32_t before = std::exchange(member.strength, strength);
  row.clipped_strength += std::min(strength, row.clip);
  row.clipped_strength -= std::min(before, row.clip);
  const int born = static_cast<int>(strength > 0) - static_cast<int>(before > 0);
  router.live += born;
  live_count_ += born;
}

uint64_t RouterTable::Margin(const Router& router, uint64_t clipped_strength, uint32_t clip) {
  const uint64_t half = (uint64_t{clip} * router.side + 1) / 2;
  return clipped_strength - std::min(clipped_strength, half);
}

EdgeId RouterTable::Excess(MemberId id, WorkMeter& meter) {
  const Member& member = members_[id];
  meter.Add(1);
  if (member.load > member.strength) return routed_edges_.Any(member.routed);
  Router& router = routers_[member.router];
  Row& row = router.rows[member.cell.row];
  if (router.levels == 1 || row.load <= Margin(router, row.clipped_strength, row.clip)) {
    return kNone<EdgeId>;
  }
  // Members give up edges in turn, so that the detours spread out. One of them has some.
  for (;; meter.Add(1)) {
    row.cursor = (row.cursor + 1) % router.side;
    const MemberId other = row.cells[row.cursor];
    if (other != kNone<MemberId> && members_[other].load > 0) {
      return routed_edges_.Any(members_[other].routed);
    }
  }
}

void RouterTable::Reclip(RouterId id, uint32_t row_index, uint32_t clip) {
  const Router& router = routers_[id];
  Row& row = routers_[id].rows[row_index];
  uint64_t sum = 0;
  for (const MemberId member : row.cells) {
    if (member != kNone<MemberId>) sum += std::min(members_[member].strength, clip);
  }
  if (clip == 0) return;
  if (Margin(router, sum, clip) < Margin(router, row.clipped_strength, row.clip)) return;
  row.clip = clip;
  peak_clip_ = std::max(peak_clip_, clip);
  row.clipped_strength = sum;
}

bool RouterTable::RowsHaveRoom(const Member& a, const Member& b) const {
  if (!routed_edges_.HasRoomFor(2)) return false;
  const Router& router = routers_[a.router];
  if (router.levels == 1) return true;
  const uint32_t more = a.cell.row == b.cell.row ? 2 : 1;
  const auto has_room = [&](const Row& row) {
    return row.load + more <= Margin(router, row.clipped_strength, row.clip);
  };
  return has_room(router.rows[a.cell.row]) && has_room(router.rows[b.cell.row]);
}

std::array<Slot, 2> RouterTable::Load(std::array<MemberId, 2> ends, EdgeId edge) {
  Router& router = routers_[members_[ends[0]].router];
  ++router.routed;
  ++routed_count_;
  const auto load = [&](MemberId id) {
    Member& member = members_[id];
    assert(member.load < member.strength);
    ++member.load;
    peak_leaf_load_ = std::max(peak_leaf_load_, member.centre ? 0 : member.load);
    ++router.rows[member.cell.row].load;
    return routed_edges_.Add(id, member.routed, edge);
  };
  return {load(ends[0]), load(ends[1])};
}

void RouterTable::Unload(std::array<Slot, 2> places) {
  Router& router = routers_[members_[routed_edges_.owner(places[0])].router];
  --router.routed;
  --routed_count_;
  for (const Slot place : places) {
    Member& member = members_[routed_edges_.owner(place)];
    --member.load;
    --router.rows[member.cell.row].load;
    routed_edges_.Remove(member.routed, place);
  }
}

MemberId RouterTable::Find(RouterId router, VertexId vertex) const {
  for (const Seat seat : seats(vertex)) {
    if (seat.router == router) return seat.member;
  }
  return kNone<MemberId>;
}

uint32_t RouterTable::LoadAt(VertexId vertex) const {
  uint32_t load = 0;
  for (const Seat seat : seats(vertex)) load += members_[seat.member].load;
  return load;
}

VertexId RouterTable::CentreOf(const Member& leaf, uint32_t level) const {
  const Router& router = routers_[leaf.router];
  const uint32_t row = level == 0 ? leaf.cell.row : (router.side - leaf.cell.column) % router.side;
  return router.rows[row].centre;
}

}  // namespace dynspan::core
