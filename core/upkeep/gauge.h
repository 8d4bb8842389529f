// Measures the congestion factor: the most edges of G whose certificates cross one edge of H, with
// that edge itself. Keeping it exact would slow every update, so it is read in passes over G, which
// change nothing. A pass that updates disturb gives only an estimate. Costs 12 bytes a member.
//
// A shortcut hands its load down to the supports beneath it, so those that nest are read by falling
// bound. That counts walks with their loops, which routes do not have, so the measure is then an
// upper bound.
#ifndef DYNSPAN_CORE_UPKEEP_GAUGE_H_
#define DYNSPAN_CORE_UPKEEP_GAUGE_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/base/rank_queue.h"
#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/upkeep/job.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class Gauge final : public Job {
 public:
  // Of one piece.
  static uint64_t MaxSteps(const Settings& settings);

  Gauge(const Settings& settings, const Graph& graph, const Certifier& certifier, WorkMeter& meter)
      : runs_in_updates_(settings.upkeep != Upkeep::kOff),
        graph_(graph),
        certifier_(certifier),
        meter_(meter) {}

  // Call one of them whenever certificates may have changed.
  void NoteUpdate() { ++updates_; }
  void NoteUpkeep(uint64_t steps) { upkeep_steps_ += steps; }

  bool Due(Occasion occasion) const override;
  void Advance(Occasion occasion) override;
  uint32_t max_changes() const override { return 0; }
  void StartSettling() override;
  bool settling() const override { return wanted_ || awaited_; }

  uint64_t factor() const { return factor_; }  // From the last whole pass.
  size_t bytes() const { return routes_.bytes() + handed_down_.bytes() + shortcuts_.bytes(); }

 private:
  enum class Phase : uint8_t { kIdle, kSupports, kShortcuts, kMembers, kGrids, kEdges };

  // The routes of a grid that cross each of a member's bundles, and that have it as a proxy.
  struct Routes {
    std::array<uint32_t, 2> by_level{};
    uint32_t as_proxy = 0;
  };

  void Enter(Phase phase);
  void EnterRouters() { Enter(certifier_.routers() != nullptr ? Phase::kMembers : Phase::kEdges); }
  void ListShortcuts();
  void HandDown(SupportId shortcut);
  void ClearMembers();
  void CountRoute(EdgeId edge);
  // The edges whose detours cross a support, directly or not, with the support itself.
  uint64_t DetoursOver(EdgeId support) const;
  uint64_t LoadOn(EdgeId kept) const;
  bool knows(MemberId member) const { return Index(member) < routes_.size(); }

  const bool runs_in_updates_;
  const Graph& graph_;
  const Certifier& certifier_;
  WorkMeter& meter_;
  SegmentedArray<MemberId, Routes> routes_;
  // The edges that rest on each support through shortcuts, apart from the shortcuts that cross it.
  SegmentedArray<SupportId, uint32_t> handed_down_;
  RankQueue shortcuts_;
  Phase phase_ = Phase::kIdle;
  uint32_t next_ = 0;
  bool has_grids_ = false, hands_down_ = false;
  uint64_t factor_ = 0, greatest_ = 0;
  uint64_t pass_steps_ = 0;                  // Of the present pass, or else the last.
  uint64_t updates_ = 0, upkeep_steps_ = 0;  // Since it started.
  bool wanted_ = false;                      // Settling needs a pass that has not started.
  bool awaited_ = false;                     // Settling needs the present pass.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_GAUGE_H_
