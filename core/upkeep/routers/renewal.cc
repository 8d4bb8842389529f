#include "core/upkeep/routers/renewal.h"

#include <algorithm>
#include <utility>

namespace dynspan::core {
namespace {

constexpr uint32_t kVerticesPerPiece = 32;
// A handful of updates is never worth a round that nobody asked for.
constexpr uint64_t kUpdateSlack = 32;

}  // namespace

uint64_t Renewal::MaxSteps(const Settings& settings) {
  return 1 + RankQueue::MaxSteps(kVerticesPerPiece) + kVerticesPerPiece +
         std::max(Builder::MaxSteps(settings), Inspection::MaxSteps(settings));
}

Renewal::Renewal(const Settings& settings, const Graph& graph, Certifier& certifier,
                 const Policy& policy, Thinning& thinning, WorkMeter& meter)
    : graph_(graph),
      certifier_(certifier),
      table_(certifier.routers()->table()),
      policy_(policy),
      thinning_(thinning),
      meter_(meter),
      builder_(settings, graph, certifier, policy, meter),
      inspection_(settings, graph, certifier, policy, meter) {}

// Only an update can make this true again after a round, so upkeep ends on a quiet graph.
bool Renewal::RoundIsDue(Occasion occasion) const {
  if (wanted_ || (reshaped_ && occasion == Occasion::kTick)) return true;
  if (updates_ <= kUpdateSlack) return false;
  const uint64_t edges = graph_.edge_count(), routed = table_.routed_count();
  const bool collapsed = 2 * routed < routed_after_ && routed + edges / 8 < routed_after_;
  const uint64_t eighths = patience_ * (occasion == Occasion::kTick ? 1 : 8);
  return collapsed || 8 * (updates_ - kUpdateSlack) > eighths * std::min(edges, edges_before_);
}

bool Renewal::Restore(absl::FunctionRef<bool()> stopped) {
  certifier_.routers()->set_restoring(true);
  Start();
  while (phase_ != Phase::kIdle) {
    if (stopped()) return false;
    Advance(Occasion::kTick);
  }
  certifier_.routers()->set_restoring(false);
  updates_ = 1;  // So that settling makes a round with no such restraint.
  return true;
}

void Renewal::StartSettling() {
  wanted_ = updates_ > 0 || reshaped_;
  settling_may_look_again_ = true;
  awaited_ = phase_ != Phase::kIdle;
  thinning_.StartSettling();
}

void Renewal::Advance(Occasion occasion) {
  if (phase_ == Phase::kIdle) {
    const bool yields = thinning_has_turn_ && !wanted_ && thinning_.Due(occasion);
    if (!thinning_.running() && !yields && RoundIsDue(occasion)) return Start();
    return AdvanceThinning(occasion);
  }
  meter_.Add(1);
  if (!inspection_.done()) return inspection_.Advance();
  if (!builder_.done()) return builder_.Advance();
  switch (phase_) {
    case Phase::kInspect:
      return AfterInspection();
    case Phase::kGrow:
      return GrowNext();
    case Phase::kSurvey:
      return Survey();
    default:
      return FormNext();
  }
}

void Renewal::AdvanceThinning(Occasion occasion) {
  const bool for_settling = thinning_.settling();
  thinning_has_turn_ = false;
  thinning_.Advance(occasion);
  if (thinning_.running() || !thinning_.has_reshaped()) return;
  reshaped_ |= std::exchange(may_look_again_, false);
  if (for_settling && !thinning_.settling())
    wanted_ |= std::exchange(settling_may_look_again_, false);
}

void Renewal::Start() {
  meter_.Add(1);
  reshaped_ = false;
  awaited_ = std::exchange(wanted_, false);
  updates_ = 0;
  edges_before_ = graph_.edge_count();
  moves_before_round_ = moves();
  builds_left_ = 2;
  Enter(Phase::kInspect);
}

void Renewal::Enter(Phase phase) {
  phase_ = phase;
  next_ = 0;
  if (phase == Phase::kInspect) inspection_.Start();
  if (phase == Phase::kGrow || phase == Phase::kForm) builder_.BeginPass();
}

// A second build is for the vertices that superseded routers have set free.
void Renewal::AfterInspection() {
  const bool superseded = builder_.totals().superseded > before_build_.superseded;
  if (builds_left_ == 0 || (builds_left_ == 1 && !superseded)) return End();
  --builds_left_;
  before_build_ = builder_.totals();
  Enter(Phase::kGrow);
}

void Renewal::GrowNext() {
  const uint32_t routed = table_.routed_count();
  const uint32_t detoured = graph_.edge_count() - routed - certifier_.certificates().kept_count();
  if (next_ == table_.router_id_limit() || detoured < routed / 128) return Enter(Phase::kSurvey);
  const RouterId router{next_++};
  if (table_[router].stage == Router::Stage::kOpen) builder_.Grow(router);
}

void Renewal::Survey() {
  const uint32_t end = std::min(next_ + kVerticesPerPiece, graph_.vertex_id_limit());
  for (; next_ < end; ++next_, meter_.Add(1)) {
    const VertexId vertex{next_};
    if (next_ <= RankQueue::kIdMask && policy_.IsSeed(vertex)) {
      seeds_.Push({~policy_.RankAsSeed(vertex), next_}, meter_);
    }
  }
  if (end == graph_.vertex_id_limit()) Enter(Phase::kForm);
}

void Renewal::FormNext() {
  if (seeds_.size() > 0) {
    const VertexId seed{seeds_.Pop(meter_)};
    if (policy_.IsSeed(seed)) builder_.Form(seed);
  } else if (builder_.totals().admitted > before_build_.admitted ||
             builder_.totals().overfull > before_build_.overfull) {
    Enter(Phase::kInspect);
  } else {
    End();
  }
}

void Renewal::End() {
  const bool moved = moves() > moves_before_round_;
  if (moved) thinning_.NoteRouters(moves() - moves_before_round_);
  if (std::exchange(awaited_, false) && moved) thinning_.StartSettling();
  routed_after_ = table_.routed_count();
  patience_ = routed_after_ > 0 ? 1 : std::min<uint64_t>(patience_ + 1, 3);
  thinning_has_turn_ = true;
  phase_ = Phase::kIdle;
}

}  // namespace dynspan::core
