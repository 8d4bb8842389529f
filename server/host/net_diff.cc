#include "server/host/net_diff.h"

#include "dynspan/columns.h"

namespace dynspan::server {

void NetDiff::Add(const Change& change) {
  const State absent{false, std::nullopt};
  const State present{true, change.edge.weight};
  Move move{absent, present};
  if (change.kind == Change::Kind::kRemoved) move = {present, absent};
  if (change.kind == Change::Kind::kReweighted) move.before = {true, change.old_weight};
  const auto [entry, fresh] =
      edges_.try_emplace({OwnedVertex(change.edge.u), OwnedVertex(change.edge.v)}, move);
  if (fresh) return;
  entry->second.after = move.after;
  if (entry->second.before == move.after) edges_.erase(entry);
}

v1::Updates NetDiff::TakeFragment() {
  v1::Updates fragment;
  auto entry = edges_.begin();
  for (size_t bytes = 0; entry != edges_.end() && bytes < kFragmentBytes; ++entry) {
    const Vertex u = entry->first.first.get();
    const Vertex v = entry->first.second.get();
    const State& after = entry->second.after;
    bytes +=
        Append(after.present ? Update::Insert(u, v, after.weight) : Update::Erase(u, v), fragment);
  }
  edges_.erase(edges_.begin(), entry);
  return fragment;
}

SpannerDiff NetDiff::TakeAll(uint64_t revision) {
  SpannerDiff diff{revision, {}, Clock::now()};
  while (!empty()) diff.fragments.push_back(TakeFragment().SerializeAsString());
  return diff;
}

}  // namespace dynspan::server
