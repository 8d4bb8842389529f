// Looks for the paths of one leaf's bundles (§5): its edge to the centre, and then ways through a
// common neighbour. It reads the leaf's edges at most twice: first for paths with plenty of room,
// and then for any. A piece brings at most two edges into H, and only if it takes them over from
// another router.
#ifndef DYNSPAN_CORE_UPKEEP_ROUTERS_EMBEDDER_H_
#define DYNSPAN_CORE_UPKEEP_ROUTERS_EMBEDDER_H_

#include <algorithm>
#include <cstdint>
#include <span>

#include "core/base/ids.h"
#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/graph/edge_walk.h"
#include "core/graph/graph.h"
#include "core/router/router_layer.h"
#include "dynspan/settings.h"

namespace dynspan::core {

// What each bundle of a leaf should have.
struct Goal {
  // For each path.
  uint32_t share(uint32_t spares) const {
    const uint32_t counted = paths - std::min(paths - 1, spares);
    return (quota + counted - 1) / counted;
  }

  uint32_t paths = 1;  // Δ, with the spares.
  uint32_t quota = 1;
  bool takes_over = false;  // Paths may evict the edges that they need from other routers.
};

class Embedder {
 public:
  static constexpr uint64_t kStepsPerPiece = 32;
  static uint64_t MaxSteps(const Settings& settings);

  Embedder(const Settings& settings, const Graph& graph, Certifier& certifier, WorkMeter& meter);

  void Start(MemberId leaf, Goal goal);
  // The first piece adds the direct paths, and raises the quotas of bundles that have enough paths.
  // It stops early if the leaf has gone, or is to go.
  void Advance();
  bool done() const { return pass_ == Pass::kDone; }

 private:
  enum class Pass : uint8_t { kDirect, kChoosy, kAny, kDone };

  bool Wants(uint32_t level) const;
  bool WantsAny() const;
  void AddDirectPaths();
  void AddPathInH(uint32_t level);
  void NextPass();
  // Returns whether it has taken an edge from another router.
  bool Offer(uint32_t level, std::span<const EdgeId> edges);

  const uint32_t max_repairs_;
  const Graph& graph_;
  Certifier& certifier_;
  RouterLayer& routers_;
  WorkMeter& meter_;
  EdgeWalk walk_;
  MemberId leaf_ = kNone<MemberId>;
  VertexId vertex_ = kNone<VertexId>;
  Goal goal_;
  Pass pass_ = Pass::kDone;
};

// Whether a member is still a leaf at this vertex, and is to stay one.
bool IsStayingLeaf(const RouterTable& table, MemberId member, VertexId vertex);

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_ROUTERS_EMBEDDER_H_
