// Low-diameter clustering (§7): grows a ball round a seed, over the edges that no other cluster
// has, and peels off the vertices that are not worth their place.
//
// The ball is the seed, its neighbours, and the vertices that two or more of those lead to. So each
// has a short path to the seed, and all but the neighbours have a spare. A vertex's edges are read
// for at most kMaxTries balls in one pass, which makes a pass linear in the size of G.
//
// It works in pieces, and updates may come between them: a ball is only a proposal.
// Costs 16 bytes a vertex.
#ifndef DYNSPAN_CORE_UPKEEP_ROUTERS_BALL_H_
#define DYNSPAN_CORE_UPKEEP_ROUTERS_BALL_H_

#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "core/base/ids.h"
#include "core/base/lists.h"
#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"
#include "core/graph/edge_walk.h"
#include "core/graph/graph.h"
#include "core/router/router_layer.h"

namespace dynspan::core {

class Ball {
 public:
  static constexpr uint32_t kMaxTries = 4;
  static constexpr uint32_t kStepsPerPiece = 32;

  struct Scope {
    VertexId seed;
    RouterId router;          // Whose cluster it grows; or none.
    double reach;             // The greatest length of a path to the seed.
    double route_length;      // An edge counts as gain only if its stretch allows this.
    bool takes_over = false;  // The edges that other routers hold are in scope too.
  };
  struct Entry {
    VertexId vertex;
    uint32_t gain;  // Its edges into the ball that a router could hold. At first, an upper bound.
    uint32_t held;  // The part of its gain that other routers hold now.
    uint32_t degree, spanner_degree;
    bool has_light_edge;  // One into the ball that is too light for the router.
    EdgeId spoke;         // Its edge to the seed, or none.
    bool member;          // Of the scope's router. It is not weighed, and stays.
  };
  using Keep = absl::FunctionRef<bool(const Entry&)>;

  Ball(const Graph& graph, const RouterLayer& routers, WorkMeter& meter)
      : graph_(graph), routers_(routers), meter_(meter), walk_(graph) {}

  void CoverVertex(VertexId vertex) { marks_.Cover(vertex); }
  void BeginPass() { ++pass_; }

  // Grows a ball, and peels it once.
  void Start(const Scope& scope);
  // Peels it again: each vertex but the seed goes unless `keep` holds for its present gain.
  void Peel();
  void Advance(Keep keep);
  bool done() const { return phase_ == Phase::kDone; }

  // The seed comes first, and then its neighbours. Some have been peeled off.
  const List<Entry>& entries() const { return entries_; }
  bool contains(VertexId vertex) const {
    return marks_[vertex].ball == ball_ && marks_[vertex].inside;
  }
  // Of the vertices inside that are not members yet: their number, and their total gain.
  uint32_t newcomers() const { return newcomers_; }
  uint64_t gain() const { return gain_; }
  uint64_t held() const { return held_; }
  // The sums of the degrees inside, in G and in H, members' too.
  uint64_t volume() const { return volume_; }
  uint64_t spanner_volume() const { return spanner_volume_; }
  const Scope& scope() const { return scope_; }
  size_t bytes() const { return marks_.bytes() + entries_.bytes(); }

 private:
  enum class Phase : uint8_t { kRim, kGrow, kSift, kWeigh, kDone };

  struct Mark {
    uint32_t ball = 0, pass = 0;
    uint32_t read_for = 0;  // The last ball that cost it a try.
    uint8_t tries = 0, links = 0;
    bool inside = false;
  };

  bool InScope(EdgeId edge) const;
  Mark& MarkOf(VertexId vertex);
  void Enter(VertexId vertex, EdgeId spoke);
  void StartWalk(VertexId vertex);
  void Expel(const Entry& entry);
  void Rim();
  void Grow();
  void Sift(Keep keep);
  void Weigh(Keep keep);

  const Graph& graph_;
  const RouterLayer& routers_;
  WorkMeter& meter_;
  SegmentedArray<VertexId, Mark> marks_;
  List<Entry> entries_;
  EdgeWalk walk_;
  Scope scope_{};
  Phase phase_ = Phase::kDone;
  uint32_t ball_ = 0, pass_ = 0;
  uint32_t next_ = 0;  // The entry after the one whose edges are being read.
  uint32_t rim_end_ = 0;
  double spoke_length_ = 0;
  bool weighing_ = false;
  uint32_t counted_ = 0, counted_held_ = 0;
  bool gains_are_exact_ = false;
  uint32_t newcomers_ = 0;
  uint64_t gain_ = 0, volume_ = 0, spanner_volume_ = 0, held_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_ROUTERS_BALL_H_
