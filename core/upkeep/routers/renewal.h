// The life of the routers (§8), in rounds. A round inspects those that exist, lets them grow, forms
// new ones from the greatest hubs down, and inspects again. It takes time linear in G, so it waits
// for a share of G to have changed.
//
// It takes turns with thinning, which then drops the edges of H that routers have made needless.
#ifndef DYNSPAN_CORE_UPKEEP_ROUTERS_RENEWAL_H_
#define DYNSPAN_CORE_UPKEEP_ROUTERS_RENEWAL_H_

#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "core/base/rank_queue.h"
#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/upkeep/job.h"
#include "core/upkeep/routers/builder.h"
#include "core/upkeep/routers/inspection.h"
#include "core/upkeep/routers/policy.h"
#include "core/upkeep/thinning.h"
#include "dynspan/settings.h"

namespace dynspan::core {

// It runs `thinning` too, which must not be scheduled by itself.
class Renewal final : public Job {
 public:
  // The most steps in one piece that is not the thinning's.
  static uint64_t MaxSteps(const Settings& settings);

  Renewal(const Settings& settings, const Graph& graph, Certifier& certifier, const Policy& policy,
          Thinning& thinning, WorkMeter& meter);

  void CoverVertex(VertexId vertex) { builder_.CoverVertex(vertex); }
  void NoteUpdate() {
    ++updates_;
    may_look_again_ = true;
  }

  // Runs a whole round now, with no sweep, for an H that may have had routers before. Returns
  // false if it gave up because `stopped` returned true.
  bool Restore(absl::FunctionRef<bool()> stopped);

  bool Due(Occasion occasion) const override {
    return phase_ != Phase::kIdle || RoundIsDue(occasion) || thinning_.Due(occasion);
  }
  uint32_t max_changes() const override { return Witness::kMaxHops; }
  void Advance(Occasion occasion) override;
  void StartSettling() override;
  bool settling() const override { return wanted_ || awaited_ || thinning_.settling(); }

  // Routers, in all.
  uint64_t formed() const { return builder_.totals().formed; }
  uint64_t retired() const { return inspection_.retired(); }
  size_t bytes() const { return builder_.bytes() + seeds_.bytes(); }

 private:
  enum class Phase : uint8_t { kIdle, kInspect, kGrow, kSurvey, kForm };

  bool RoundIsDue(Occasion occasion) const;
  uint64_t moves() const { return builder_.totals().admitted + inspection_.dismissed(); }
  void AdvanceThinning(Occasion occasion);
  void Start();
  void Enter(Phase phase);
  void AfterInspection();
  void GrowNext();
  void Survey();
  void FormNext();
  void End();

  const Graph& graph_;
  Certifier& certifier_;
  const RouterTable& table_;
  const Policy& policy_;
  Thinning& thinning_;
  WorkMeter& meter_;
  Builder builder_;
  Inspection inspection_;
  RankQueue seeds_;
  Phase phase_ = Phase::kIdle;
  uint32_t next_ = 0;
  uint32_t builds_left_ = 0;  // Times that this round may still go on to grow and form.
  Builder::Totals before_build_;
  uint64_t moves_before_round_ = 0;
  uint64_t updates_ = 0;       // Since the last round started.
  uint64_t edges_before_ = 0;  // When it started.
  uint64_t patience_ = 1;      // Rounds come less often while no router forms.
  uint32_t routed_after_ = 0;  // When it ended.
  bool thinning_has_turn_ = false;
  // Stars form at the hubs of H, so a sweep that reshapes H calls for another round. To make sure
  // that this ends, an update allows one such round, and so does settling.
  bool reshaped_ = false, may_look_again_ = false, settling_may_look_again_ = false;
  bool wanted_ = false;   // Settling needs a round that has not started.
  bool awaited_ = false;  // Settling needs the present round.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_ROUTERS_RENEWAL_H_
