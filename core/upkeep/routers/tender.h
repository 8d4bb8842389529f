// Looks after one leaf, in pieces: it finds paths for its bundles, makes the best ones active,
// and routes those of its edges that are detoured. A piece brings at most two edges into H.
#ifndef DYNSPAN_CORE_UPKEEP_ROUTERS_TENDER_H_
#define DYNSPAN_CORE_UPKEEP_ROUTERS_TENDER_H_

#include <cstdint>
#include <optional>

#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/graph/edge_walk.h"
#include "core/graph/graph.h"
#include "core/router/router_layer.h"
#include "core/upkeep/routers/embedder.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class Tender {
 public:
  struct Tasks {
    std::optional<Goal> embed = std::nullopt;
    bool activate = false;  // Only in a router that is open.
    bool gather = false;
  };

  // Of one piece.
  static uint64_t MaxSteps(const Settings& settings);

  Tender(const Settings& settings, const Graph& graph, Certifier& certifier, WorkMeter& meter);

  void Start(MemberId leaf, const Tasks& tasks);
  // It stops early if the leaf has gone, or is to go.
  void Advance();
  void Stop() { phase_ = Phase::kDone; }
  bool done() const { return phase_ == Phase::kDone; }

 private:
  enum class Phase : uint8_t { kEmbed, kActivate, kGather, kDone };

  void Activate();
  void Gather();

  Certifier& certifier_;
  RouterLayer& routers_;
  WorkMeter& meter_;
  Embedder embedder_;
  EdgeWalk walk_;
  MemberId leaf_ = kNone<MemberId>;
  VertexId vertex_ = kNone<VertexId>;
  Tasks tasks_;
  Phase phase_ = Phase::kDone;
  uint32_t level_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_ROUTERS_TENDER_H_
