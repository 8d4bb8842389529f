// Makes H small again, by building a new generation of it in place, in a good order.
//
//   1. Collect: every kept edge becomes stale, and edges are queued in the order of a static
//      construction. A thorough sweep queues all of G. A light one queues H, and those other edges
//      that would join a vertex to a greater hub than it has.
//   2. Build: each is reviewed. It joins the new generation unless that has a detour for it.
//   3. Drain: from now on, updates make no detour over the old generation either. For each edge
//      that is still stale, its dependents are reviewed and so move off, and then it leaves H.
//
// Under max_degree, an edge that finds no room in step 2 stays as it is. In step 3 it may get a
// bypass, and otherwise the stale edges that it rests on join the new generation.
//
// Where lengths matter, shortcuts become stale with the rest, and join the new generation once they
// rest on it. Elsewhere a shortcut is reviewed like any other detoured edge, and keeps its
// dependents.
//
// An edge leaves H only when it has a detour or a router, and no dependents, so every certificate
// is sound at every moment, and updates can come at any point. Pinned edges and active paths start
// the new generation, and other edges that are in H go before their equals.
#ifndef DYNSPAN_CORE_UPKEEP_SWEEP_H_
#define DYNSPAN_CORE_UPKEEP_SWEEP_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/base/lists.h"
#include "core/base/rank_queue.h"
#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/detour/detour_layer.h"
#include "core/graph/graph.h"
#include "core/upkeep/drain.h"
#include "core/upkeep/drift.h"
#include "core/upkeep/job.h"
#include "core/upkeep/tree_builder.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class Sweep final : public Job {
 public:
  // The most steps in one piece.
  static uint64_t MaxSteps(const Settings& settings);

  Sweep(const Settings& settings, const Graph& graph, Certifier& certifier, WorkMeter& meter);

  void CoverVertex(VertexId vertex) {
    offers_.Cover(vertex);
    if (tree_) tree_->CoverVertex(vertex);
  }

  // Finds the tree that a restored H has. Returns false if it gave up because `stopped` did.
  bool RestoreTree(absl::FunctionRef<bool()> stopped);

  // Starts a thorough sweep of a G that has just been loaded, and does its step 1 on two threads,
  // with no bound on work.
  void StartAfterLoad();

  // Call it after each update, with that update's own changes to H.
  void NoteUpdate(uint64_t changes) { drift_.NoteUpdate(changes, sizes()); }
  // Asks for a thorough sweep. Where lengths matter, no other starts but for settling.
  void Request() { requested_ = true; }
  void NoteRestored(uint64_t needless) {
    requested_ = false;
    drift_.NoteRestored(needless, sizes());
  }

  bool follows_load() const { return follows_load_; }  // StartAfterLoad's sweep is running.
  bool running() const { return phase_ != Phase::kIdle; }
  bool Due(Occasion occasion) const override {
    return running() || wanted_ || requested_ ||
           (!lengths_matter_ && drift_.Due(occasion, sizes()));
  }
  void Advance(Occasion occasion) override;
  void StartSettling() override;
  bool settling() const override { return wanted_ || awaited_; }

  uint64_t finished() const { return finished_; }  // Sweeps, in all.
  // Whether the last one changed more than an eighth of H.
  bool has_reshaped() const { return 8 * changes_ > sizes().spanner; }
  uint64_t waiting() const {
    return queue_.size() + line_size_ + (phase_ == Phase::kDrain ? table_.stale_count() : 0);
  }
  size_t bytes() const {
    return queue_.bytes() + late_.bytes() + offers_.bytes() + drain_.bytes() +
           (tree_ ? tree_->bytes() : 0);
  }

 private:
  enum class Phase : uint8_t { kIdle, kAdopt, kCollect, kBuild, kDrain };

  // The prominence that a hub must pass to be queued for a vertex, in the given sweep.
  struct Offer {
    uint32_t sweep = UINT32_MAX, to_beat = 0;
  };

  Drift::Sizes sizes() const {
    return {graph_.edge_count(), table_.kept_count(), graph_.vertex_count()};
  }

  void Start(Occasion occasion);
  void AdoptStale();
  bool RoutersHoldMost() const;
  void Collect();
  void StartBuilding();
  void FindStale();
  void ReviewNext();
  void EnqueueLate();
  void DrainNext();
  // Each call makes at most one change to H, which this counts.
  template <typename Call>
  void Count(Call call);
  void Review(EdgeId edge);
  void End();

  bool LeadsToGreaterHub(EdgeId edge);
  // The edges in a range of ids that a load's sweep queues at once, and the steps to find them.
  std::pair<std::vector<EdgeId>, uint64_t> ListAfterLoad(uint32_t begin, uint32_t end) const;
  RankQueue::Entry RankOf(EdgeId edge) const;
  void Enqueue(EdgeId edge);

  const bool lengths_matter_, shallow_tree_;
  const Graph& graph_;
  Certifier& certifier_;
  const CertificateTable& table_;
  DetourLayer& detours_;
  WorkMeter& meter_;
  Drift drift_;
  RankQueue queue_;
  // The edges that have left the queue and are reviewed next, as a ring that may have gaps.
  std::array<EdgeId, 16> line_;
  uint32_t line_front_ = 0, line_size_ = 0;
  bool follows_load_ = false;
  // In such a sweep: a support whose review has just left it stale, and then its dependents until
  // they have joined the queue.
  EdgeId left_stale_ = kNone<EdgeId>;
  List<EdgeId> late_;
  EdgeId draining_ = kNone<EdgeId>;
  uint32_t drains_ = 0;  // Of that edge.
  Drain drain_;
  std::optional<TreeBuilder> tree_;  // Only where the settings call for a tree.
  SegmentedArray<VertexId, Offer> offers_;
  Phase phase_ = Phase::kIdle;
  Depth depth_ = Depth::kLight;
  bool requested_ = false;  // A thorough sweep is called for.
  bool wanted_ = false;     // Settling needs a thorough sweep that has not started.
  bool awaited_ = false;    // Settling needs the present sweep.
  uint32_t next_id_ = 0;
  int64_t gain_ = 0;
  uint64_t changes_ = 0;
  uint64_t finished_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_SWEEP_H_
