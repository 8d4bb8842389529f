#include "core/detour/detour_layer.h"

#include <algorithm>
#include <bit>

#include "core/detour/reach.h"

namespace dynspan::core {
namespace {

// Sorting n orphans takes O(log n) comparisons for each. We charge a fixed number of steps, so
// that the count does not depend on the standard library.
uint64_t SortSteps(uint64_t orphans) { return orphans * 2 * std::bit_width(orphans); }

}  // namespace

uint64_t DetourLayer::MaxSteps(const Settings& settings) {
  const uint64_t hops = MaxHops(settings);
  const uint64_t edges = uint64_t{settings.max_repairs} + 1;  // The orphans, and the edge itself.
  const uint64_t release = 1 + hops;
  const uint64_t certify = 1 + settings.max_search_steps + 2 * hops;
  return edges * (release + certify) + SortSteps(settings.max_repairs);
}

DetourLayer::DetourLayer(const Settings& settings, Graph& graph)
    : stretch_(settings.stretch), graph_(graph), table_(graph, settings.max_repairs) {
  const uint32_t hops = MaxHops(settings);
  if (LengthsMatter(settings)) {
    length_search_.emplace(graph, table_.search_graph(), settings.max_search_steps, hops);
  } else {
    hop_search_.emplace(table_.search_graph(), settings.max_search_steps, hops,
                        /*hops_capped=*/settings.stretch >= hops + 1);
  }
  path_.reserve(hops);
  orphans_.reserve(settings.max_repairs);
}

void DetourLayer::CoverVertex(VertexId vertex) {
  table_.CoverVertex(vertex);
  if (hop_search_) hop_search_->CoverVertex(vertex);
  if (length_search_) length_search_->CoverVertex(vertex);
}

inline Verdict DetourLayer::Search(EdgeId edge) {
  const auto [u, v] = graph_.ends(edge);
  if (hop_search_) {
    const Verdict verdict = hop_search_->Find(u, v, path_);
    steps_ += hop_search_->steps();
    return verdict;
  }
  const double max_length = MaxLength(stretch_, graph_.weight(edge));
  const Verdict verdict = length_search_->Find(u, v, max_length, path_);
  steps_ += length_search_->steps();
  return verdict;
}

bool DetourLayer::Certify(EdgeId edge) {
  ++steps_;
  table_.CoverEdge(edge);
  const Verdict verdict = Search(edge);
  if (verdict == Verdict::kFound) {
    steps_ += 2 * path_.size();  // Traced, then stored.
    if (table_.HasRoomFor(path_)) {
      table_.StoreDetour(edge, path_);
      return false;
    }
  }
  table_.Keep(edge, /*forced=*/verdict != Verdict::kNoPath);
  graph_.MoveTo(Graph::kSpanner, edge);
  return true;
}

inline void DetourLayer::Release(EdgeId edge) {
  steps_ += 1 + table_.certificate(edge).count;
  table_.ReleaseDetour(edge);
}

bool DetourLayer::Withdraw(EdgeId edge) {
  if (table_.certificate(edge).state == State::kDetoured) {
    Release(edge);
    return false;
  }
  table_.ForEachDependent(edge, [this](EdgeId dependent) {  // At most max_repairs.
    graph_.Prefetch(dependent);
    table_.Prefetch(dependent);
    orphans_.push_back({0, Index(dependent)});
  });
  for (Orphan& orphan : orphans_) {
    const auto [u, v] = graph_.ends(orphan.edge());
    orphan.weight = graph_.weight(orphan.edge());
    orphan.rank |= uint64_t{~(graph_.degree(u) + graph_.degree(v))} << 32;
    Release(orphan.edge());
  }
  ++steps_;
  table_.Drop(edge);
  graph_.MoveTo(Graph::kLeftOut, edge);
  return true;
}

uint32_t DetourLayer::Repair(absl::FunctionRef<void(EdgeId)> on_kept) {
  const auto repairs = static_cast<uint32_t>(orphans_.size());
  steps_ += SortSteps(repairs);
  std::sort(orphans_.begin(), orphans_.end());
  for (const Orphan& orphan : orphans_) {  // At most max_repairs.
    if (Certify(orphan.edge())) on_kept(orphan.edge());
  }
  orphans_.clear();
  return repairs;
}

size_t DetourLayer::bytes() const {
  return table_.bytes() + (hop_search_ ? hop_search_->bytes() : length_search_->bytes());
}

}  // namespace dynspan::core
