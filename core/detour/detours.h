// Tells apart the detours of one edge, which are stored one after another, each from either end.
#ifndef DYNSPAN_CORE_DETOUR_DETOURS_H_
#define DYNSPAN_CORE_DETOUR_DETOURS_H_

#include <cstddef>
#include <span>

#include "core/graph/graph.h"
#include "core/graph/ids.h"

namespace dynspan::core {

// Calls visit(start, detour) for each. If the hops are no such paths, some call gets what is none.
template <typename Visit>
void ForEachDetour(const Graph& graph, EdgeId edge, std::span<const EdgeId> hops, Visit visit) {
  while (!hops.empty()) {
    const VertexId start = graph.ends(edge)[graph.Touches(hops[0], graph.ends(edge)[0]) ? 0 : 1];
    const VertexId goal = graph.Across(edge, start);
    size_t size = 0;
    for (VertexId at = start; at != goal && size < hops.size(); ++size) {
      at = graph.Across(hops[size], at);
    }
    visit(start, hops.first(size));
    hops = hops.subspan(size);
  }
}

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_DETOURS_H_
