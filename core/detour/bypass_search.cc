#include "core/detour/bypass_search.h"

#include <algorithm>
#include <bit>
#include <tuple>

#include "core/base/settings.h"
#include "core/certificate/path.h"

namespace dynspan::core {

// Growing and joining each get the steps of one search, and blocking is done and undone.
uint64_t BypassSearch::MaxSteps(const Settings& settings) {
  return 2 * (uint64_t{settings.max_search_steps} + MaxCertificateHops(settings));
}

BypassSearch::BypassSearch(const Settings& settings, const Graph& graph, CertificateTable& table,
                           WorkMeter& meter)
    : settings_(settings),
      lengths_matter_(LengthsMatter(settings)),
      max_hops_(MaxHops(settings)),
      graph_(graph),
      table_(table),
      meter_(meter) {
  const size_t most = settings.max_search_steps / 2 + 2;  // Each costs an arc and a push.
  heap_.reserve(most);
  labels_.reserve(most);
  for (std::vector<uint16_t>& side : roomy_) side.reserve(most);
}

EdgeId BypassSearch::Find(EdgeId edge, double margin, Generation banned,
                          std::span<const EdgeId> detours, Load load, uint32_t bar) {
  edge_ = edge;
  banned_ = banned;
  max_length_ = margin * MaxLength(settings_.stretch, Length(edge));
  best_ = {kNone<EdgeId>, bar, /*length=*/-1};
  SetBlocked(edge, detours, true);
  budget_.Reset(settings_.max_search_steps);
  Grow(graph_.ends(edge)[0], graph_.ends(edge)[1]);
  meter_.Add(budget_.spent());
  budget_.Reset(settings_.max_search_steps);
  Join(load);
  meter_.Add(budget_.spent());
  for (const Label& label : labels_) marks_[label.vertex] = 0;  // Paid for by their pushes.
  SetBlocked(edge, detours, false);
  return best_.edge;
}

void BypassSearch::SetBlocked(EdgeId edge, std::span<const EdgeId> detours, bool blocked) {
  meter_.Add(detours.size());
  if (settings_.faults > 0) {
    for (const EdgeId hop : detours) blocked ? table_.Block(hop) : table_.Unblock(hop);
    return;
  }
  ForEachDetour(graph_, edge, detours, [&](VertexId at, std::span<const EdgeId> detour) {
    for (const EdgeId hop : detour.first(detour.size() - 1)) {
      at = graph_.Across(hop, at);
      marks_[at] = blocked ? kBlocked : 0;
    }
  });
}

// Each vertex joins the tree of the nearer end. Once the steps are spent, those that have been
// reached still join, but are not expanded.
void BypassSearch::Grow(VertexId from, VertexId to) {
  labels_.clear();
  heap_ = {{0, from, 0, 0}, {0, to, 0, 1}};
  std::make_heap(heap_.begin(), heap_.end());
  marks_[from] = marks_[to] = kBlocked;  // Or a weight of zero could bring one to the other's tree.
  while (!heap_.empty()) {
    std::pop_heap(heap_.begin(), heap_.end());
    const Label label = heap_.back();
    heap_.pop_back();
    if (label.hops > 0 && marks_[label.vertex] != 0) continue;
    labels_.push_back(label);
    marks_[label.vertex] = static_cast<uint16_t>(labels_.size());
    if (label.hops + 1U < max_hops_) Expand(label);
  }
}

// One vertex may take only half of the steps that are left, so that a hub does not starve the other
// tree.
void BypassSearch::Expand(const Label& label) {
  const SearchGraph& search_graph = table_.search_graph();
  const uint32_t floor = budget_.left() / 2;
  const auto reach = [&](std::span<const SearchGraph::Arc> arcs) {
    for (const SearchGraph::Arc arc : arcs) {
      if (budget_.left() <= floor || !budget_.Spend(1)) return true;
      const double distance = label.distance + Length(arc.edge());
      if (arc.Of(banned_) || marks_[arc.to] != 0 || distance > max_length_ ||
          table_.liability(arc.edge()) == settings_.max_repairs) {
        continue;
      }
      if (!budget_.Spend(1 + static_cast<uint32_t>(std::bit_width(heap_.size())) / 4)) return true;
      heap_.push_back({distance, arc.to, static_cast<uint16_t>(label.hops + 1), label.side});
      std::push_heap(heap_.begin(), heap_.end());
    }
    return false;
  };
  for (const SearchGraph::List list : search_graph.node(label.vertex).lists) {
    if (search_graph.AnyBlock(list, reach)) return;
  }
}

// The labels come by rising distance, so the vertices near either end go first.
void BypassSearch::Join(Load load) {
  for (std::vector<uint16_t>& side : roomy_) side.clear();
  for (size_t at = 0; at < labels_.size(); ++at) {
    if (load(labels_[at].vertex, /*kept=*/true) < best_.load)
      roomy_[labels_[at].side].push_back(static_cast<uint16_t>(at));
  }
  // Each pair is read from the vertex that comes first.
  std::array<std::span<const uint16_t>, 2> rest = {roomy_[0], roomy_[1]};
  while (!rest[0].empty() && !rest[1].empty() && budget_.Spend(1)) {
    const size_t side = rest[0][0] < rest[1][0] ? 0 : 1;
    const Label& near = labels_[rest[side][0]];
    rest[side] = rest[side].subspan(1);
    const double least = near.distance + labels_[rest[1 - side][0]].distance;
    const bool suits = best_.edge != kNone<EdgeId> && best_.load == table_.degrees().cap();
    if (least > max_length_ || (suits && least + (lengths_matter_ ? 0 : 1) >= best_.length)) return;
    JoinFrom(near, rest[1 - side], load);
  }
}

void BypassSearch::JoinFrom(const Label& near, std::span<const uint16_t> far, Load load) {
  if (far.size() < graph_.degree(near.vertex)) {
    for (const uint16_t index : far) {
      const Label& other = labels_[index];
      if (near.distance + other.distance > max_length_ || !budget_.Spend(1)) return;
      const EdgeId edge = graph_.Find(near.vertex, other.vertex);
      if (edge != kNone<EdgeId>) Consider(near, other, edge, load);
    }
    return;
  }
  for (walk_.Start(near.vertex); !walk_.done() && budget_.Spend(1);) {
    const auto step = walk_.Next();
    const uint16_t mark = step ? marks_[step->to] : 0;
    if (mark != 0 && mark != kBlocked && labels_[mark - 1].side != near.side)
      Consider(near, labels_[mark - 1], step->edge, load);
  }
}

void BypassSearch::Consider(const Label& near, const Label& far, EdgeId edge, Load load) {
  const double length = near.distance + Length(edge) + far.distance;
  if (edge == edge_ || length > max_length_ || near.hops + far.hops + 1U > max_hops_) return;
  const Certificate& certificate = table_.certificate(edge);
  const bool kept = certificate.state == State::kKept;
  if (certificate.state == State::kRouted || (kept && certificate.generation != banned_)) return;
  const uint32_t most =
      std::max({load(near.vertex, kept), load(far.vertex, kept), table_.degrees().cap()});
  if (std::tie(most, length) < std::tie(best_.load, best_.length)) best_ = {edge, most, length};
}

}  // namespace dynspan::core
