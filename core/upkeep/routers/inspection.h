// Goes through the routers that exist, in pieces. It brings each member to the strength that its
// edges now need, routes every detoured edge that it can, and then lets go of what is not worth
// keeping: a worn router, or a member that holds too little.
//
// What goes is drained first, one edge in each piece, so nothing rests on it when it is removed.
#ifndef DYNSPAN_CORE_UPKEEP_ROUTERS_INSPECTION_H_
#define DYNSPAN_CORE_UPKEEP_ROUTERS_INSPECTION_H_

#include <cstdint>

#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/router/router_layer.h"
#include "core/upkeep/routers/policy.h"
#include "core/upkeep/routers/tender.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class Inspection {
 public:
  static uint64_t MaxSteps(const Settings& settings);

  Inspection(const Settings& settings, const Graph& graph, Certifier& certifier,
             const Policy& policy, WorkMeter& meter);

  // Nothing else may add or remove a member until done().
  void Start();
  void Advance();
  bool done() const { return phase_ == Phase::kDone; }

  // In all.
  uint64_t dismissed() const { return dismissed_; }
  uint64_t retired() const { return retired_; }

 private:
  // In order. Each goes through the ids of routers, members or edges.
  enum class Phase : uint8_t {
    kAim,
    kTend,
    kClip,
    kGather,
    kJudge,
    kDrain,
    kDismiss,
    kDissolve,
    kDone
  };

  uint32_t id_limit() const;
  void VisitRow(RouterId id);
  void Tend(MemberId id);
  void Gather();
  void Judge(RouterId id);
  void Drain(MemberId id);
  void Dismiss(MemberId id);

  const Graph& graph_;
  Certifier& certifier_;
  RouterLayer& routers_;
  RouterTable& table_;
  const Policy& policy_;
  WorkMeter& meter_;
  Tender tender_;
  Phase phase_ = Phase::kDone;
  uint32_t next_ = 0, next_row_ = 0;
  uint64_t dismissed_ = 0, retired_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_ROUTERS_INSPECTION_H_
