#include "core/upkeep/routers/tender.h"

#include <algorithm>

namespace dynspan::core {

uint64_t Tender::MaxSteps(const Settings& settings) {
  return 1 + std::max({Embedder::MaxSteps(settings),
                       RouterLayer::MaxActivateSteps(settings) + Witness::kMaxPaths,
                       Embedder::kStepsPerPiece + Certifier::MaxReviewSteps(settings)});
}

Tender::Tender(const Settings& settings, const Graph& graph, Certifier& certifier, WorkMeter& meter)
    : certifier_(certifier),
      routers_(*certifier.routers()),
      meter_(meter),
      embedder_(settings, graph, certifier, meter),
      walk_(graph) {}

void Tender::Start(MemberId leaf, const Tasks& tasks) {
  leaf_ = leaf;
  vertex_ = routers_.table()[leaf].vertex;
  tasks_ = tasks;
  level_ = 0;
  phase_ = tasks.embed ? Phase::kEmbed : Phase::kActivate;
  if (tasks.embed) embedder_.Start(leaf, *tasks.embed);
}

void Tender::Advance() {
  meter_.Add(1);
  if (!IsStayingLeaf(routers_.table(), leaf_, vertex_)) return Stop();
  if (phase_ == Phase::kActivate) return Activate();
  if (phase_ == Phase::kGather) return Gather();
  embedder_.Advance();
  if (embedder_.done()) phase_ = Phase::kActivate;
}

void Tender::Activate() {
  Member& leaf = routers_.table()[leaf_];
  const Router& router = routers_.table()[leaf.router];
  leaf.refusals = 0;
  if (router.stage != Router::Stage::kOpen || routers_.witness().LeastQuota(leaf_) == 0) {
    return Stop();
  }
  if (tasks_.activate && level_ < router.levels) {
    if (!routers_.Activate(leaf_, level_)) ++level_;
    routers_.Refresh(leaf_);
    return;
  }
  leaf.starved = false;
  if (!tasks_.gather) return Stop();
  walk_.Start(vertex_);
  phase_ = Phase::kGather;
}

void Tender::Gather() {
  for (const uint64_t end = meter_.steps() + Embedder::kStepsPerPiece; meter_.steps() < end;) {
    meter_.Add(1);
    const Member& leaf = routers_.table()[leaf_];
    if (walk_.done() || (leaf.starved && leaf.load == leaf.strength)) return Stop();
    if (const auto step = walk_.Next()) certifier_.Reroute(step->edge);
  }
}

}  // namespace dynspan::core
