#include "core/upkeep/routers/inspection.h"

#include <algorithm>

namespace dynspan::core {
namespace {

constexpr uint32_t kGatherSteps = 32;
constexpr uint64_t kRowPasses = 3;

}  // namespace

uint64_t Inspection::MaxSteps(const Settings& settings) {
  return 1 + std::max({Tender::MaxSteps(settings) + 2 * Witness::MaxQuotaSteps(settings),
                       kGatherSteps + Certifier::MaxReviewSteps(settings),
                       kRowPasses * RouterTable::kMaxSide, RouterLayer::MaxDismissSteps(settings)});
}

Inspection::Inspection(const Settings& settings, const Graph& graph, Certifier& certifier,
                       const Policy& policy, WorkMeter& meter)
    : graph_(graph),
      certifier_(certifier),
      routers_(*certifier.routers()),
      table_(routers_.table()),
      policy_(policy),
      meter_(meter),
      tender_(settings, graph, certifier, meter) {}

void Inspection::Start() {
  phase_ = table_.router_count() > 0 ? Phase::kAim : Phase::kDone;
  next_ = next_row_ = 0;
}

uint32_t Inspection::id_limit() const {
  if (phase_ == Phase::kGather) return graph_.edge_id_limit();
  const bool of_routers =
      phase_ == Phase::kAim || phase_ == Phase::kClip || phase_ == Phase::kJudge;
  return of_routers ? table_.router_id_limit() : table_.member_id_limit();
}

void Inspection::Advance() {
  meter_.Add(1);
  if (!tender_.done()) return tender_.Advance();
  if (next_ == id_limit()) {
    phase_ = static_cast<Phase>(static_cast<uint8_t>(phase_) + 1);
    next_ = 0;
    return;
  }
  switch (phase_) {
    case Phase::kAim:
    case Phase::kClip:
      return VisitRow(RouterId{next_});
    case Phase::kTend:
      return Tend(MemberId{next_++});
    case Phase::kGather:
      return Gather();
    case Phase::kJudge:
      return Judge(RouterId{next_++});
    case Phase::kDrain:
      return Drain(MemberId{next_});
    default:
      return Dismiss(MemberId{next_++});
  }
}

void Inspection::VisitRow(RouterId id) {
  Router& router = table_[id];
  if (router.levels == 1 || next_row_ == router.side) {
    ++next_;
    next_row_ = 0;
    return;
  }
  const uint32_t index = next_row_++;
  Row& row = router.rows[index];
  meter_.Add(kRowPasses * router.side);
  if (phase_ == Phase::kAim) {
    row.aim = policy_.AimFor(router, index);
    return;
  }
  // The margin is widest when the clip is about the strength that the leaves have in fact.
  uint64_t sum = 0, leaves = 0;
  for (const MemberId cell : row.cells) {
    if (cell == kNone<MemberId> || table_[cell].centre || table_[cell].strength == 0) continue;
    sum += table_[cell].strength;
    ++leaves;
  }
  table_.Reclip(id, index, row.aim);
  if (leaves > 0) table_.Reclip(id, index, static_cast<uint32_t>(sum / leaves));
}

void Inspection::Tend(MemberId id) {
  const Member& leaf = table_[id];
  if (!IsStayingLeaf(table_, id, leaf.vertex)) return;
  const uint32_t more = leaf.starved ? leaf.load / 4 + 1 : 0;
  const Goal goal = policy_.GoalFor(leaf, leaf.load + leaf.refusals + more);
  // This leaves the leaf's load within its strength, and its row's margin as it is.
  const Router& router = table_[leaf.router];
  const uint32_t most = std::max(goal.quota + goal.quota / 8, router.rows[leaf.cell.row].clip);
  for (uint32_t level = 0; level < router.levels; ++level) routers_.witness().Trim(id, level, most);
  routers_.Refresh(id);
  tender_.Start(id, {.embed = goal, .activate = true});
}

void Inspection::Gather() {
  const uint64_t last_step = meter_.steps() + kGatherSteps;
  const auto [begin, end] = graph_.IdsToScan(next_, kGatherSteps);
  for (next_ = begin; next_ < end && meter_.steps() < last_step; meter_.Add(1)) {
    certifier_.Reroute(EdgeId{next_++});
  }
}

void Inspection::Judge(RouterId id) {
  Router& router = table_[id];
  if (router.serial != 0 && policy_.IsWorn(router)) router.stage = Router::Stage::kClosing;
}

void Inspection::Drain(MemberId id) {
  Member& member = table_[id];
  if (member.router != kNone<RouterId> && !member.leaving) {
    member.leaving = table_[member.router].stage == Router::Stage::kClosing ||
                     (!member.centre && !policy_.Stays(id));
  }
  if (!member.leaving || member.load == 0) {
    ++next_;
    return;
  }
  certifier_.Evict(table_.routed_edges().Any(member.routed));
}

// Leaves go before centres, so that every path leads to one.
void Inspection::Dismiss(MemberId id) {
  if (!table_[id].leaving || table_[id].centre != (phase_ == Phase::kDissolve)) return;
  ++dismissed_;
  if (table_[table_[id].router].members == 1) ++retired_;
  routers_.Dismiss(id);
}

}  // namespace dynspan::core
