// Keeps H small, by sweeps and by retirement, and keeps its degrees down by relief. All three make
// edges stale, so no two run at the same time. Settling runs a sweep, relief and then retirement.
//
// Where weights do not matter there are only sweeps. Where they do, a sweep would swap links at
// every near-tie that has fallen the other way, so edges retire one at a time instead. A sweep then
// runs only for settling, or when retirement has left H far larger than it was, as it can among
// equal weights.
#ifndef DYNSPAN_CORE_UPKEEP_THINNING_H_
#define DYNSPAN_CORE_UPKEEP_THINNING_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/upkeep/job.h"
#include "core/upkeep/relief.h"
#include "core/upkeep/retirement.h"
#include "core/upkeep/sweep.h"

namespace dynspan::core {

class Thinning final : public Job {
 public:
  // The most steps in one piece.
  static uint64_t MaxSteps(const Settings& settings);

  Thinning(const Settings& settings, const Graph& graph, Certifier& certifier, WorkMeter& meter);

  void CoverVertex(VertexId vertex) {
    sweep_.CoverVertex(vertex);
    if (relief_) relief_->CoverVertex(vertex);
  }

  // Call it after each update, with the links that the update itself opened and closed.
  void NoteUpdate(uint64_t flips) {
    unsettled_ = true;
    sweep_.NoteUpdate(flips);
    if (retirement_) retirement_->NoteUpdate(flips);
    if (relief_) relief_->NoteUpdate(flips);
  }
  // Call it when so many vertices have joined or left routers, which leaves edges of H needless.
  void NoteRouters(uint64_t members);
  void StartAfterLoad() { sweep_.StartAfterLoad(); }
  bool RestoreTree(absl::FunctionRef<bool()> stopped) { return sweep_.RestoreTree(stopped); }
  // `needless` is the edges of H that a sweep might drop.
  void NoteRestored(uint64_t needless);
  void RequestRetirement() {
    if (retirement_) retirement_->Request();
  }

  bool running() const {
    return sweep_.running() || is_relieving() ||
           (retirement_ && (retirement_->running() || retirement_->settling()));
  }
  bool Due(Occasion occasion) const override {
    return ShrinkingIsDue(occasion) || (relief_ && relief_->Due(occasion));
  }
  void Advance(Occasion occasion) override;
  void StartSettling() override;
  bool settling() const override {
    return sweep_.settling() || (retirement_ && retirement_->settling()) ||
           (relief_ && relief_->settling());
  }

  // Sweeps and passes of retirement, in all.
  uint64_t finished() const {
    return sweep_.finished() + (retirement_ ? retirement_->finished() : 0);
  }
  // Whether what it did last was a sweep that changed more than an eighth of H.
  bool has_reshaped() const { return swept_last_ && sweep_.has_reshaped(); }
  uint64_t waiting() const { return sweep_.waiting() + (retirement_ ? retirement_->waiting() : 0); }
  size_t bytes() const {
    return sweep_.bytes() + (retirement_ ? retirement_->bytes() : 0) +
           (relief_ ? relief_->bytes() : 0);
  }

 private:
  bool is_relieving() const { return relief_ && (relief_->running() || relief_->settling()); }
  bool ShrinkingIsDue(Occasion occasion) const {
    return sweep_.Due(occasion) || (retirement_ && retirement_->Due(occasion));
  }
  void AdvanceSweep(Occasion occasion);
  void AdvanceRelief(Relief& relief, Occasion occasion);
  void AdvanceRetirement(Retirement& retirement, Occasion occasion);

  const CertificateTable& table_;
  Sweep sweep_;
  std::optional<Retirement> retirement_;  // Only where lengths matter.
  std::optional<Relief> relief_;          // Only under max_degree.
  // While a sweep or a pass is due too, relief may make only so many more visits first.
  uint32_t visits_left_ = 0;
  // The fewest needed edges that a pass has left in H since the last sweep. It starts at zero, so
  // that a new graph gets a sweep as soon as it has a few edges.
  uint64_t least_needed_ = 0;
  bool swept_last_ = false;
  bool unsettled_ = false;  // Certificates have changed since settling last started.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_THINNING_H_
