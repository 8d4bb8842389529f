// Embed or scatter (§5): turns a ball into a new router, or into new members of one.
//
//   1. Grow and peel the ball, and choose a shape for it.
//   2. Seat its vertices, and embed their bundles. Those with too few paths are scattered: they go
//      back to be clustered again. If too little is left of a new router, all of it is.
//   3. Make a path of each bundle active, and then route the members' detoured edges.
//
// Until step 3 no certificate rests on the build. It works in pieces, and updates may come between
// any two.
#ifndef DYNSPAN_CORE_UPKEEP_ROUTERS_BUILDER_H_
#define DYNSPAN_CORE_UPKEEP_ROUTERS_BUILDER_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "core/base/lists.h"
#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/router/router_layer.h"
#include "core/upkeep/routers/ball.h"
#include "core/upkeep/routers/grid_seating.h"
#include "core/upkeep/routers/policy.h"
#include "core/upkeep/routers/tender.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class Builder {
 public:
  struct Totals {
    uint64_t formed = 0;      // Routers.
    uint64_t admitted = 0;    // Members.
    uint64_t overfull = 0;    // Stars that it has found to be so.
    uint64_t superseded = 0;  // Routers that it has closed, since a new grid can take their edges.
  };

  // Of each call.
  static uint64_t MaxSteps(const Settings& settings);

  Builder(const Settings& settings, const Graph& graph, Certifier& certifier, const Policy& policy,
          WorkMeter& meter);

  void CoverVertex(VertexId vertex) { ball_.CoverVertex(vertex); }
  void BeginPass();

  // Form needs a vertex with a free seat. Nothing else may remove a member until done().
  void Form(VertexId seed);
  void Grow(RouterId id);
  void Advance();
  bool done() const { return phase_ == Phase::kDone; }

  const Totals& totals() const { return totals_; }
  size_t bytes() const { return ball_.bytes() + newcomers_.bytes(); }

 private:
  // In order. Each from kCentres on goes through the rows, the ball or the newcomers.
  enum class Phase : uint8_t {
    kBall,
    kCentres,
    kFreeCells,
    kReseat,  // These two only restore a grid: by H's paths of one hop, and of two.
    kReseatFar,
    kSeat,
    kAim,
    kDirect,
    kEmbed,
    kScatter,
    kActivate,
    kGather,
    kAbandon,
    kDone,
  };
  struct Newcomer {
    MemberId member;  // None once it is scattered.
    uint32_t gain;
  };

  std::optional<double> ChooseReach(VertexId seed, uint32_t legs);
  void Enter(Phase phase);
  void EnterNext() { Enter(static_cast<Phase>(static_cast<uint8_t>(phase_) + 1)); }
  void AdvanceBall();
  void ShapeGrid();
  bool CentresFit(const Router& router) const;
  bool CanSeat(const Ball::Entry& entry) const;
  void AddCentre();
  void VisitRow();
  void Seat();
  uint32_t ExpectedLoad(const Newcomer& newcomer) const {
    return static_cast<uint32_t>(newcomer.gain * plan_.fill);
  }
  void VisitNewcomer(Newcomer& newcomer);
  bool IsTooDearToRestore(const Newcomer& newcomer) const;
  void Scatter(Newcomer& newcomer);
  void Supersede(VertexId vertex);
  void EndPass();

  const bool lengths_matter_;
  const Graph& graph_;
  RouterLayer& routers_;
  RouterTable& table_;
  const Policy& policy_;
  WorkMeter& meter_;
  Ball ball_;
  GridSeating seating_;
  Tender tender_;
  List<Newcomer> newcomers_;
  Phase phase_ = Phase::kDone;
  uint32_t next_ = 0;
  RouterId router_ = kNone<RouterId>;
  double reach_ = 0;
  Plan plan_;
  uint32_t peels_ = 0;
  bool grid_has_failed_ = false;  // In this pass.
  uint32_t embedded_ = 0;
  uint64_t embedded_gain_ = 0, embedded_quota_ = 0, needed_quota_ = 0;
  Totals totals_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_ROUTERS_BUILDER_H_
