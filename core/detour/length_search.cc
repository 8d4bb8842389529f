#include "core/detour/length_search.h"

#include <algorithm>
#include <bit>

namespace dynspan::core {
namespace {

// A heap operation costs a step for each level.
uint32_t HeapSteps(size_t size) { return static_cast<uint32_t>(std::bit_width(size)); }

}  // namespace

LengthSearch::LengthSearch(const Graph& weights, const CertificateTable& table,
                           const Settings& settings)
    : weights_(weights),
      table_(table),
      graph_(table.search_graph()),
      max_steps_(settings.max_search_steps),
      max_hops_(MaxHops(settings)),
      max_liability_(settings.max_repairs) {
  const uint32_t most_labels = max_steps_ / 2 + 2;  // Each costs an arc and a push.
  labels_.reserve(most_labels);
  for (Side& side : sides_) side.heap.reserve(most_labels);
}

inline bool LengthSearch::Push(const Label& label) {
  const uint32_t side = label.side;
  std::vector<Queued>& heap = sides_[side].heap;
  if (!budget_.Spend(HeapSteps(heap.size() + 1))) return false;
  heap.push_back({label.distance, static_cast<uint32_t>(labels_.size())});
  std::push_heap(heap.begin(), heap.end());
  labels_.push_back(label);
  marks_[label.vertex][side] = static_cast<uint16_t>(labels_.size());
  return true;
}

Verdict LengthSearch::Find(VertexId from, VertexId to, double max_length, Generation banned,
                           Path& path) {
  budget_.Reset(allowed_steps_);
  max_length_ = max_length;
  banned_ = banned;
  for (Side& side : sides_) {
    side.heap.clear();
    side.arcs_read = 0;
    side.limited = false;
  }
  labels_.clear();
  Push({0, from, kNone<EdgeId>, 0, 0, 0});
  Push({0, to, kNone<EdgeId>, 1, 0, 1});
  const Verdict verdict = Search(path);
  for (const Label& label : labels_) marks_[label.vertex] = {};  // Paid for by Push.
  return verdict;
}

inline uint32_t LengthSearch::Effort(uint32_t side) const {
  const VertexId nearest = labels_[sides_[side].heap.front().label].vertex;
  return sides_[side].arcs_read + graph_.node(nearest).degree();
}

Verdict LengthSearch::Search(Path& path) {
  // Each turn spends a step, so there are at most max_steps_.
  while (!sides_[0].heap.empty() && !sides_[1].heap.empty() &&
         sides_[0].heap.front().distance + sides_[1].heap.front().distance <= max_length_) {
    if (ScanNearest(Effort(1) < Effort(0) ? 1 : 0, path)) {
      return budget_.exhausted() ? Verdict::kLimited : Verdict::kFound;
    }
  }
  return sides_[0].limited || sides_[1].limited ? Verdict::kLimited : Verdict::kNoPath;
}

bool LengthSearch::ScanNearest(uint32_t side, Path& path) {
  Side& near = sides_[side];
  if (!budget_.Spend(HeapSteps(near.heap.size()))) return true;
  const uint32_t label = near.heap.front().label;
  std::pop_heap(near.heap.begin(), near.heap.end());
  near.heap.pop_back();
  const VertexId vertex = labels_[label].vertex;
  if (marks_[vertex][side] != label + 1) return false;  // A shorter way came later.
  const SearchGraph::Node& node = graph_.node(vertex);
  near.arcs_read += node.degree();
  near.limited |= node.hidden > 0;
  const auto relax = [&](std::span<const SearchGraph::Arc> arcs) {
    for (const SearchGraph::Arc arc : arcs) {
      if (Relax(side, label, arc, path)) return true;
    }
    return false;
  };
  return graph_.AnyBlock(node.lists[SearchGraph::kUp], relax) ||
         graph_.AnyBlock(node.lists[SearchGraph::kDown], relax);
}

// The path is simple. Had its two halves a vertex in common, the search would have ended when that
// vertex got the second of its labels, with a path no longer and of fewer hops.
inline bool LengthSearch::Relax(uint32_t side, uint32_t from, SearchGraph::Arc arc, Path& path) {
  if (!budget_.Spend(1)) return true;
  if (arc.Of(banned_)) return false;
  if (avoids_full_ && table_.liability(arc.edge()) == max_liability_) {
    sides_[side].limited = true;
    return false;
  }
  const double distance = labels_[from].distance + weights_.weight(arc.edge());
  const uint32_t hops = labels_[from].hops + 1;
  const std::array<uint16_t, 2> marks = marks_[arc.to];
  if (marks[0] == kBlocked) return false;
  if (marks[side] != 0 && labels_[marks[side] - 1].distance <= distance) return false;
  if (const uint32_t across = marks[1 - side]; across != 0) {
    const Label& far = labels_[across - 1];
    if (distance + far.distance <= max_length_) {
      if (hops + far.hops <= max_hops_) {
        TracePath(labels_.data(), from, arc.edge(), across - 1, path);
        return true;
      }
      sides_[side].limited = true;
    }
  }
  // Any other way on from here is at least as long as the other side's nearest open vertex.
  if (distance + sides_[1 - side].heap.front().distance > max_length_) return false;
  if (hops >= max_hops_) {
    sides_[side].limited = true;
    return false;
  }
  return !Push({distance, arc.to, arc.edge(), from, static_cast<uint16_t>(hops),
                static_cast<uint16_t>(side)});
}

}  // namespace dynspan::core
