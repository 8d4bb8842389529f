// Starts a sweep's new generation with a breadth-first tree of G, round a hub, of half the stretch
// in depth. Every edge between two of its vertices then has a detour in the tree, which needs no
// search.
//
// Most of those detours pass through the root, so the root's edges are what fills up. Each vertex
// therefore joins the branch that has the fewest edge ends so far, and stays out if no branch has
// room. It joins level by level, greatest degree first, and prefers a parent that H joins it to
// already. But it waits a level for a neighbour that is a far greater hub than any parent on offer,
// since its other neighbours are likely to hang from that hub too. Costs 16 bytes a vertex.
#ifndef DYNSPAN_CORE_UPKEEP_TREE_BUILDER_H_
#define DYNSPAN_CORE_UPKEEP_TREE_BUILDER_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/base/rank_queue.h"
#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/graph/edge_walk.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class TreeBuilder {
 public:
  enum class Task : uint8_t {
    kBuild,
    kRestore,     // It changes only the hints, and looks for the tree that H has.
    kChooseRoot,  // Updates and searches then make the hints.
  };

  // Of one piece, which makes at most one change to H.
  static uint64_t MaxSteps(const Settings& settings);

  TreeBuilder(const Settings& settings, const Graph& graph, Certifier& certifier, WorkMeter& meter);

  void CoverVertex(VertexId vertex) { places_.Cover(vertex); }

  void Start(Task task);
  void Advance();
  bool done() const { return phase_ == Phase::kDone; }

  size_t bytes() const { return places_.bytes() + levels_[0].bytes() + levels_[1].bytes(); }

 private:
  enum class Phase : uint8_t { kDone, kScan, kSurvey, kWeigh, kNext, kChoose, kSpread };

  struct Place {
    uint32_t build = 0;  // The rest is of this build.
    uint16_t level = 0;  // The last one that it has been queued for.
    bool joined = false;
    VertexId branch = kNone<VertexId>;  // Its ancestor next to the root.
    uint32_t volume = 0;                // Of the branch that it heads.
  };

  // The best way for a vertex to join so far.
  struct Choice {
    EdgeWalk::Step step = {kNone<EdgeId>, kNone<VertexId>};
    int64_t cost = INT64_MAX;
    // The greatest degree among its neighbours, and among itself and the parents on offer.
    uint32_t greatest = 0, greatest_on_offer = 0;
  };

  // Calls visit(step) for some more edges of vertex_, and returns whether those were the last.
  template <typename Visit>
  bool Walk(Visit visit);
  void Enter(Phase phase, VertexId vertex);
  void Scan();
  void Survey();
  void Weigh();
  void TakeNext();
  void Choose();
  void Join();
  void Enqueue(VertexId vertex);  // For the next level.
  void Spread();
  Place& PlaceOf(VertexId vertex);
  bool restoring() const { return task_ == Task::kRestore; }

  const uint32_t radius_, max_repairs_;
  const Graph& graph_;
  Certifier& certifier_;
  WorkMeter& meter_;
  SegmentedArray<VertexId, Place> places_;
  std::array<RankQueue, 2> levels_;  // The present level and the next, by their parity.
  EdgeWalk walk_;
  Phase phase_ = Phase::kDone;
  Task task_ = Task::kBuild;
  uint32_t build_ = 0, level_ = 0, next_id_ = 0, greatest_degree_ = 0;
  VertexId vertex_ = kNone<VertexId>;  // The one in hand.
  // The best root so far, with the sum of its neighbours' degrees; and that sum for vertex_.
  VertexId root_ = kNone<VertexId>;
  uint64_t best_reach_ = 0, reach_ = 0;
  Choice choice_;  // For vertex_.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_TREE_BUILDER_H_
