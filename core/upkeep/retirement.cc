#include "core/upkeep/retirement.h"

#include <algorithm>
#include <utility>

#include "core/base/settings.h"

namespace dynspan::core {
namespace {

constexpr uint32_t kSupportsPerPiece = 8;
constexpr uint32_t kMaxSettlingPasses = 8;
// A needless edge stays for this many updates for each edge of G: so many rounds of a full mesh.
constexpr double kPatience = 4;
// Passes are spaced so that they cost about this much. Under faults each test is dearer.
constexpr uint64_t kStepsPerUpdate = 24;
// Updates may give an edge new dependents while it is drained.
constexpr uint32_t kMaxDrains = 3;
constexpr uint64_t kPassesPerDoubt = 16;
constexpr double kTrace = 1e-6;
// A handful of updates or edges is never worth a pass that nobody asked for.
constexpr uint64_t kHandful = 8;

}  // namespace

uint64_t Retirement::MaxSteps(const Settings& settings) {
  const uint64_t collect = RankQueue::MaxSteps(kSupportsPerPiece) +
                           kSupportsPerPiece * (1 + uint64_t{MaxCertificateHops(settings)});
  return 1 + std::max(collect, RankQueue::MaxSteps(1) + Drain::MaxSteps(settings));
}

Retirement::Retirement(const Settings& settings, const Graph& graph, Certifier& certifier,
                       WorkMeter& meter)
    : steps_per_update_(kStepsPerUpdate * NeededPaths(settings) * NeededPaths(settings)),
      graph_(graph),
      certifier_(certifier),
      table_(certifier.certificates()),
      meter_(meter),
      drain_(settings, certifier) {}

void Retirement::NoteUpdate(uint64_t flips) {
  ++clock_;
  flips_ += flips;
  // Dropping a trace keeps the number from sinking into the slow subnormal range.
  if (recent_flips_ < kTrace) recent_flips_ = 0;
  recent_flips_ += static_cast<double>(flips) - recent_flips_ / (1.0 + graph_.edge_count());
  least_ = std::min<uint64_t>(least_, table_.kept_count());
}

// Only an update can make this true again after a pass, so upkeep ends on a quiet graph.
bool Retirement::Due(Occasion occasion) const {
  if (running() || requested_ || settling()) return true;
  const uint64_t updates = clock_ - started_;
  const uint64_t growth = growing() ? least_ : least_ / 8;
  if (updates > 0 && table_.kept_count() > least_ + growth + kHandful) return true;
  if (occasion == Occasion::kTick && flips_ > table_.kept_count() / 16 + kHandful) return true;
  return updates >
         kHandful + std::max<uint64_t>(graph_.edge_count(), pass_steps_ / steps_per_update_);
}

void Retirement::StartSettling() {
  settling_passes_ = kMaxSettlingPasses;
  recent_flips_ = 0;
}

void Retirement::Advance(Occasion) {
  const uint64_t first_step = meter_.steps();
  meter_.Add(1);
  switch (phase_) {
    case Phase::kIdle:
      Start();
      break;
    case Phase::kCollect:
      Collect();
      break;
    case Phase::kNext:
      queue_.size() > 0 ? TakeNext() : End();
      break;
    case Phase::kProbe:
      Probe();
      break;
    case Phase::kDrain:
      drain_.done() ? Judge() : drain_.Advance();
      break;
  }
  pass_steps_ += meter_.steps() - first_step;
}

void Retirement::Start() {
  requested_ = false;
  const uint64_t new_weights = certifier_.lengths()->new_weights();
  drifts_ = std::exchange(new_weights_, new_weights) != new_weights;
  started_ = clock_;
  flips_ = pass_steps_ = gain_ = 0;
  next_id_ = 0;
  phase_ = Phase::kCollect;
}

void Retirement::Collect() {
  const uint32_t end = std::min(next_id_ + kSupportsPerPiece, table_.support_id_limit());
  for (; next_id_ < end; ++next_id_, meter_.Add(1)) {
    notes_.Cover(SupportId{next_id_});
    const EdgeId edge = table_.support_at(SupportId{next_id_});
    if (edge == kNone<EdgeId>) continue;
    if (table_.certificate(edge).shortcut) {
      certifier_.lengths()->Tidy(edge);
    } else {
      queue_.Push(RankQueue::Entry::ByLength(graph_.weight(edge), /*falling=*/true, next_id_),
                  meter_);
    }
  }
  if (end == table_.support_id_limit()) phase_ = Phase::kNext;
}

Retirement::Note& Retirement::NoteOn(EdgeId kept) {
  Note& note = notes_[table_.support_id(kept)];
  if (note.kept_since != table_.kept_since(kept)) note = {table_.kept_since(kept), clock_};
  return note;
}

void Retirement::TakeNext() {
  edge_ = table_.support_at(SupportId{queue_.Pop(meter_)});
  if (edge_ == kNone<EdgeId>) return;
  if (table_.certificate(edge_).shortcut || table_.certificate(edge_).fixed()) return;
  Note& note = NoteOn(edge_);
  if (!table_.stale(edge_)) {
    note.needless_since = clock_;
    certifier_.Condemn(edge_);
  }
  phase_ = Phase::kProbe;
  const EdgeId needy = std::exchange(note.needed_by, kNone<EdgeId>);
  if (needy == kNone<EdgeId> || table_.certificate(needy).state != State::kDetoured) return;
  // That edge may rest on this one no longer, and fail for other reasons. So now and then it is not
  // asked.
  if (!table_.has_dependents(edge_) || (finished_ + Index(edge_)) % kPassesPerDoubt == 0) return;
  if (certifier_.Probe(needy, purpose()) == Verdict::kNoPath) Spare(needy, /*limited=*/false);
}

void Retirement::Spare(EdgeId needed_by, bool limited) {
  NoteOn(edge_).needed_by = needed_by;
  certifier_.lengths()->Spare(edge_, purpose(), limited);
  phase_ = Phase::kNext;
}

void Retirement::Probe() {
  phase_ = Phase::kNext;
  if (!IsUnderTest()) return;
  const Verdict verdict = certifier_.Probe(edge_, purpose());
  if (verdict != Verdict::kFound) return Spare(edge_, /*limited=*/verdict == Verdict::kLimited);
  drains_ = 1;
  drain_.Start(edge_, purpose());
  phase_ = Phase::kDrain;
}

void Retirement::Judge() {
  phase_ = Phase::kNext;
  if (!IsUnderTest()) return;
  if (drain_.stuck() != kNone<EdgeId>) return Spare(drain_.stuck(), /*limited=*/drain_.limited());
  if (!IsOutOfPatience(NoteOn(edge_))) return;
  if (!table_.has_dependents(edge_)) {
    certifier_.Review(edge_, purpose());
    gain_ += table_.certificate(edge_).state != State::kKept ? 1 : 0;
  } else if (drains_++ < kMaxDrains) {
    drain_.Start(edge_, purpose());
    phase_ = Phase::kDrain;
  }
}

// Patience shrinks once a tenth of H is needless, and is gone at a fifth. It doubles where
// max_degree binds, since it then takes several links to replace one that was needed after all.
bool Retirement::IsOutOfPatience(const Note& note) const {
  const double needless = static_cast<double>(table_.stale_count()) / table_.kept_count();
  const double rounds = table_.degrees().binds() ? 2 * kPatience : kPatience;
  const double patience = rounds * graph_.edge_count() * std::min(1.0, 2 - 10 * needless);
  return !is_patient() || static_cast<double>(clock_ - note.needless_since) >= patience;
}

void Retirement::End() {
  least_ = table_.kept_count();
  if (settling()) settling_passes_ = 1000 * gain_ > least_ ? settling_passes_ - 1 : 0;
  edges_ = graph_.edge_count();
  futile_ = 32 * (gain_ + table_.stale_count()) < least_;
  // A pass that has paid for itself does not put off the next.
  if (16 * gain_ > least_) pass_steps_ = 0;
  ++finished_;
  phase_ = Phase::kIdle;
}

}  // namespace dynspan::core
