#include "core/upkeep/routers/ball.h"

#include <utility>

namespace dynspan::core {

bool Ball::InScope(EdgeId edge) const {
  return routers_.witness().MayUse(scope_.router, edge, scope_.takes_over);
}

Ball::Mark& Ball::MarkOf(VertexId vertex) {
  Mark& mark = marks_[vertex];
  if (std::exchange(mark.pass, pass_) != pass_) mark.tries = 0;
  if (std::exchange(mark.ball, ball_) != ball_) {
    mark.links = 0;
    mark.inside = false;
  }
  return mark;
}

void Ball::Enter(VertexId vertex, EdgeId spoke) {
  Mark& mark = MarkOf(vertex);
  if (mark.inside || (mark.tries >= kMaxTries && vertex != scope_.seed)) return;
  mark.inside = true;
  const RouterTable& table = routers_.table();
  const bool member = table.Find(scope_.router, vertex) != kNone<MemberId>;
  const uint32_t degree = graph_.degree(vertex);
  const uint32_t gain = member ? 0 : degree - (scope_.takes_over ? 0 : table.LoadAt(vertex));
  entries_.Push({vertex, gain, /*held=*/0, degree, graph_.spanner_degree(vertex),
                 /*has_light_edge=*/false, spoke, member});
  spanner_volume_ += graph_.spanner_degree(vertex);
  volume_ += degree;
  newcomers_ += member ? 0 : 1;
  gain_ += gain;
}

void Ball::StartWalk(VertexId vertex) {
  Mark& mark = MarkOf(vertex);
  if (std::exchange(mark.read_for, ball_) != ball_) ++mark.tries;
  walk_.Start(vertex);
}

void Ball::Expel(const Entry& entry) {
  marks_[entry.vertex].inside = false;
  --newcomers_;
  gain_ -= entry.gain;
  volume_ -= entry.degree;
  spanner_volume_ -= entry.spanner_degree;
  held_ -= entry.held;
  gains_are_exact_ = false;
}

void Ball::Start(const Scope& scope) {
  scope_ = scope;
  ++ball_;
  entries_.Clear();
  newcomers_ = 0;
  gain_ = volume_ = spanner_volume_ = held_ = 0;
  gains_are_exact_ = false;
  Enter(scope.seed, kNone<EdgeId>);
  StartWalk(scope.seed);
  phase_ = Phase::kRim;
}

void Ball::Peel() {
  next_ = 1;
  phase_ = Phase::kSift;
}

void Ball::Advance(Keep keep) {
  for (uint32_t step = 0; step < kStepsPerPiece && !done(); ++step, meter_.Add(1)) {
    switch (phase_) {
      case Phase::kRim:
        Rim();
        break;
      case Phase::kGrow:
        Grow();
        break;
      case Phase::kSift:
        Sift(keep);
        break;
      default:
        Weigh(keep);
    }
  }
}

void Ball::Rim() {
  if (walk_.done()) {
    rim_end_ = entries_.size();
    next_ = 1;
    phase_ = Phase::kGrow;
  } else if (const auto step = walk_.Next()) {
    if (routers_.Length(step->edge) <= scope_.reach && InScope(step->edge)) {
      Enter(step->to, step->edge);
    }
  }
}

void Ball::Grow() {
  if (entries_.size() >= graph_.vertex_count() || (walk_.done() && next_ == rim_end_)) {
    walk_.Stop();
    Peel();
  } else if (walk_.done()) {
    const Entry& entry = entries_[next_++];
    if (!graph_.contains(entry.spoke)) return;
    spoke_length_ = routers_.Length(entry.spoke);
    StartWalk(entry.vertex);
  } else if (const auto step = walk_.Next()) {
    Mark& mark = MarkOf(step->to);
    if (mark.inside || mark.links == 2) return;
    if (spoke_length_ + routers_.Length(step->edge) > scope_.reach) return;
    if (!InScope(step->edge)) return;
    if (++mark.links == 2) Enter(step->to, kNone<EdgeId>);
  }
}

// Gains only fall as the ball shrinks, so one that is too low already needs no new count.
void Ball::Sift(Keep keep) {
  if (next_ < entries_.size()) {
    const Entry& entry = entries_[next_++];
    if (!entry.member && contains(entry.vertex) && !keep(entry)) Expel(entry);
    return;
  }
  next_ = 0;
  phase_ = std::exchange(gains_are_exact_, true) ? Phase::kDone : Phase::kWeigh;
}

void Ball::Weigh(Keep keep) {
  if (!walk_.done()) {
    const auto step = walk_.Next();
    if (!step || !contains(step->to)) return;
    if (!routers_.Covers(scope_.route_length, step->edge)) {
      entries_[next_ - 1].has_light_edge = true;
    } else if (InScope(step->edge)) {
      ++counted_;
      if (scope_.takes_over && !routers_.witness().IsOpenTo(scope_.router, step->edge))
        ++counted_held_;
    }
  } else if (std::exchange(weighing_, false)) {
    Entry& entry = entries_[next_ - 1];
    gain_ = gain_ - entry.gain + counted_;
    held_ = held_ - entry.held + counted_held_;
    entry.gain = counted_;
    entry.held = counted_held_;
    if (next_ > 1 && !keep(entry)) Expel(entry);
  } else if (next_ == entries_.size()) {
    phase_ = Phase::kDone;
  } else if (const Entry& entry = entries_[next_++]; !entry.member && contains(entry.vertex)) {
    StartWalk(entry.vertex);
    weighing_ = true;
    counted_ = counted_held_ = 0;
  }
}

}  // namespace dynspan::core
