// The jobs of upkeep that the settings call for, with their scheduler.
#ifndef DYNSPAN_CORE_JOBS_H_
#define DYNSPAN_CORE_JOBS_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "absl/functional/function_ref.h"
#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/upkeep/gauge.h"
#include "core/upkeep/routers/healing.h"
#include "core/upkeep/routers/policy.h"
#include "core/upkeep/routers/renewal.h"
#include "core/upkeep/scheduler.h"
#include "core/upkeep/thinning.h"
#include "dynspan/reports.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class Jobs {
 public:
  // The most steps, and the most changes to H, in one piece of any job.
  static uint64_t MaxSteps(const Settings& settings) {
    const uint64_t always = std::max(Thinning::MaxSteps(settings), Gauge::MaxSteps(settings));
    if (!AllowsRouters(settings)) return always;
    return std::max({always, Healing::MaxSteps(settings), Renewal::MaxSteps(settings)});
  }
  static uint64_t MaxChanges(const Settings& settings) {
    return AllowsRouters(settings) ? Witness::kMaxHops : 1;
  }

  Jobs(const Settings& settings, const Graph& graph, Certifier& certifier, WorkMeter& meter)
      : thinning_(settings, graph, certifier, meter),
        gauge_(settings, graph, certifier, meter),
        scheduler_(settings, certifier.certificates(), gauge_, meter) {
    const uint64_t merging = MaxChanges(settings) * BoundsFor(settings).recourse;
    if (AllowsRouters(settings)) {
      routers_ = std::make_unique<RouterJobs>(settings, graph, certifier, thinning_, meter);
      scheduler_.Add(routers_->healing, Healing::MaxSteps(settings) + merging);
      scheduler_.Add(routers_->renewal,
                     std::max(Renewal::MaxSteps(settings), Thinning::MaxSteps(settings)) + merging);
    } else if (settings.upkeep == Upkeep::kAuto) {
      scheduler_.Add(thinning_, Thinning::MaxSteps(settings) + merging);
    }
  }

  void CoverVertex(VertexId vertex) {
    thinning_.CoverVertex(vertex);
    if (routers_) routers_->renewal.CoverVertex(vertex);
  }
  // Call it after each update, with the links that the update itself opened and closed.
  void NoteUpdate(uint64_t flips) {
    thinning_.NoteUpdate(flips);
    gauge_.NoteUpdate();
    if (routers_) routers_->renewal.NoteUpdate();
  }

  // Call it once a load has certified all of its edges, unless upkeep is off. Where there can be
  // routers, settling gives a smaller H by forming those before it sweeps.
  void StartAfterLoad() {
    if (!routers_) thinning_.StartAfterLoad();
  }

  // For Restoration. It returns false if it gave up because `stopped` returned true.
  bool RestoreTreeAndRouters(absl::FunctionRef<bool()> stopped) {
    return thinning_.RestoreTree(stopped) && (!routers_ || routers_->renewal.Restore(stopped));
  }
  // For Restoration. `needless` is the number of edges of H that a sweep might drop.
  void NoteRestored(uint64_t needless) {
    thinning_.NoteRestored(needless);
    gauge_.NoteUpdate();
  }

  // Ends the quiet that follows a restore, as an update would.
  void Wake() {
    NoteUpdate(/*flips=*/0);
    thinning_.RequestRetirement();
  }

  Scheduler& scheduler() { return scheduler_; }

  void Report(Statistics& statistics) const {
    statistics.sweeps = thinning_.finished();
    statistics.upkeep_queued_edges = thinning_.waiting();
    statistics.congestion_factor = gauge_.factor();
    if (!routers_) return;
    statistics.clusters_formed = routers_->renewal.formed();
    statistics.clusters = routers_->renewal.formed() - routers_->renewal.retired();
  }
  size_t bytes() const {
    return thinning_.bytes() + gauge_.bytes() +
           (routers_ ? sizeof(RouterJobs) + routers_->renewal.bytes() : 0);
  }

 private:
  struct RouterJobs {
    RouterJobs(const Settings& settings, const Graph& graph, Certifier& certifier,
               Thinning& thinning, WorkMeter& meter)
        : policy(settings, graph, certifier),
          healing(settings, graph, certifier, policy, meter),
          renewal(settings, graph, certifier, policy, thinning, meter) {}

    Policy policy;
    Healing healing;
    Renewal renewal;
  };

  Thinning thinning_;
  Gauge gauge_;
  std::unique_ptr<RouterJobs> routers_;
  Scheduler scheduler_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_JOBS_H_
