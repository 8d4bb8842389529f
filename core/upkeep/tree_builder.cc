#include "core/upkeep/tree_builder.h"

#include <algorithm>

#include "core/base/settings.h"

namespace dynspan::core {
namespace {

constexpr uint32_t kReadsPerPiece = 32;

}  // namespace

uint64_t TreeBuilder::MaxSteps(const Settings& settings) {
  return kReadsPerPiece + RankQueue::MaxSteps(kReadsPerPiece) + Certifier::MaxReviewSteps(settings);
}

TreeBuilder::TreeBuilder(const Settings& settings, const Graph& graph, Certifier& certifier,
                         WorkMeter& meter)
    : radius_(TreeRadius(settings)),
      max_repairs_(settings.max_repairs),
      graph_(graph),
      certifier_(certifier),
      meter_(meter),
      walk_(graph) {}

void TreeBuilder::Start(Task task) {
  task_ = task;
  ++build_;
  level_ = next_id_ = greatest_degree_ = 0;
  root_ = kNone<VertexId>;
  best_reach_ = 0;
  phase_ = Phase::kScan;
}

void TreeBuilder::Advance() {
  switch (phase_) {
    case Phase::kScan:
      return Scan();
    case Phase::kSurvey:
      return Survey();
    case Phase::kWeigh:
      return Weigh();
    case Phase::kNext:
      return TakeNext();
    case Phase::kChoose:
      return Choose();
    default:
      return Spread();
  }
}

template <typename Visit>
bool TreeBuilder::Walk(Visit visit) {
  for (uint32_t read = 0; read < kReadsPerPiece && !walk_.done(); ++read, meter_.Add(1)) {
    const auto step = walk_.Next();
    if (!step) continue;
    if (restoring() && certifier_.certificate(step->edge).state != State::kKept) return true;
    visit(*step);
  }
  return walk_.done();
}

void TreeBuilder::Enter(Phase phase, VertexId vertex) {
  phase_ = phase;
  vertex_ = vertex;
  walk_.Start(vertex);
  reach_ = 0;
  choice_ = {.greatest_on_offer = graph_.degree(vertex)};
}

TreeBuilder::Place& TreeBuilder::PlaceOf(VertexId vertex) {
  Place& place = places_[vertex];
  if (place.build != build_) place = {build_};
  return place;
}

void TreeBuilder::Scan() {
  const uint32_t end = std::min(next_id_ + kReadsPerPiece, graph_.vertex_id_limit());
  for (; next_id_ < end; ++next_id_, meter_.Add(1)) {
    greatest_degree_ = std::max(greatest_degree_, graph_.degree(VertexId{next_id_}));
  }
  if (end < graph_.vertex_id_limit()) return;
  next_id_ = 0;
  phase_ = greatest_degree_ >= LeastRootDegree(max_repairs_, graph_.edge_count()) ? Phase::kSurvey
                                                                                  : Phase::kDone;
  if (done()) certifier_.tree().set_root(kNone<VertexId>);
}

// The greatest hub can be a poor root, if its neighbours lead nowhere. So every vertex with half
// its degree is weighed, and so is the old root.
void TreeBuilder::Survey() {
  const uint32_t least = LeastRootDegree(max_repairs_, graph_.edge_count());
  const uint32_t end = std::min(next_id_ + kReadsPerPiece, graph_.vertex_id_limit());
  for (; next_id_ < end; meter_.Add(1)) {
    const VertexId vertex{next_id_++};
    const uint32_t degree = graph_.degree(vertex);
    if (degree >= least && (degree >= greatest_degree_ / 2 || vertex == certifier_.tree().root())) {
      return Enter(Phase::kWeigh, vertex);
    }
  }
  if (end < graph_.vertex_id_limit()) return;
  phase_ = Phase::kDone;
  // An update may have taken its edges since it was weighed.
  if (root_ != kNone<VertexId> && graph_.degree(root_) < least / 2) root_ = kNone<VertexId>;
  certifier_.tree().set_root(root_);
  if (root_ == kNone<VertexId> || task_ == Task::kChooseRoot) return;
  PlaceOf(root_).joined = true;
  Enter(Phase::kSpread, root_);
}

// A new root changes most of H, so it must be clearly better than the old one.
void TreeBuilder::Weigh() {
  if (!Walk([this](EdgeWalk::Step step) { reach_ += graph_.degree(step.to); })) return;
  if (vertex_ == certifier_.tree().root()) reach_ += reach_ / 2;
  if (reach_ > best_reach_) {
    best_reach_ = reach_;
    root_ = vertex_;
  }
  phase_ = Phase::kSurvey;
}

void TreeBuilder::TakeNext() {
  if (levels_[level_ % 2].size() == 0) ++level_;
  RankQueue& queue = levels_[level_ % 2];
  if (queue.size() == 0) {
    phase_ = Phase::kDone;
    return;
  }
  Enter(Phase::kChoose, VertexId{queue.Pop(meter_)});
}

// An edge that H must keep anyway beats all others, and one that H has is worth a small part of
// a branch.
void TreeBuilder::Choose() {
  const uint32_t ends = graph_.degree(vertex_);
  const auto consider = [&](EdgeWalk::Step step) {
    const uint32_t degree = level_ < radius_ ? graph_.degree(step.to) : 0;
    choice_.greatest = std::max(choice_.greatest, degree);
    const Place& parent = places_[step.to];
    if (parent.build != build_ || !parent.joined || parent.level + 1U != level_) return;
    choice_.greatest_on_offer = std::max(choice_.greatest_on_offer, degree);
    const Certificate& certificate = certifier_.certificate(step.edge);
    int64_t cost = level_ == 1 ? 0 : places_[parent.branch].volume;
    if (certificate.fixed()) {
      cost -= int64_t{1} << 32;
    } else if (level_ > 1 && !restoring() && cost + ends > max_repairs_) {
      return;
    } else if (certificate.state == State::kKept) {
      cost -= max_repairs_ / 16;
    }
    if (cost >= choice_.cost) return;
    choice_.step = step;
    choice_.cost = cost;
  };
  if (Walk(consider)) Join();
}

// An update may have deleted the chosen edge, and a router or a pinned edge may make it needless.
void TreeBuilder::Join() {
  phase_ = Phase::kNext;
  const auto [edge, parent] = choice_.step;
  const bool may_wait = level_ < radius_;
  const bool awaits_hub =
      may_wait && !restoring() && choice_.greatest > 4 * choice_.greatest_on_offer;
  if (edge == kNone<EdgeId> || awaits_hub || graph_.Find(vertex_, parent) != edge) {
    if (may_wait) Enqueue(vertex_);
    return;
  }
  if (!restoring()) certifier_.Review(edge, Purpose::kSweep);
  if (certifier_.certificate(edge).state != State::kKept || certifier_.certificates().stale(edge)) {
    return;
  }
  certifier_.tree().Set(vertex_, edge);
  Place& place = places_[vertex_];
  place.joined = true;
  place.branch = level_ == 1 ? vertex_ : places_[parent].branch;
  places_[place.branch].volume += graph_.degree(vertex_) - 1;
  if (level_ < radius_) Enter(Phase::kSpread, vertex_);
}

void TreeBuilder::Enqueue(VertexId vertex) {
  places_[vertex].level = static_cast<uint16_t>(level_ + 1);
  levels_[(level_ + 1) % 2].Push({~graph_.degree(vertex), Index(vertex)}, meter_);
}

void TreeBuilder::Spread() {
  const auto queue = [this](EdgeWalk::Step step) {
    Place& place = PlaceOf(step.to);
    if (place.joined || place.level > 0 || Index(step.to) > RankQueue::kIdMask) return;
    Enqueue(step.to);
  };
  if (Walk(queue)) phase_ = Phase::kNext;
}

}  // namespace dynspan::core
