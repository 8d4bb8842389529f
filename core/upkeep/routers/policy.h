// Which routers are worth having, who should be in them, and how strong. These are rules of thumb
// about size: whatever they say, the caps keep every promise. docs/routers.md has them as a table.
#ifndef DYNSPAN_CORE_UPKEEP_ROUTERS_POLICY_H_
#define DYNSPAN_CORE_UPKEEP_ROUTERS_POLICY_H_

#include <cstdint>
#include <optional>
#include <span>

#include "core/base/ids.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/router/router_table.h"
#include "core/upkeep/routers/ball.h"
#include "core/upkeep/routers/embedder.h"
#include "dynspan/settings.h"

namespace dynspan::core {

// The shape of a router that is to be formed or grown.
struct Plan {
  uint32_t levels = 1, side = 1;
  double fill = 1;                 // The share of the ball's edges that one centre has room for.
  bool overfull = false;           // Too small a share for a star to pay for members.
  bool needless = false;           // H is sparse there already, or the tree does better.
  uint32_t mean_gain = 0;          // With two levels.
  uint32_t old_centre_degree = 0;  // For restoring a grid: the least that its centres have in H.
  bool supersedes = false;  // It can hold all edges among its members, so older routers may go.
};

class Policy {
 public:
  Policy(const Settings& settings, const Graph& graph, const Certifier& certifier);

  // The edges that a vertex must route to pay for an edge in H that it would not have otherwise.
  uint32_t price_of_an_edge() const { return max_repairs_ * 2 / 3; }
  // The same after a restart. Against faults of bounded degree H may have to keep every edge that
  // no router holds, so there a few are enough.
  uint32_t price_in_restoring() const { return two_hops_only_ ? 4 : price_of_an_edge(); }
  // Greater ones go first.
  uint32_t RankAsSeed(VertexId vertex) const;
  // N for a grid of so many vertices, with a few cells to spare.
  static uint32_t SideFor(uint32_t members);

  uint32_t UnroutedDegree(VertexId vertex) const;
  // Upkeep cannot move an active path. So a router takes only vertices that no number of paths can
  // bring over max_degree.
  bool Fits(VertexId vertex) const { return degrees_.AlwaysFits(vertex); }
  bool IsSeed(VertexId vertex) const;
  bool MayFormGrid(VertexId seed) const;
  // The length class (§9) for a sample of a seed's edges, which it reorders: the greatest length of
  // a path, such that most of them can lie on one and most can be routed over `legs` of them.
  // None if the class would be too narrow to be worth a try.
  std::optional<double> ReachFor(VertexId seed, std::span<double> lengths, uint32_t legs) const;

  Plan PlanFor(const Ball& ball, bool may_form_grid) const;
  Plan PlanToGrow(const Router& router, const Ball& ball) const;
  bool Admits(const Ball::Entry& entry, const Plan& plan) const;
  bool SuitsAsGridCentre(const Ball::Entry& entry, const Plan& plan) const;
  // Whether so many members, whose gains add up to `gain`, make a router.
  bool Suffices(uint32_t members, uint64_t gain, const Plan& plan) const;

  // The strength for each leaf of a row of a grid. Takes `side` steps.
  uint32_t AimFor(const Router& router, uint32_t row) const;
  // For a leaf that should be able to hold `load` edges.
  Goal GoalFor(const Member& leaf, uint32_t load) const;

  bool IsWorn(const Router& router) const;
  bool Stays(MemberId leaf) const;

 private:
  bool IsHub(VertexId vertex) const;
  bool TreeOutdoesStar(VertexId seed, double fill) const;
  bool StarsAreFree() const;
  bool IsCrowded(VertexId vertex) const;
  double Fill(const Ball& ball, uint32_t members) const;

  const bool always_, two_hops_only_, lengths_matter_;
  const double stretch_;
  const uint32_t max_repairs_, max_quota_, spares_, tree_radius_;
  const Graph& graph_;
  const Certifier& certifier_;
  const RouterTable& table_;
  const DegreeTable& degrees_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_ROUTERS_POLICY_H_
