#include "server/store/fold.h"

#include <algorithm>
#include <string_view>
#include <type_traits>
#include <utility>

namespace dynspan::server {
namespace {

std::pair<Vertex, Vertex> EndsOf(const Edge& edge) { return {edge.u, edge.v}; }

template <typename Key>
Key KeyOf(Vertex vertex) {
  if constexpr (std::is_same_v<Key, uint64_t>) {
    return vertex.number();
  } else {
    return vertex.name();
  }
}

// It runs over every update that the server takes, so it works on keys that are plain and small.
template <typename Key>
void Summarise(std::span<const v1::Updates* const> log, LogSummary& summary) {
  using Ends = std::pair<Key, Key>;
  struct Latest {
    double weight;
    uint64_t inserted_at;
  };
  absl::flat_hash_map<Ends, Latest> latest;
  uint64_t position = 0;
  bool weighted = false;
  for (const v1::Updates* updates : log) {
    weighted |= !updates->weights().empty();
    for (UpdateReader reader(*updates); !reader.done();) {
      const Update update = reader.Next();
      ++position;
      if (update.kind == Update::Kind::kEraseVertex) {
        summary.vertex_erased_at[update.u] = position;
      } else if (update.u != update.v) {
        latest[std::minmax({KeyOf<Key>(update.u), KeyOf<Key>(update.v)})] = {
            update.weight.value_or(0) + 0.0,  // As in the engine, -0 becomes 0.
            update.kind == Update::Kind::kInsert ? position : 0};
      }
    }
  }
  std::vector<std::pair<Ends, Latest>> sorted(latest.begin(), latest.end());
  latest = {};
  std::sort(sorted.begin(), sorted.end(),
            [](const auto& a, const auto& b) { return a.first < b.first; });
  summary.entries.reserve(sorted.size());
  for (const auto& [ends, word] : sorted) {
    const std::optional<double> weight = weighted ? std::optional(word.weight) : std::nullopt;
    summary.entries.push_back({{ends.first, ends.second, weight}, word.inserted_at});
  }
}

}  // namespace

LogSummary::LogSummary(std::span<const v1::Updates* const> log) {
  if (std::ranges::all_of(log, [](const v1::Updates* part) { return part->names().empty(); })) {
    Summarise<uint64_t>(log, *this);
  } else {
    Summarise<std::string_view>(log, *this);
  }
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
