#include "core/inspect/neighbourhood.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "core/graph/edge_walk.h"

namespace dynspan::core {
namespace {

// The ends of the edges with the least ids, greatest hub first. It stops after `most_steps` ids,
// but not before it has `least` vertices, since any number of the low ids may be free. Whole pages
// of free ids take one step each.
std::vector<VertexId> SomeVertices(const Graph& graph, size_t least, uint64_t most_steps) {
  absl::flat_hash_set<VertexId> seen;
  std::vector<VertexId> vertices;
  uint64_t steps = 0;
  for (uint32_t id = 0;
       id < graph.edge_id_limit() && (steps < most_steps || vertices.size() < least); ++steps) {
    const auto [begin, end] = graph.IdsToScan(id, 1);
    id = end;
    if (begin == end || !graph.contains(EdgeId{begin})) continue;
    for (const VertexId vertex : graph.ends(EdgeId{begin})) {
      if (seen.insert(vertex).second) vertices.push_back(vertex);
    }
  }
  std::ranges::stable_sort(vertices, std::greater(),
                           [&](VertexId vertex) { return graph.prominence(vertex); });
  return vertices;
}

uint64_t ClusterOver(const Certifier& certifier, EdgeId edge) {
  const Certificate& certificate = certifier.certificate(edge);
  if (certificate.state != State::kRouted && !certificate.active) return 0;
  const RouterLayer& routers = *certifier.routers();
  return routers
      .table()[certificate.active ? routers.witness().claim(edge).router
                                  : certificate.routed.router]
      .serial;
}

}  // namespace

// While there is room, fewer than `most` of a vertex's neighbours are known. So no walk is long.
std::vector<VertexId> Nearest(const Graph& graph, VertexId centre, uint32_t most) {
  const bool whole = graph.vertex_count() <= most;
  std::vector<VertexId> starts;
  if (whole || centre == kNone<VertexId>) {
    starts = SomeVertices(graph, whole ? graph.vertex_count() : 1, uint64_t{most} * most);
  }
  if (centre != kNone<VertexId>) starts.insert(starts.begin(), centre);
  if (!whole) starts.resize(std::min<size_t>(starts.size(), 1));
  absl::flat_hash_set<VertexId> seen;
  std::vector<VertexId> vertices;
  const auto reach = [&](VertexId vertex) {
    if (vertices.size() < most && seen.insert(vertex).second) vertices.push_back(vertex);
  };
  EdgeWalk walk(graph);
  size_t next = 0;
  for (const VertexId start : starts) {
    for (reach(start); next < vertices.size(); ++next) {
      for (walk.Start(vertices[next]); !walk.done() && vertices.size() < most;) {
        if (const auto step = walk.Next()) reach(step->to);
      }
    }
  }
  return vertices;
}

std::vector<Neighbourhood::Link> LinksAmong(const Graph& graph, const Certifier& certifier,
                                            const std::vector<VertexId>& vertices) {
  std::vector<Neighbourhood::Link> links;
  for (uint32_t v = 0; v < vertices.size(); ++v) {
    for (uint32_t u = 0; u < v; ++u) {
      const EdgeId edge = graph.Find(vertices[u], vertices[v]);
      if (edge == kNone<EdgeId>) continue;
      const Certificate& certificate = certifier.certificate(edge);
      links.push_back({u, v, certificate.state == State::kKept, certificate.pinned,
                       ClusterOver(certifier, edge), graph.weight(edge)});
    }
  }
  return links;
}

}  // namespace dynspan::core
