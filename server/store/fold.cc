#include "server/store/fold.h"

#include <algorithm>
#include <utility>

namespace dynspan::server {
namespace {

std::pair<Vertex, Vertex> EndsOf(const Edge& edge) { return {edge.u, edge.v}; }

}  // namespace

LogSummary::LogSummary(std::span<const v1::Updates* const> log) {
  struct Latest {
    std::optional<double> weight;
    uint64_t inserted_at;
  };
  absl::flat_hash_map<std::pair<Vertex, Vertex>, Latest> latest;
  uint64_t position = 0;
  for (const v1::Updates* updates : log) {
    for (UpdateReader reader(*updates); !reader.done();) {
      Update update = reader.Next();
      ++position;
      if (update.kind == Update::Kind::kEraseVertex) {
        vertex_erased_at[update.u] = position;
      } else if (update.u != update.v) {
        if (update.weight) *update.weight += 0.0;  // As in the engine, -0 becomes 0.
        latest[std::minmax(update.u, update.v)] = {
            update.weight, update.kind == Update::Kind::kInsert ? position : 0};
      }
    }
  }
  entries.reserve(latest.size());
  for (const auto& [ends, word] : latest) {
    entries.push_back({{ends.first, ends.second, word.weight}, word.inserted_at});
  }
  std::sort(entries.begin(), entries.end(),
            [](const Entry& a, const Entry& b) { return EndsOf(a.edge) < EndsOf(b.edge); });
}

Fold::Fold(std::span<const v1::Updates> base, const LogSummary& log)
    : base_(base), reader_(v1::Updates::default_instance()), log_(log) {
  base_head_ = TakeBase();
  head_ = TakeEdge();
}

bool Fold::Next(v1::Updates& edges) {
  edges.Clear();
  for (size_t bytes = 0; head_ && bytes < kFragmentBytes; head_ = TakeEdge()) {
    bytes += Append(Update::Insert(*head_), edges);
  }
  return head_.has_value();
}

std::optional<Edge> Fold::TakeBase() {
  if (reader_.done()) {
    if (base_.empty()) return std::nullopt;
    reader_ = UpdateReader(base_.front());
    base_ = base_.subspan(1);
  }
  const Update update = reader_.Next();
  return Edge{update.u, update.v, update.weight};
}

std::optional<Edge> Fold::TakeEdge() {
  while (base_head_ || next_entry_ < log_.entries.size()) {
    const LogSummary::Entry* entry =
        next_entry_ < log_.entries.size() ? &log_.entries[next_entry_] : nullptr;
    if (base_head_ && (entry == nullptr || EndsOf(*base_head_) < EndsOf(entry->edge))) {
      const Edge edge = *std::exchange(base_head_, TakeBase());
      if (Survives(edge, 0)) return edge;
      continue;
    }
    const LogSummary::Entry& word = log_.entries[next_entry_++];
    if (base_head_ && EndsOf(*base_head_) == EndsOf(word.edge)) base_head_ = TakeBase();
    if (word.inserted_at != 0 && Survives(word.edge, word.inserted_at)) return word.edge;
  }
  return std::nullopt;
}

bool Fold::Survives(const Edge& edge, uint64_t inserted_at) const {
  if (log_.vertex_erased_at.empty()) return true;
  return std::ranges::none_of(std::initializer_list<Vertex>{edge.u, edge.v}, [&](Vertex end) {
    const auto erased = log_.vertex_erased_at.find(end);
    return erased != log_.vertex_erased_at.end() && erased->second > inserted_at;
  });
}

}  // namespace dynspan::server
