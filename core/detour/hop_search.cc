#include "core/detour/hop_search.h"

#include <span>
#include <utility>

namespace dynspan::core {
namespace {

using Arcs = std::span<const SearchGraph::Arc>;

// Reading an arc is one step. Entering its vertex, and later clearing the mark, is one more.
constexpr uint32_t kStepsPerEntry = 2;
constexpr uint32_t kStepsToClimb = 2;

// The deepest level of one side, as a range of visits.
struct Frontier {
  uint32_t side = 0;
  uint32_t begin = 0, end = 0;
  uint32_t up_arcs = 0, down_arcs = 0;
  uint32_t missed = 0;  // Above zero if this side may have missed a vertex.

  uint32_t arcs() const { return up_arcs + down_arcs; }
  bool Faces(uint32_t mark) const { return mark > 1 && mark % 2 != side; }
};

}  // namespace

// One search. It lives on the stack, so that the compiler can hold its state in registers.
class HopSearch::Run {
 public:
  Run(HopSearch& search, Generation banned, uint32_t steps, Path& path)
      : search_(search),
        graph_(search.graph_),
        visits_(search.visits_.get()),
        banned_(banned),
        path_(path) {
    budget_.Reset(steps);
  }

  Verdict Find(VertexId from, VertexId to) {
    const Verdict verdict = Search(from, to);
    for (uint32_t at = 0; at < size_; ++at) *visits_[at].mark = 0;  // Paid for on entry.
    search_.steps_ = budget_.spent();
    return verdict;
  }

 private:
  Verdict Search(VertexId from, VertexId to) {
    Frontier near{0, 0, 1}, far{1, 1, 2};
    budget_.Spend(kStepsToClimb + 2);
    Enter(near, from, search_.marks_[from], kNone<EdgeId>, 0);
    Enter(far, to, search_.marks_[to], kNone<EdgeId>, 1);
    // The depths of the two sides add up to hops - 1, so an edge between them ends the search.
    for (uint32_t hops = 1;; ++hops) {
      if (far.arcs() < near.arcs()) std::swap(near, far);
      if (near.arcs() == 0) return near.missed > 0 ? Verdict::kLimited : Verdict::kNoPath;
      const bool last = hops == search_.max_hops_;
      const bool by_up_arcs = hops > 1 && far.up_arcs + (far.end - far.begin) < near.down_arcs;
      if (last || by_up_arcs) {
        if (Touch(near, SearchGraph::kUp)) break;
        if (by_up_arcs ? Touch(far, SearchGraph::kUp) : Touch(near, SearchGraph::kDown)) break;
      }
      if (last) {
        const bool limited = search_.hops_capped_ || near.missed > 0 || far.missed > 0;
        return limited ? Verdict::kLimited : Verdict::kNoPath;
      }
      if (Expand(near)) break;
    }
    if (budget_.exhausted()) return Verdict::kLimited;
    TracePath(visits_, meeting_.near, meeting_.edge, meeting_.far, path_);
    return Verdict::kFound;
  }

  void Enter(Frontier& frontier, VertexId vertex, uint16_t& mark, EdgeId via, uint32_t parent) {
    const SearchGraph::Node& node = graph_.node(vertex);
    visits_[size_++] = {&mark, &node, via, parent};
    mark = static_cast<uint16_t>(2 * size_ + frontier.side);
    frontier.up_arcs += node.lists[SearchGraph::kUp].size;
    frontier.down_arcs += node.lists[SearchGraph::kDown].size;
    frontier.missed += node.hidden;
    graph_.Prefetch(node.lists[SearchGraph::kUp]);
  }

  // Entering the vertices has paid for this. It loaded only their up arcs, since most need no more.
  void PrefetchDownArcs(const Frontier& frontier) const {
    for (uint32_t at = frontier.begin + 1; at < frontier.end; ++at)
      graph_.Prefetch(visits_[at].node->lists[SearchGraph::kDown]);
  }

  bool Meet(uint32_t near, EdgeId edge, uint32_t mark) {
    meeting_ = {near, edge, mark / 2 - 1};
    return true;
  }

  // Touch and Expand return true if the search is over: the sides meet, or the steps are spent.
  bool Touch(const Frontier& frontier, SearchGraph::Direction direction) {
    if (direction == SearchGraph::kDown) PrefetchDownArcs(frontier);
    for (uint32_t at = frontier.begin; at < frontier.end; ++at) {
      const auto meets = [&](Arcs arcs) {
        if (!budget_.Spend(static_cast<uint32_t>(arcs.size()))) return true;
        for (const SearchGraph::Arc arc : arcs) {
          if (const uint32_t mark = search_.marks_[arc.to];
              frontier.Faces(mark) && !arc.Of(banned_)) {
            return Meet(at, arc.edge(), mark);
          }
        }
        return false;
      };
      const SearchGraph::List list = visits_[at].node->lists[direction];
      if (!budget_.Spend(1) || graph_.AnyBlock(list, meets)) return true;
    }
    return false;
  }

