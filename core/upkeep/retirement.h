// Takes needless edges out of a weighted H one at a time, and with patience, so that links do not
// flap while weights drift. A kept edge is needless if it, and all that rests on it, can do without
// it.
//
// It works in passes over H, heaviest edge first. The test of an edge is to make it stale and drain
// it, which changes no link. If some dependent has no other way, the edge is needed, and that
// dependent is the first to be asked in the next pass. Otherwise the edge stays stale: updates may
// still use it, but upkeep judges the other edges as if it had gone. It leaves H once it has been
// needless in every pass for long enough. Time is counted in updates, so ticks do not use patience
// up.
//
// A pass also lowers the bounds of shortcuts that have become slack. Costs 24 bytes a support.
#ifndef DYNSPAN_CORE_UPKEEP_RETIREMENT_H_
#define DYNSPAN_CORE_UPKEEP_RETIREMENT_H_

#include <cstddef>
#include <cstdint>

#include "core/base/rank_queue.h"
#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/upkeep/drain.h"
#include "core/upkeep/job.h"

namespace dynspan::core {

class Retirement final : public Job {
 public:
  // The most steps in one piece.
  static uint64_t MaxSteps(const Settings& settings);

  Retirement(const Settings& settings, const Graph& graph, Certifier& certifier, WorkMeter& meter);

  // Call it after each update, with the links that the update itself opened and closed.
  void NoteUpdate(uint64_t flips);
  // H stays as it came until an update.
  void NoteRestored() {
    requested_ = false;
    least_ = table_.kept_count();
    edges_ = graph_.edge_count();
  }
  // Asks for a pass now.
  void Request() { requested_ = true; }

  bool running() const { return phase_ != Phase::kIdle; }
  bool Due(Occasion occasion) const override;
  void Advance(Occasion occasion) override;
  // Makes passes with no patience, until one gains next to nothing. No pass may be running.
  void StartSettling() override;
  bool settling() const override { return settling_passes_ > 0; }

  // Whether updates alone change so much of H that waiting would not steady it.
  bool turbulent() const { return 4 * recent_flips_ > table_.kept_count() + 32.0; }
  // Whether G has grown since the last pass, which found next to nothing needless. The growth of H
  // is then most likely G's own, as in a load that comes lightest first.
  bool growing() const { return futile_ && graph_.edge_count() > edges_ + edges_ / 16; }
  uint64_t finished() const { return finished_; }  // Passes, in all.
  uint64_t waiting() const { return queue_.size(); }
  size_t bytes() const { return queue_.bytes() + drain_.bytes() + notes_.bytes(); }

 private:
  enum class Phase : uint8_t { kIdle, kCollect, kNext, kProbe, kDrain };

  // What the last pass learnt about a kept edge.
  struct Note {
    // The note is another edge's unless this agrees with the table.
    uint64_t kept_since = UINT64_MAX;
    uint64_t needless_since = 0;  // By the clock. It counts only while the edge is stale.
    EdgeId needed_by = kNone<EdgeId>;
  };

  void Start();
  void Collect();
  void TakeNext();
  void Probe();
  void Judge();
  void End();
  // Ends the test of an edge that has to stay.
  void Spare(EdgeId needed_by, bool limited);
  // Only this job makes a kept edge stale now. So if the edge is stale still, no update has deleted
  // or pinned it.
  bool IsUnderTest() const {
    return table_.certificate(edge_).state == State::kKept && table_.stale(edge_);
  }
  bool IsOutOfPatience(const Note& note) const;
  Note& NoteOn(EdgeId kept);
  Purpose purpose() const { return is_patient() && drifts_ ? Purpose::kRetire : Purpose::kShrink; }
  bool is_patient() const { return !settling() && !turbulent(); }

  const uint64_t steps_per_update_;  // What passes may cost, on average.
  const Graph& graph_;
  Certifier& certifier_;
  const CertificateTable& table_;
  WorkMeter& meter_;
  RankQueue queue_;
  Drain drain_;
  SegmentedArray<SupportId, Note> notes_;
  Phase phase_ = Phase::kIdle;
  uint32_t next_id_ = 0;
  EdgeId edge_ = kNone<EdgeId>;  // Under test.
  uint32_t drains_ = 0;          // Of that edge, in this pass.
  // The links that updates have opened and closed: since the last pass started, and with a memory
  // that fades over about as many updates as G has edges.
  uint64_t flips_ = 0;
  double recent_flips_ = 0;
  uint64_t clock_ = 0;  // In updates.
  // Of the present pass, or else the last: the clock at its start, its steps, and the edges it took
  // out.
  uint64_t started_ = 0, pass_steps_ = 0, gain_ = 0;
  uint64_t least_ = 0;            // The smallest H since the last pass ended.
  uint64_t edges_ = 0;            // Of G, when it ended.
  uint32_t settling_passes_ = 0;  // The most that are left.
  bool futile_ = false;
  bool requested_ = false;
  // Whether any weight changed before the present pass. If none did, a margin would only rule out
  // the tight detours of equal weights.
  bool drifts_ = false;
  uint64_t new_weights_ = 0;  // In all, when it started.
  uint64_t finished_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_RETIREMENT_H_
