#include "core/detour/splicer.h"

#include <algorithm>

namespace dynspan::core {

Splicer::Splicer(const Graph& graph, const CertificateTable& table, uint32_t max_orphans,
                 uint32_t max_hops, WorkMeter& meter)
    : graph_(graph), table_(table), max_hops_(max_hops), meter_(meter) {
  old_paths_.reserve(max_orphans);
  hops_.reserve(size_t{max_orphans} * max_hops);
  for (Path* path : {&bypass_, &walked_}) path->reserve(2 * size_t{max_hops});
  visited_.reserve(2 * size_t{max_hops} + 1);
}

void Splicer::Begin(EdgeId lost) {
  lost_ = lost;
  lost_ends_ = graph_.ends(lost);
  old_paths_.clear();
  hops_.clear();
  bypass_.clear();
}

void Splicer::Remember(EdgeId orphan) {
  OldPath old{.begin = static_cast<uint32_t>(hops_.size())};
  EdgeId first = kNone<EdgeId>;
  table_.ForEachHop(orphan, [&](Slot slot) {
    const EdgeId hop = table_.dependents().owner(slot);
    if (first == kNone<EdgeId>) first = hop;
    if (hop == lost_) {
      old.gap = static_cast<uint32_t>(hops_.size());
    } else {
      hops_.push_back(hop);
    }
  });
  old.end = static_cast<uint32_t>(hops_.size());
  const auto [u, v] = graph_.ends(orphan);
  old.start = graph_.Touches(first, u) ? u : v;
  meter_.Add(old.end - old.begin);
  old_paths_.push_back(old);
}

void Splicer::StartWalk(VertexId from) {
  walked_.clear();
  visited_.assign(1, from);
  places_[from] = 1;
}

template <typename Edges>
void Splicer::Walk(const Edges& edges) {
  for (const EdgeId edge : edges) {
    meter_.Add(1);
    const VertexId to = graph_.Across(edge, visited_.back());
    if (places_[to] == 0) {
      walked_.push_back(edge);
      visited_.push_back(to);
      places_[to] = static_cast<uint16_t>(visited_.size());
      continue;
    }
    for (; visited_.back() != to; visited_.pop_back()) {  // Paid for when they were entered.
      places_[visited_.back()] = 0;
      walked_.pop_back();
    }
  }
}

double Splicer::EndWalk() {
  for (const VertexId vertex : visited_) places_[vertex] = 0;
  double length = 0;
  for (const EdgeId edge : walked_) length += graph_.weight(edge);
  return length;
}

bool Splicer::Offer(uint32_t orphan, double max_length, Generation banned, Path& path) {
  if (bypass_.empty()) return false;
  const OldPath& old = old_paths_[orphan];
  StartWalk(old.start);
  Walk(Before(old));
  if (visited_.back() == bypass_start_) {
    Walk(bypass_);
  } else {
    Walk(Backward{bypass_});
  }
  Walk(After(old));
  if (EndWalk() > max_length || walked_.size() > max_hops_) return false;
  meter_.Add(walked_.size());
  const auto usable = [&](EdgeId edge) { return table_.IsUsable(edge, banned); };
  if (!std::ranges::all_of(walked_, usable)) return false;
  path.assign(walked_.begin(), walked_.end());
  return true;
}

void Splicer::Learn(uint32_t orphan, std::span<const EdgeId> path) {
  const OldPath& old = old_paths_[orphan];
  const std::span<const EdgeId> before = Before(old);
  VertexId start = old.start;
  if (!before.empty())
    start = graph_.Touches(before.back(), lost_ends_[0]) ? lost_ends_[0] : lost_ends_[1];
  StartWalk(start);
  Walk(Backward{before});
  if (graph_.Touches(path.front(), old.start)) {
    Walk(path);
  } else {
    Walk(Backward{path});
  }
  Walk(Backward{After(old)});
  const double length = EndWalk();
  if (walked_.size() > max_hops_ || (!bypass_.empty() && length >= bypass_length_)) return;
  std::swap(bypass_, walked_);
  bypass_start_ = start;
  bypass_length_ = length;
}

}  // namespace dynspan::core
