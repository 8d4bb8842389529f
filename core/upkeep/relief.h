// Moves links off the vertices that are over max_degree, one link at a time.
//
// To move a link, it makes the edge stale, and gives it and then its dependents other detours,
// adding bypasses where they lack some. If one of them has no way, the link stays, and those of
// the new links that have taken a vertex past the cap are taken out again. A vertex gets a *visit*,
// in which its links are tried until it fits, whenever it has gained a link past the cap. Now and
// then a *round* visits all that are still over.
//
// While weights drift, a vertex keeps gaining links that it needs for a while, and moving each
// would make links flap. So relief then opens only a few links for those that updates flip, unless
// a vertex has grown a quarter past the degree that relief last reached for it.
//
// Only updates and sweeps bring on visits, and a visit tries each link once, so relief ends on a
// quiet graph.
#ifndef DYNSPAN_CORE_UPKEEP_RELIEF_H_
#define DYNSPAN_CORE_UPKEEP_RELIEF_H_

#include <cstddef>
#include <cstdint>

#include "core/base/lists.h"
#include "core/base/rank_queue.h"
#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/graph/edge_walk.h"
#include "core/graph/graph.h"
#include "core/upkeep/drain.h"
#include "core/upkeep/job.h"

namespace dynspan::core {

class Relief final : public Job {
 public:
  // The most steps in one piece.
  static uint64_t MaxSteps(const Settings& settings);

  Relief(const Settings& settings, const Graph& graph, Certifier& certifier, WorkMeter& meter);

  void CoverVertex(VertexId vertex) { floors_.Cover(vertex); }
  // Call it after each update, with the links that the update itself opened and closed.
  void NoteUpdate(uint64_t flips);

  bool running() const { return phase_ != Phase::kIdle; }
  bool Due(Occasion occasion) const override;
  void Advance(Occasion occasion) override;
  // Makes a few rounds, and stops early if one moves no link.
  void StartSettling() override;
  bool settling() const override { return settling_rounds_ > 0; }

  size_t bytes() const {
    return queue_.bytes() + added_.bytes() + drain_.bytes() + floors_.bytes();
  }

 private:
  enum class Phase : uint8_t { kIdle, kScan, kCollect, kNext, kReview, kDrain };

  bool RoundIsDue(Occasion occasion) const;
  void Start(Occasion occasion);
  void Scan();
  void Collect();
  void TakeNext();
  void TakeBack();
  void StartMove(bool may_add);
  void Review();
  void EndMove();
  void EndVisit();
  // Nothing else makes this edge stale meanwhile. So if it is stale still, no update has deleted or
  // pinned it.
  bool IsLeaving() const {
    return table_.certificate(edge_).state == State::kKept && table_.stale(edge_);
  }

  const uint32_t needed_paths_;
  const int64_t steps_per_update_, most_credit_;
  const Graph& graph_;
  Certifier& certifier_;
  const CertificateTable& table_;
  DegreeTable& degrees_;
  WorkMeter& meter_;
  EdgeWalk walk_{graph_};
  RankQueue queue_;     // The links of the vertex that are yet to be tried.
  List<EdgeId> added_;  // For the present move, or for the last one if it failed.
  bool taking_back_ = false;
  Drain drain_;
  Phase phase_ = Phase::kIdle;
  VertexId vertex_ = kNone<VertexId>;
  EdgeId edge_ = kNone<EdgeId>;
  uint32_t next_id_ = 0, unread_ = 0;
  uint32_t reviews_ = 0;   // Of that edge.
  uint32_t failures_ = 0;  // In a row, in this visit.
  uint32_t visits_ = 0, visits_left_in_round_ = 0, settling_rounds_ = 0;
  bool moved_in_round_ = false;
  uint64_t updates_ = 0;  // Since the last round started.
  bool has_updates_ = false;
  // Updates earn steps for relief, and whatever does not move a link uses them up.
  int64_t credit_ = most_credit_;
  uint64_t move_steps_ = 0;
  // While weights drift, relief may open only so many links. Updates that flip some earn more.
  double openings_ = 0;
  uint64_t new_weights_ = 0;  // In all.
  uint32_t drift_left_ = 0;   // So many more updates with no new weight will end the drift.
  bool urgent_ = false;       // This visit may open links regardless.
  // A vertex's degree after the last visit that was free to open links.
  SegmentedArray<VertexId, uint32_t> floors_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_RELIEF_H_
