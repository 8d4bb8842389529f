#include "core/upkeep/thinning.h"

#include <algorithm>
#include <utility>

#include "core/base/settings.h"

namespace dynspan::core {

uint64_t Thinning::MaxSteps(const Settings& settings) {
  return std::max({Sweep::MaxSteps(settings),
                   LengthsMatter(settings) ? Retirement::MaxSteps(settings) : 0,
                   settings.max_degree > 0 ? Relief::MaxSteps(settings) : 0});
}

Thinning::Thinning(const Settings& settings, const Graph& graph, Certifier& certifier,
                   WorkMeter& meter)
    : table_(certifier.certificates()), sweep_(settings, graph, certifier, meter) {
  if (LengthsMatter(settings)) retirement_.emplace(settings, graph, certifier, meter);
  if (settings.max_degree > 0) relief_.emplace(settings, graph, certifier, meter);
}

void Thinning::NoteRouters(uint64_t members) {
  unsettled_ = true;
  sweep_.NoteUpdate(/*changes=*/0);
  if (8 * members <= table_.kept_count()) return;
  retirement_ ? retirement_->Request() : sweep_.Request();
}

void Thinning::NoteRestored(uint64_t needless) {
  unsettled_ = true;
  sweep_.NoteRestored(needless);
  if (retirement_) retirement_->NoteRestored();
  least_needed_ = table_.kept_count();  // So that a restart does not bring on a sweep.
}

// Relief and retirement settle after the sweep does. So they need one, even if another has run
// since the last update. A load's own sweep serves, as long as it is running.
void Thinning::StartSettling() {
  if (std::exchange(unsettled_, false) && (retirement_ || relief_) && !sweep_.follows_load())
    sweep_.NoteUpdate(/*changes=*/0);
  sweep_.StartSettling();
}

void Thinning::Advance(Occasion occasion) {
  if (relief_ && (is_relieving() || (!running() && relief_->Due(occasion) &&
                                     (visits_left_ > 0 || !ShrinkingIsDue(occasion))))) {
    return AdvanceRelief(*relief_, occasion);
  }
  visits_left_ = table_.degrees().listed_count() + 1;
  if (!retirement_ || sweep_.running()) return AdvanceSweep(occasion);
  if (!running() && sweep_.Due(occasion)) return AdvanceSweep(occasion);
  AdvanceRetirement(*retirement_, occasion);
}

void Thinning::AdvanceSweep(Occasion occasion) {
  const bool for_settling = sweep_.settling();
  sweep_.Advance(occasion);
  if (sweep_.running()) return;
  swept_last_ = true;
  least_needed_ = table_.kept_count();
  if (!for_settling || sweep_.settling()) return;
  if (relief_) return relief_->StartSettling();
  if (retirement_) retirement_->StartSettling();
}

void Thinning::AdvanceRelief(Relief& relief, Occasion occasion) {
  const bool for_settling = relief.settling();
  relief.Advance(occasion);
  swept_last_ &= for_settling;
  if (!relief.running() && visits_left_ > 0) --visits_left_;
  if (retirement_ && for_settling && !relief.settling()) retirement_->StartSettling();
}

void Thinning::AdvanceRetirement(Retirement& retirement, Occasion occasion) {
  const bool for_settling = retirement.settling(), growing = retirement.growing();
  retirement.Advance(occasion);
  if (retirement.running()) return;
  swept_last_ &= for_settling;
  const uint64_t needed = table_.kept_count() - table_.stale_count();
  least_needed_ = std::min(least_needed_, needed);
  const uint64_t growth =
      growing ? 2 * least_needed_ : least_needed_ / (retirement.turbulent() ? 4 : 2);
  if (!for_settling && needed > least_needed_ + growth + 8) sweep_.Request();
}

}  // namespace dynspan::core
