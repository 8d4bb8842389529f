#include "core/upkeep/relief.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "core/base/settings.h"

namespace dynspan::core {
namespace {

constexpr uint32_t kItemsPerPiece = 32;
constexpr uint32_t kMaxSettlingRounds = 8;
// Outside settling, a visit ends after so many links in a row have had to stay.
constexpr uint32_t kMaxFailures = 8;
// Relief that moves no link costs about this much for each update. Under faults it is dearer.
constexpr int64_t kCreditPerUpdate = 32;
constexpr int64_t kSearchesOnCredit = 64;
constexpr uint32_t kUpdatesToEndDrift = 32;
// The links that relief may open under drift, for each that a new weight flips, or another update.
constexpr double kOpeningsPerDriftFlip = 0.25, kOpeningsPerOtherFlip = 4;

}  // namespace

uint64_t Relief::MaxSteps(const Settings& settings) {
  return 1 + kItemsPerPiece + RankQueue::MaxSteps(kItemsPerPiece) + Drain::MaxSteps(settings);
}

Relief::Relief(const Settings& settings, const Graph& graph, Certifier& certifier, WorkMeter& meter)
    : needed_paths_(NeededPaths(settings)),
      steps_per_update_(kCreditPerUpdate * needed_paths_),
      most_credit_(kSearchesOnCredit * needed_paths_ * settings.max_search_steps),
      graph_(graph),
      certifier_(certifier),
      table_(certifier.certificates()),
      degrees_(certifier.degrees()),
      meter_(meter),
      drain_(settings, certifier) {}

void Relief::NoteUpdate(uint64_t flips) {
  const uint64_t new_weights = certifier_.lengths() ? certifier_.lengths()->new_weights() : 0;
  const bool drifted = std::exchange(new_weights_, new_weights) != new_weights;
  drift_left_ = drifted ? kUpdatesToEndDrift : drift_left_ - std::min(drift_left_, 1U);
  openings_ +=
      (drifted ? kOpeningsPerDriftFlip : kOpeningsPerOtherFlip) * static_cast<double>(flips);
  openings_ = std::min(openings_, table_.kept_count() / 16.0 + kOpeningsPerOtherFlip);
  ++updates_;
  has_updates_ = true;
  credit_ = std::min(credit_ + steps_per_update_, most_credit_);
}

bool Relief::RoundIsDue(Occasion occasion) const {
  const uint64_t wait = graph_.edge_count() / (occasion == Occasion::kTick ? 8 : 1);
  return degrees_.over_cap() > 0 && updates_ > wait;
}

// After a restart, H stays as it came until an update or settling.
bool Relief::Due(Occasion occasion) const {
  if (running() || settling()) return true;
  const bool affordable = occasion == Occasion::kTick || credit_ > 0;
  return has_updates_ && affordable && (degrees_.listed_count() > 0 || RoundIsDue(occasion));
}

void Relief::StartSettling() {
  settling_rounds_ = kMaxSettlingRounds;
  visits_left_in_round_ = 0;
  moved_in_round_ = true;
}

void Relief::Advance(Occasion occasion) {
  const uint64_t first_step = meter_.steps();
  const uint32_t kept = table_.kept_count();
  meter_.Add(1);
  degrees_.set_listing(false);
  switch (phase_) {
    case Phase::kIdle:
      Start(occasion);
      break;
    case Phase::kScan:
      Scan();
      break;
    case Phase::kCollect:
      Collect();
      break;
    case Phase::kNext:
      if (added_.size() > 0) {
        TakeBack();
      } else {
        queue_.size() > 0 ? TakeNext() : EndVisit();
      }
      break;
    case Phase::kReview:
      Review();
      break;
    case Phase::kDrain:
      if (!drain_.done()) drain_.Advance();
      if (drain_.done())
        drain_.stuck() == kNone<EdgeId> ? void(phase_ = Phase::kReview) : EndMove();
      break;
  }
  degrees_.set_listing(true);
  if (table_.kept_count() > kept) {
    added_.Push(certifier_.detours().cap()->last_added());
    if (!urgent_) --openings_;
  }
  move_steps_ += meter_.steps() - first_step;
  credit_ = std::max(credit_ - static_cast<int64_t>(meter_.steps() - first_step), -most_credit_);
}

void Relief::Start(Occasion occasion) {
  if (settling() && visits_left_in_round_ == 0) {
    const bool goes_on = std::exchange(moved_in_round_, false) && degrees_.over_cap() > 0;
    settling_rounds_ = goes_on ? settling_rounds_ - 1 : 0;
    if (!settling()) return;
  }
  if (settling() ? visits_left_in_round_ == 0 : RoundIsDue(occasion)) {
    updates_ = next_id_ = 0;
    phase_ = Phase::kScan;
    return;
  }
  visits_left_in_round_ -= std::min(visits_left_in_round_, 1U);
  vertex_ = degrees_.TakeListed();
  if (!degrees_.IsOver(vertex_)) return;
  walk_.Start(vertex_);
  unread_ = graph_.spanner_degree(vertex_);
  failures_ = 0;
  const uint32_t floor = std::max(floors_[vertex_], degrees_.cap());
  urgent_ = settling() || drift_left_ == 0 || unread_ > floor + std::max(1U, floor / 4);
  ++visits_;
  phase_ = Phase::kCollect;
}

void Relief::Scan() {
  const uint32_t end = std::min(next_id_ + kItemsPerPiece, graph_.vertex_id_limit());
  for (; next_id_ < end; ++next_id_, meter_.Add(1)) {
    if (degrees_.IsOver(VertexId{next_id_})) degrees_.List(VertexId{next_id_});
  }
  if (end < graph_.vertex_id_limit()) return;
  visits_left_in_round_ = degrees_.listed_count();
  phase_ = Phase::kIdle;
}

// Links with few dependents go first, and among those the ones that relieve two vertices. The order
// is a little different in each visit, so that some links that must stay do not hide the others.
void Relief::Collect() {
  for (uint32_t left = kItemsPerPiece; left > 0 && unread_ > 0 && !walk_.done();
       --left, --unread_) {
    meter_.Add(1);
    const auto step = walk_.Next();
    if (!step || table_.certificate(step->edge).state != State::kKept) continue;
    if (graph_.degree(step->to) <= needed_paths_) continue;  // That end needs all of its edges.
    const uint32_t noise = (Index(step->edge) + visits_) * 0x9E3779B1U >> 30;
    const uint32_t rank = static_cast<uint32_t>(std::bit_width(table_.liability(step->edge))) +
                          (degrees_.IsOver(step->to) ? 0 : 2) + noise;
    queue_.Push({table_.stale(step->edge) ? 0 : 1 + rank, Index(step->edge)}, meter_);
  }
  if (unread_ == 0 || walk_.done()) phase_ = Phase::kNext;
}

void Relief::TakeNext() {
  edge_ = EdgeId{queue_.Pop(meter_)};
  const Certificate& certificate = table_.certificate(edge_);
  if (!degrees_.IsOver(vertex_) || (failures_ >= kMaxFailures && !settling()) ||
      certificate.state != State::kKept || certificate.fixed() || !graph_.Touches(edge_, vertex_)) {
    return;
  }
  taking_back_ = false;
  StartMove(/*may_add=*/urgent_ || openings_ >= 1);
}

void Relief::TakeBack() {
  edge_ = added_.Pop();
  const Certificate& certificate = table_.certificate(edge_);
  if (certificate.state != State::kKept || certificate.fixed()) return;
  const auto [u, v] = graph_.ends(edge_);
  if (!degrees_.IsOver(u) && !degrees_.IsOver(v)) return;
  taking_back_ = true;
  StartMove(/*may_add=*/false);
}

void Relief::StartMove(bool may_add) {
  certifier_.Condemn(edge_);
  certifier_.detours().cap()->set_move(
      {graph_.ends(edge_), may_add, !settling() && drift_left_ > 0});
  reviews_ = 0;
  move_steps_ = 0;
  phase_ = Phase::kReview;
}

// A review adds a bypass, or finds the edge's detours, or drops it. Updates may give it new
// dependents meanwhile, so a second drain is allowed.
void Relief::Review() {
  if (!IsLeaving() || reviews_++ > needed_paths_ + 2) return EndMove();
  if (certifier_.Review(edge_, Purpose::kRelieve).kind == Outcome::kBypassed) return;
  if (!IsLeaving()) return EndMove();
  drain_.Start(edge_, Purpose::kRelieve);
  phase_ = Phase::kDrain;
}

void Relief::EndMove() {
  if (IsLeaving()) certifier_.Adopt(edge_, table_.certificate(edge_).forced);
  phase_ = Phase::kNext;
  if (taking_back_) return;
  const bool moved = table_.certificate(edge_).state != State::kKept;
  failures_ = moved ? 0 : failures_ + 1;
  moved_in_round_ |= moved;
  if (!moved) return;
  credit_ += static_cast<int64_t>(move_steps_);
  added_.Clear();
}

void Relief::EndVisit() {
  const uint32_t degree = graph_.spanner_degree(vertex_);
  floors_[vertex_] = urgent_ ? degree : std::min(floors_[vertex_], degree);
  phase_ = Phase::kIdle;
}

}  // namespace dynspan::core
