// Paths as lists of edges. The detours of one edge are stored one after another, each from either
// end.
#ifndef DYNSPAN_CORE_CERTIFICATE_PATH_H_
#define DYNSPAN_CORE_CERTIFICATE_PATH_H_

#include <cstddef>
#include <span>
#include <vector>

#include "core/base/ids.h"
#include "core/graph/graph.h"

namespace dynspan::core {

// A simple path over supports, in order from one end to the other; or several, one after another.
using Path = std::vector<EdgeId>;

// For going through some hops from the last.
struct Backward {
  auto begin() const { return edges.rbegin(); }
  auto end() const { return edges.rend(); }
  std::span<const EdgeId> edges;
};

// Calls visit(start, detour) for each detour of `edge`. If the hops are not such paths, some call
// gets a list that is not a path.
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

#endif  // DYNSPAN_CORE_CERTIFICATE_PATH_H_