  bool Expand(Frontier& frontier) {
    const Frontier old = frontier;
    frontier = {.side = old.side, .begin = size_, .missed = old.missed};
    // A level that the budget cannot cover is entered without the leaves of its hubs. The search
    // then goes on upward, where paths between hubs are, and does not die among those leaves.
    const bool affordable = old.arcs() <= budget_.left() / kStepsPerEntry;
    const uint32_t most_leaves =
        affordable ? UINT32_MAX : budget_.left() / (2 * kStepsPerEntry * (old.end - old.begin));
    PrefetchDownArcs(old);
    for (uint32_t at = old.begin; at < old.end; ++at) {
      const auto meets = [&](Arcs arcs) {
        if (!budget_.Spend(static_cast<uint32_t>(arcs.size()) * kStepsPerEntry)) return true;
        for (const SearchGraph::Arc arc : arcs) {
          if (arc.Of(banned_)) continue;
          uint16_t& mark = search_.marks_[arc.to];
          if (mark == 0) {
            Enter(frontier, arc.to, mark, arc.edge(), at);
          } else if (frontier.Faces(mark)) {
            return Meet(at, arc.edge(), mark);
          }
        }
        return false;
      };
      const auto [up, down] = visits_[at].node->lists;
      if (!budget_.Spend(1) || graph_.AnyBlock(up, meets)) return true;
      if (down.size > most_leaves) {
        ++frontier.missed;
      } else if (graph_.AnyBlock(down, meets)) {
        return true;
      }
    }
    frontier.end = size_;
    return false;
  }

  struct Meeting {
    uint32_t near;
    EdgeId edge;
    uint32_t far;
  };

  HopSearch& search_;
  const SearchGraph& graph_;
  Visit* const visits_;
  const Generation banned_;
  Path& path_;
  uint32_t size_ = 0;
  StepBudget budget_;
  Meeting meeting_{};
};

HopSearch::HopSearch(const SearchGraph& graph, uint32_t max_steps, uint32_t max_hops,
                     bool hops_capped)
    : graph_(graph),
      max_steps_(max_steps),
      max_hops_(max_hops),
      hops_capped_(hops_capped),
      visits_(std::make_unique_for_overwrite<Visit[]>(max_steps / kStepsPerEntry + 2)) {}

// Each case rules out the vertices that could repeat in the later ones, so the path is simple. A
// vertex with no anchor points at itself, and then meets nothing that an earlier case has not.
inline bool HopSearch::ClimbAnchors(VertexId from, VertexId to, Generation banned,
                                    Path& path) const {
  const SearchGraph::Arc from1 = graph_.node(from).anchor, to1 = graph_.node(to).anchor;
  const SearchGraph::Arc from2 = graph_.node(from1.to).anchor, to2 = graph_.node(to1.to).anchor;
  const auto found = [&](auto... arcs) {
    if ((arcs.Of(banned) || ...)) return false;
    path.clear();
    (path.push_back(arcs.edge()), ...);
    return true;
  };
  if (from1.to == to1.to) return found(from1, to1);
  if (from2.to == to) return found(from1, from2);
  if (to2.to == from) return found(to2, to1);
  if (max_hops_ < 3) return false;
  if (from2.to == to1.to) return found(from1, from2, to1);
  if (to2.to == from1.to) return found(from1, to2, to1);
  return max_hops_ > 3 && from2.to == to2.to && found(from1, from2, to2, to1);
}

[[gnu::flatten, gnu::noinline]] Verdict HopSearch::Explore(VertexId from, VertexId to,
                                                           Generation banned, uint32_t steps,
                                                           Path& path) {
  return Run(*this, banned, steps, path).Find(from, to);
}

Verdict HopSearch::Find(VertexId from, VertexId to, Generation banned, uint32_t withheld,
                        Path& path) {
  steps_ = kStepsToClimb;
  if (max_hops_ < 2) return Verdict::kNoPath;
  if (blocked_ == 0 && ClimbAnchors(from, to, banned, path)) return Verdict::kFound;
  return Explore(from, to, banned, max_steps_ - withheld, path);
}

}  // namespace dynspan::core
