#include "core/query/path_finder.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "absl/container/flat_hash_map.h"

namespace dynspan::core {
namespace {

constexpr uint64_t kStepsBetweenChecks = 16'384;

}  // namespace

double LengthOf(const Network& network, const Walk& walk) {
  double length = 0;
  for (size_t at = 1; at < walk.size(); ++at) {
    length += network.graph().weight(network.Find(walk[at - 1], walk[at]));
  }
  return length;
}

absl::StatusOr<Walk> PathFinder::Find(std::array<VertexId, 2> ends, Scope scope,
                                      const Failures& failures, Interruption interruption,
                                      double most) {
  ++steps_;
  for (const VertexId end : ends) {
    if (end == kNone<VertexId> || failures.Has(end)) return Walk();
  }
  Begin();
  best_ = std::nextafter(most, best_);
  for (const size_t side : {0, 1}) Reach(side, ends[side], 0, kNone<VertexId>);
  // With hops for lengths, all that is as near as the top of a heap has been reached.
  const double unseen = network_.graph().weighted() ? 0 : 1;
  const auto nearest = [&](size_t side) { return sides_[side].heap.front(); };
  const auto steps_after = [&](size_t side) {
    const VertexId next = nearest(side).second;
    return sides_[side].steps + (scope == Scope::kGraph ? network_.graph().degree(next)
                                                        : network_.graph().spanner_degree(next));
  };
  while (!sides_[0].heap.empty() && !sides_[1].heap.empty() &&
         nearest(0).first + nearest(1).first + unseen < best_) {
    Expand(steps_after(0) <= steps_after(1) ? 0 : 1, scope, failures);
    if (absl::Status status = CheckNowAndThen(interruption); !status.ok()) return status;
  }
  return Trace();
}

absl::Status PathFinder::Spread(VertexId from, Interruption interruption) {
  const Failures none(network_, {}, {});
  Begin();
  Reach(0, from, 0, kNone<VertexId>);
  while (!sides_[0].heap.empty()) {
    Expand(0, Scope::kSpanner, none);
    if (absl::Status status = CheckNowAndThen(interruption); !status.ok()) return status;
  }
  return absl::OkStatus();
}

absl::Status PathFinder::CheckNowAndThen(Interruption interruption) {
  if (steps_ < last_check_ + kStepsBetweenChecks) return absl::OkStatus();
  last_check_ = steps_;
  return interruption();
}

void PathFinder::Begin() {
  const bool wraps = search_ == UINT32_MAX;
  search_ = wraps ? 1 : search_ + 1;
  for (Side& side : sides_) {
    if (wraps) side.labels.clear();
    side.labels.resize(network_.graph().vertex_id_limit());
    side.heap.clear();
    side.steps = 0;
  }
  meeting_ = kNone<VertexId>;
  best_ = std::numeric_limits<double>::infinity();
}

void PathFinder::Reach(size_t side, VertexId vertex, double distance, VertexId parent) {
  Label& label = sides_[side].labels[Index(vertex)];
  if (label.search == search_ && label.distance <= distance) return;
  label = {distance, parent, search_};
  sides_[side].heap.emplace_back(distance, vertex);
  std::ranges::push_heap(sides_[side].heap, std::greater());
  const Label& other = sides_[1 - side].labels[Index(vertex)];
  if (other.search != search_ || distance + other.distance >= best_) return;
  best_ = distance + other.distance;
  meeting_ = vertex;
}

void PathFinder::Expand(size_t side, Scope scope, const Failures& failures) {
  Side& own = sides_[side];
  std::ranges::pop_heap(own.heap, std::greater());
  const double distance = own.heap.back().first;
  const VertexId vertex = own.heap.back().second;
  own.heap.pop_back();
  if (distance > own.labels[Index(vertex)].distance) return;  // It came again, by a shorter way.
  const Graph& graph = network_.graph();
  const auto follow = [&](EdgeId edge) {
    ++own.steps;
    ++steps_;
    if (failures.Has(edge)) return;
    Reach(side, graph.Across(edge, vertex), distance + graph.weight(edge), vertex);
  };
  graph.ForEachEdge(vertex, Graph::kSpanner, follow);
  if (scope == Scope::kGraph) graph.ForEachEdge(vertex, Graph::kLeftOut, follow);
}

Walk PathFinder::Trace() const {
  Walk walk;
  if (meeting_ == kNone<VertexId>) return walk;
  for (const Side& side : sides_) {
    std::ranges::reverse(walk);
    for (VertexId at = meeting_; at != kNone<VertexId>; at = side.labels[Index(at)].parent) {
      walk.push_back(at);
    }
  }
  EraseLoops(walk);  // The meeting comes twice.
  return walk;
}

}  // namespace dynspan::core
