#include "server/host/net_diff.h"

#include "server/store/name_table.h"

namespace dynspan::server {

Vertex NetDiff::Intern(Vertex vertex) {
  if (!vertex.named()) return vertex;
  if (const auto known = names_.find(vertex.name()); known != names_.end()) return *known;
  name_bytes_ += vertex.name().size();
  return *names_.emplace(vertex.name()).first;
}

void NetDiff::Add(const Change& change) {
  const double present = change.edge.weight.value_or(kUnweighted);
  Move move{kAbsent, present};
  if (change.kind == Change::Kind::kRemoved) move = {present, kAbsent};
  if (change.kind == Change::Kind::kReweighted) move.before = change.old_weight;
  const auto [entry, fresh] =
      edges_.try_emplace({Intern(change.edge.u), Intern(change.edge.v)}, move);
  if (fresh) return;
  entry->second.after = move.after;
  if (entry->second.before == move.after) edges_.erase(entry);
}

void NetDiff::Rebase(const Update& change, const Engine& end) {
  const EdgeFacts facts = end.Inspect(change.u, change.v).value_or(EdgeFacts());
  const Move move{change.inserts() ? change.weight.value_or(kUnweighted) : kAbsent,
                  facts.kept ? facts.weight.value_or(kUnweighted) : kAbsent};
  if (move.before == move.after) return void(edges_.erase(std::pair(change.u, change.v)));
  edges_.insert_or_assign({Intern(change.u), Intern(change.v)}, move);
}

v1::Updates NetDiff::TakeFragment() {
  v1::Updates fragment;
  auto entry = edges_.begin();
  for (PartBuilder part(fragment, Names::kInterned); entry != edges_.end() && !part.full();
       ++entry) {
    const auto [u, v] = entry->first;
    const double after = entry->second.after;
    part.Add(after == kAbsent       ? Update::Erase(u, v)
             : after == kUnweighted ? Update::Insert(u, v)
                                    : Update::Insert(u, v, after));
  }
  edges_.erase(edges_.begin(), entry);
  return fragment;
}

size_t NetDiff::bytes() const {
  constexpr size_t kBytesPerEdge = 64, kBytesPerName = 96;  // With their shares of the trees.
  return kBytesPerEdge * edges_.size() + kBytesPerName * names_.size() + name_bytes_;
}

SpannerDiff NetDiff::TakeAll(uint64_t revision) {
  SpannerDiff diff{revision, {}, Clock::now()};
  while (!empty()) diff.fragments.push_back(TakeFragment().SerializeAsString());
  return diff;
}

}  // namespace dynspan::server
