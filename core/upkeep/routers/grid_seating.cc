#include "core/upkeep/routers/grid_seating.h"

#include <algorithm>
#include <cstddef>

#include "core/graph/edge_walk.h"

namespace dynspan::core {
namespace {

// How far a row may fall behind the others before filling it is worth an edge in H. A row that is
// half empty can hold nothing.
constexpr size_t kCellsPerEdge = 2;

}  // namespace

void GridSeating::ReadRow(RouterId router, uint32_t row) {
  const std::vector<MemberId>& cells = table_[router].rows[row].cells;
  router_ = router;
  free_.resize(cells.size());
  meter_.Add(cells.size());
  free_[row].reset();
  for (uint32_t column = 0; column < cells.size(); ++column) {
    free_[row][column] = cells[column] == kNone<MemberId>;
  }
}

std::vector<VertexId> GridSeating::NeighboursInH(VertexId vertex) const {
  std::vector<VertexId> neighbours;
  EdgeWalk walk(graph_);
  walk.Start(vertex);
  for (uint32_t left = graph_.spanner_degree(vertex); left > 0; --left) {
    if (const auto step = walk.Next()) neighbours.push_back(step->to);
  }
  return neighbours;
}

std::optional<Cell> GridSeating::Recall(VertexId vertex, bool far) {
  std::vector<Cell> centres;
  const auto note = [&](VertexId other) {
    const MemberId member = table_.Find(router_, other);
    const bool centre = member != kNone<MemberId> && table_[member].centre;
    if (centre) centres.push_back(table_[member].cell);
    return centre;
  };
  std::vector<VertexId> others = NeighboursInH(vertex);
  std::erase_if(others, note);
  if (far) {
    for (const VertexId other : others) std::ranges::for_each(NeighboursInH(other), note);
  }
  for (size_t first = 0; first < centres.size(); ++first) {
    for (size_t second = first + 1; second < centres.size(); ++second) {
      for (const Cell cell : {Cell{centres[first].row, centres[second].column},
                              Cell{centres[second].row, centres[first].column}}) {
        if (!free_[cell.row][cell.column]) continue;
        free_[cell.row][cell.column] = false;
        return cell;
      }
    }
  }
  return std::nullopt;
}

std::optional<Cell> GridSeating::Choose(VertexId vertex) {
  const Router& router = table_[router_];
  const uint32_t side = router.side;
  const auto column_of = [side](uint32_t centre_row) { return (side - centre_row) % side; };
  meter_.Add(3 * uint64_t{side});
  Columns present, adjacent;  // By the column of each centre.
  for (uint32_t row = 0; row < side; ++row) {
    const VertexId centre = router.rows[row].centre;
    if (centre == kNone<VertexId>) continue;
    present[column_of(row)] = true;
    adjacent[column_of(row)] = graph_.Find(vertex, centre) != kNone<EdgeId>;
  }
  size_t best_score = 0;
  uint32_t best_row = 0;
  for (uint32_t row = 0; row < side; ++row) {
    if (!present[column_of(row)] || (free_[row] & present).none()) continue;
    const size_t near =
        (adjacent[column_of(row)] ? 1 : 0) + ((free_[row] & adjacent).any() ? 1 : 0);
    if (const size_t score = kCellsPerEdge * near + free_[row].count(); score > best_score) {
      best_score = score;
      best_row = row;
    }
  }
  if (best_score == 0) return std::nullopt;
  Columns choices = free_[best_row] & adjacent;
  if (choices.none()) choices = free_[best_row] & present;
  uint32_t column = Index(vertex) % side;  // Any start will do that spreads over the columns.
  while (!choices[column]) column = (column + 1) % side;
  free_[best_row][column] = false;
  return Cell{static_cast<uint16_t>(best_row), static_cast<uint16_t>(column)};
}

}  // namespace dynspan::core
