// Chooses a vertex's cell in a grid: if it can, one whose two centres are both its neighbours, so
// that each of its bundles adds one edge to H and not two.
#ifndef DYNSPAN_CORE_UPKEEP_ROUTERS_GRID_SEATING_H_
#define DYNSPAN_CORE_UPKEEP_ROUTERS_GRID_SEATING_H_

#include <bitset>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/base/ids.h"
#include "core/base/work_meter.h"
#include "core/graph/graph.h"
#include "core/router/router_table.h"

namespace dynspan::core {

class GridSeating {
 public:
  static constexpr uint64_t kMaxSteps = 3 * uint64_t{RouterTable::kMaxSide};  // Of each call.

  GridSeating(const Graph& graph, const RouterTable& table, WorkMeter& meter)
      : graph_(graph), table_(table), meter_(meter) {}

  // Call it for each row in order, before Choose.
  void ReadRow(RouterId router, uint32_t row);
  // Takes a free cell whose centres are in G, or gives none. It fills the rows evenly.
  std::optional<Cell> Choose(VertexId vertex);
  // For restoring, with no bound on steps: takes a free cell to both of whose centres H has an
  // edge, or if `far` a path of two. Those with fewer hops go first.
  std::optional<Cell> Recall(VertexId vertex, bool far);

 private:
  using Columns = std::bitset<RouterTable::kMaxSide>;

  std::vector<VertexId> NeighboursInH(VertexId vertex) const;

  const Graph& graph_;
  const RouterTable& table_;
  WorkMeter& meter_;
  RouterId router_ = kNone<RouterId>;
  std::vector<Columns> free_;  // By row.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_ROUTERS_GRID_SEATING_H_
