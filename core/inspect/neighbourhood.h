// Picks a small part of G to draw.
#ifndef DYNSPAN_CORE_INSPECT_NEIGHBOURHOOD_H_
#define DYNSPAN_CORE_INSPECT_NEIGHBOURHOOD_H_

#include <cstdint>
#include <vector>

#include "core/base/ids.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "dynspan/reports.h"

namespace dynspan::core {

// As the vertices of Engine::Around. `centre` may be none.
std::vector<VertexId> Nearest(const Graph& graph, VertexId centre, uint32_t most);
std::vector<Neighbourhood::Link> LinksAmong(const Graph& graph, const Certifier& certifier,
                                            const std::vector<VertexId>& vertices);

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_INSPECT_NEIGHBOURHOOD_H_
