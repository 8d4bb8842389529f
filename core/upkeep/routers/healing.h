// Finds new paths for the members that updates have left thin or out of room, in the order in which
// that happened, and routes their detoured edges again.
#ifndef DYNSPAN_CORE_UPKEEP_ROUTERS_HEALING_H_
#define DYNSPAN_CORE_UPKEEP_ROUTERS_HEALING_H_

#include <cstdint>
#include <utility>

#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/router/router_layer.h"
#include "core/upkeep/job.h"
#include "core/upkeep/routers/policy.h"
#include "core/upkeep/routers/tender.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class Healing final : public Job {
 public:
  static uint64_t MaxSteps(const Settings& settings) { return 1 + Tender::MaxSteps(settings); }

  Healing(const Settings& settings, const Graph& graph, Certifier& certifier, const Policy& policy,
          WorkMeter& meter)
      : routers_(*certifier.routers()),
        policy_(policy),
        meter_(meter),
        tender_(settings, graph, certifier, meter) {}

  bool Due(Occasion) const override { return !tender_.done() || routers_.wounded().size() > 0; }
  uint32_t max_changes() const override { return Witness::kMaxHops; }

  void Advance(Occasion) override {
    meter_.Add(1);
    if (tender_.done()) {
      StartNext();
    } else {
      tender_.Advance();
    }
    if (tender_.done() && awaited_ > 0) --awaited_;
  }

  void StartSettling() override { awaited_ = routers_.wounded().size() + (tender_.done() ? 0 : 1); }
  bool settling() const override { return awaited_ > 0; }

 private:
  void StartNext() {
    const MemberId id = routers_.wounded().Pop();
    Member& leaf = routers_.table()[id];
    if (!std::exchange(leaf.queued, false)) return;  // It was dismissed while it waited.
    tender_.Start(id, {.embed = policy_.GoalFor(leaf, leaf.load + leaf.refusals),
                       .activate = true,
                       .gather = leaf.refusals > 0 || leaf.strength == 0});
  }

  RouterLayer& routers_;
  const Policy& policy_;
  WorkMeter& meter_;
  Tender tender_;
  uint32_t awaited_ = 0;  // Members that settling still waits for.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_ROUTERS_HEALING_H_
