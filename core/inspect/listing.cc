#include "core/inspect/listing.h"

#include <algorithm>

#include "core/base/settings.h"

namespace dynspan::core {

ClusterPage ListClusters(const Settings& settings, const RouterTable& table,
                         const VertexTable& vertices, uint32_t start, uint32_t size) {
  ClusterPage page;
  const auto end = static_cast<uint32_t>(
      std::min<uint64_t>(uint64_t{start} + std::max(size, 1U), table.router_id_limit()));
  if (end < table.router_id_limit()) page.next = end;
  for (uint32_t id = start; id < end; ++id) {
    const Router& router = table[RouterId{id}];
    if (router.stage == Router::Stage::kEmbedding) continue;  // Or free.
    Cluster& cluster = page.clusters.emplace_back();
    cluster.id = router.serial;
    cluster.levels = router.levels;
    cluster.centres = router.side;
    if (const VertexId centre = router.AnyCentre(); centre != kNone<VertexId>) {
      cluster.centre = vertices[centre];
    }
    cluster.draining = router.stage == Router::Stage::kClosing;
    cluster.members = router.live;
    cluster.routed_edges = router.routed;
    cluster.active_edges = router.active_edges;
    cluster.witness_paths = router.paths;
    if (LengthsMatter(settings)) {
      cluster.min_weight = router.legs() * router.reach / settings.stretch;
    }
  }
  return page;
}

}  // namespace dynspan::core
