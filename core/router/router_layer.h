// What an update does to the routers: it routes an edge if there is room, and makes good the loss
// of paths. It makes no search, and forms no router; that is upkeep's work.
#ifndef DYNSPAN_CORE_ROUTER_ROUTER_LAYER_H_
#define DYNSPAN_CORE_ROUTER_ROUTER_LAYER_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/base/ids.h"
#include "core/base/lists.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/graph/graph.h"
#include "core/router/router_table.h"
#include "core/router/witness.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class RouterLayer {
 public:
  using Ends = std::array<MemberId, 2>;

  // Only an update may queue a member for healing, so that upkeep ends on a quiet graph.
  enum class Caller : uint8_t { kUpdate, kUpkeep };

  // The most steps of FindRoom and Route together, of Activate, and of Dismiss.
  static uint64_t MaxRouteSteps(const Settings& settings);
  static uint64_t MaxActivateSteps(const Settings& settings);
  static uint64_t MaxDismissSteps(const Settings& settings);
  // The most that routers add to an update: in Withdraw, in each repair, and in ForgetVertex.
  static uint64_t MaxSteps(const Settings& settings);

  RouterLayer(const Settings& settings, const Graph& graph, CertificateTable& certificates,
              WorkMeter& meter);

  void CoverVertex(VertexId vertex) { table_.CoverVertex(vertex); }
  void CoverEdge(EdgeId edge) { witness_.CoverEdge(edge); }
  // For a vertex that has lost its last edge, and whose id may go to another.
  void ForgetVertex(VertexId vertex);

  // The ends of an edge in the oldest router that can hold it, if one can. It may raise quotas.
  std::optional<Ends> FindRoom(EdgeId edge, Caller caller);
  // Gives a waiting edge the room just found.
  void Route(EdgeId edge, Ends ends);
  // Leaves a routed edge waiting.
  void Release(EdgeId edge);

  // Takes an edge out of its cluster. Each path over it dies; a reserve replaces each active one;
  // and edges past a cap are evicted, which leaves them waiting until Repair.
  void Withdraw(EdgeId edge);
  // For an edge with a new weight. The paths that this pushes past their reach die as above. If it
  // stays under the edge's ceiling, that takes constant time. Returns true if the edge was routed
  // and has become too light for that, which leaves it waiting for the caller.
  bool Reweight(EdgeId edge);
  // The repairs that Repair will report.
  uint32_t pending_repairs() const { return static_cast<uint32_t>(evicted_.size()) + promoted_; }
  // Hands each evicted edge to `certify`. Returns their number, plus the edges that Withdraw kept.
  template <typename Certifier>
  uint32_t Repair(Certifier certify) {
    const uint32_t repairs = pending_repairs();
    for (const EdgeId edge : evicted_) certify(edge);
    evicted_.clear();
    promoted_ = 0;
    return repairs;
  }

  // For upkeep. See RouterTable for what the first two need.
  MemberId AddCentre(RouterId router, VertexId vertex);
  MemberId AddLeaf(RouterId router, VertexId vertex, Cell cell);
  // As Witness::Add, for a path within its router's reach.
  void AddPath(MemberId leaf, uint32_t level, std::span<const EdgeId> edges, uint32_t quota);
  // Makes a bundle's next path active, which brings at most two edges into H. Returns whether the
  // bundle could do with another.
  bool Activate(MemberId leaf, uint32_t level);
  // Brings a leaf's strength up to date after its bundles have changed.
  void Refresh(MemberId leaf) { table_.SetStrength(leaf, witness_.Strength(leaf)); }
  // Removes a member with its paths. Its edges stay in H until a sweep.
  void Dismiss(MemberId member);

  // An edge's length as routers see it, and whether a route through a router is within its stretch.
  double Length(EdgeId edge) const { return lengths_matter_ ? graph_.weight(edge) : 1; }
  bool Covers(double route_length, EdgeId edge) const;

  // While restoring, routers make do with the edges that H has wherever they can.
  void set_restoring(bool restoring) { restoring_ = restoring; }
  bool restoring() const { return restoring_; }

  Backlog<MemberId>& wounded() { return wounded_; }
  RouterTable& table() { return table_; }
  const RouterTable& table() const { return table_; }
  Witness& witness() { return witness_; }
  const Witness& witness() const { return witness_; }
  // No more routes than this cross one edge of H, if each takes the least used proxies.
  uint64_t MostRoutesOverAnEdge() const;
  uint64_t evictions() const { return evictions_; }  // By updates, in all.
  size_t bytes() const { return table_.bytes() + witness_.bytes() + wounded_.bytes(); }

 private:
  bool MakeRoom(MemberId id, bool may_raise, Caller caller);
  void Raise(MemberId leaf);
  // Removes the paths over an edge: all of them, or those that are past their reach.
  void RemovePaths(EdgeId edge, bool all);
  double Slack(const Witness::Path& path) const;
  // Lowers the ceilings of a path's hops, so that they share its slack.
  void ShareSlack(const Witness::Path& path);
  void Recover(MemberId leaf, uint32_t level);
  void QueueForHealing(MemberId leaf);

  struct Loss {
    PathId path;
    MemberId leaf;
    uint32_t level;
    bool was_active;
  };

  const double stretch_;
  const bool lengths_matter_;
  const Graph& graph_;
  CertificateTable& certificates_;
  WorkMeter& meter_;
  RouterTable table_;
  Witness witness_;
  Backlog<MemberId> wounded_;
  std::vector<Loss> losses_;     // Reserved for the most paths over an edge.
  std::vector<EdgeId> evicted_;  // Reserved for max_repairs.
  bool restoring_ = false;
  uint32_t promoted_ = 0;
  uint64_t evictions_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_ROUTER_ROUTER_LAYER_H_
