// Describes the routers to users.
#ifndef DYNSPAN_CORE_INSPECT_LISTING_H_
#define DYNSPAN_CORE_INSPECT_LISTING_H_

#include <cstdint>

#include "core/graph/vertex_table.h"
#include "core/router/router_table.h"
#include "dynspan/reports.h"
#include "dynspan/settings.h"

namespace dynspan::core {

// See Engine::Clusters. It leaves out a router that is still being embedded.
ClusterPage ListClusters(const Settings& settings, const RouterTable& table,
                         const VertexTable& vertices, uint32_t start, uint32_t size);

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_INSPECT_LISTING_H_
