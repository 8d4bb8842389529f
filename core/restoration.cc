#include "core/restoration.h"

#include <algorithm>
#include <cstdint>
#include <tuple>

namespace dynspan::core {

bool Restoration::IsWaiting(EdgeId edge) const {
  return certifier_.certificate(edge).state == State::kWaiting;
}

// All of H is kept first, so that hubs are known before any edge is placed in the search graph.
bool Restoration::NoteKept(EdgeId edge) {
  if (!IsWaiting(edge)) return false;
  certifier_.Keep(edge);
  certifier_.Block(edge);
  kept_.push_back(edge);
  return true;
}

bool Restoration::NotePinned(EdgeId edge) {
  if (IsWaiting(edge)) return false;
  pinned_.resize(graph_.edge_id_limit());
  pinned_[Index(edge)] = true;
  return true;
}

void Restoration::Sort(std::vector<EdgeId>& edges) const {
  std::vector<std::tuple<double, uint64_t, EdgeId>> order;
  order.reserve(edges.size());
  for (const EdgeId edge : edges) {
    const VertexId hub = graph_.EndsByProminence(edge)[0];
    order.emplace_back(graph_.weight(edge), uint64_t{~graph_.prominence(hub)} << 32 | Index(hub),
                       edge);
  }
  std::sort(order.begin(), order.end());
  std::ranges::transform(order, edges.begin(), [](const auto& row) { return std::get<2>(row); });
}

bool Restoration::Finish(absl::FunctionRef<bool()> cancelled) {
  // The caller's check may take a lock, so it is made only once for this many pieces of work.
  constexpr uint64_t kPiecesPerCheck = 256;
  uint64_t pieces = 0;
  const auto stopped = [&] { return pieces++ % kPiecesPerCheck == 0 && cancelled(); };

  DetourLayer& detours = certifier_.detours();
  Sort(kept_);
  uint64_t needless = 0;
  pinned_.resize(graph_.edge_id_limit());
  std::stable_partition(kept_.begin(), kept_.end(),
                        [this](EdgeId edge) { return pinned_[Index(edge)]; });
  for (const EdgeId edge : kept_) {
    if (stopped()) return false;
    const bool has_detour = detours.Readmit(edge) == Verdict::kFound;
    if (pinned_[Index(edge)]) certifier_.Pin(edge);
    needless += has_detour && !pinned_[Index(edge)] ? 1 : 0;
  }
  if (!jobs_.RestoreTreeAndRouters(stopped)) return false;
  certifier_.Finish();

  std::vector<EdgeId> waiting;
  for (uint32_t id = 0; id < graph_.edge_id_limit(); ++id) {
    if (IsWaiting(EdgeId{id})) waiting.push_back(EdgeId{id});
  }
  Sort(waiting);
  detours.set_restoring(true);
  for (const EdgeId edge : waiting) {
    if (stopped()) return false;
    certifier_.Certify(edge, RouterLayer::Caller::kUpkeep);
    certifier_.Finish();
  }
  detours.set_restoring(false);
  jobs_.NoteRestored(needless);
  return true;
}

}  // namespace dynspan::core
