#include "server/store/fold.h"

#include <algorithm>
#include <array>
#include <optional>
#include <tuple>
#include <utility>

#include "dynspan/columns.h"

namespace dynspan::server {
namespace {

std::pair<Vertex, Vertex> EndsOf(const Edge& edge) { return {edge.u, edge.v}; }

class Merger {
 public:
  Merger(PartSource base, std::shared_ptr<const LogSummary> log)
      : base_(std::move(base)), log_(std::move(log)) {}

  absl::StatusOr<bool> Next(v1::Updates& edges) {
    if (!std::exchange(started_, true)) {
      base_head_ = TakeBase();
      head_ = TakeEdge();
    }
    edges.Clear();
    for (size_t bytes = 0; head_ && bytes < kFragmentBytes; head_ = TakeEdge()) {
      bytes += Append(Update::Insert(*head_), edges);
    }
    if (!failure_.ok()) return failure_;
    return head_.has_value();
  }

 private:
  // The edge before stays readable, since parts take turns in two places.
  std::optional<Edge> TakeBase() {
    if (reader_.done() && base_has_more_) {
      v1::Updates& part = parts_[turn_++ % 2];
      const absl::StatusOr<bool> more = base_(part);
      failure_ = more.status();
      base_has_more_ = more.ok() && *more;
      if (more.ok()) reader_ = UpdateReader(part);
    }
    if (reader_.done()) return std::nullopt;
    const Update update = reader_.Next();
    return Edge{update.u, update.v, update.weight};
  }

  std::optional<Edge> TakeEdge() {
    while (base_head_ || next_ < log_->size()) {
      const bool logged = next_ < log_->size();
      const Edge word = logged ? log_->edge(next_) : Edge();
      if (base_head_ && (!logged || EndsOf(*base_head_) < EndsOf(word))) {
        const Edge edge = *std::exchange(base_head_, TakeBase());
        if (!log_->ErasesAnEnd(edge)) return edge;
        continue;
      }
      if (base_head_ && EndsOf(*base_head_) == EndsOf(word)) base_head_ = TakeBase();
      if (log_->IsPresent(next_++)) return word;
    }
    return std::nullopt;
  }

  const PartSource base_;
  const std::shared_ptr<const LogSummary> log_;
  std::array<v1::Updates, 2> parts_;
  UpdateReader reader_{v1::Updates::default_instance()};
  std::optional<Edge> base_head_, head_;
  size_t turn_ = 0, next_ = 0;
  bool started_ = false, base_has_more_ = true;
  absl::Status failure_;
};

}  // namespace

uint64_t LogSummary::KeyOf(Vertex vertex) {
  if (!vertex.named()) return vertex.number();
  if (const auto known = keys_.find(vertex.name()); known != keys_.end()) return known->second;
  order_.push_back(names_.emplace_back(vertex.name()));
  name_bytes_ += vertex.name().size() + sizeof(std::string) + sizeof(std::string_view);
  return keys_[order_.back()] = order_.size() - 1;
}

void LogSummary::Add(const v1::Updates& updates) {
  weighted_ |= !updates.weights().empty();
  for (UpdateReader reader(updates); !reader.done();) {
    const Update update = reader.Next();
    ++position_;
    if (update.kind == Update::Kind::kEraseVertex) {
      erased_at_[VertexOf(KeyOf(update.u))] = position_;
    } else if (update.u != update.v) {
      entries_.push_back({KeyOf(std::min(update.u, update.v)), KeyOf(std::max(update.u, update.v)),
                          update.weight.value_or(0) + 0.0,  // As in the engine, -0 becomes 0.
                          2 * position_ + (update.kind == Update::Kind::kInsert ? 1 : 0)});
    }
  }
}

void LogSummary::SortNames() {
  std::ranges::sort(order_);
  std::vector<uint64_t> places(order_.size());
  for (size_t place = 0; place < order_.size(); ++place) places[keys_[order_[place]]] = place;
  keys_ = {};
  for (Entry& entry : entries_) {
    entry.u = places[entry.u];
    entry.v = places[entry.v];
  }
}

void LogSummary::Finish() {
  if (!names_.empty()) SortNames();
  std::ranges::sort(entries_, [](const Entry& a, const Entry& b) {  // An edge's last word first.
    return std::tie(a.u, a.v, b.word) < std::tie(b.u, b.v, a.word);
  });
  const auto earlier = std::ranges::unique(
      entries_, [](const Entry& a, const Entry& b) { return a.u == b.u && a.v == b.v; });
  entries_.erase(earlier.begin(), earlier.end());
  if (entries_.size() < entries_.capacity() / 4) entries_.shrink_to_fit();
}

Edge LogSummary::edge(size_t index) const {
  const Entry& entry = entries_[index];
  return {VertexOf(entry.u), VertexOf(entry.v),
          weighted_ ? std::optional(entry.weight) : std::nullopt};
}

bool LogSummary::IsPresent(size_t index) const {
  const uint64_t word = entries_[index].word;
  return word % 2 == 1 && !ErasesAnEnd(edge(index), word / 2);
}

bool LogSummary::ErasesAnEnd(const Edge& edge, uint64_t after) const {
  if (erased_at_.empty()) return false;
  return std::ranges::any_of(std::array{edge.u, edge.v}, [&](Vertex end) {
    const auto erased = erased_at_.find(end);
    return erased != erased_at_.end() && erased->second > after;
  });
}

size_t LogSummary::bytes() const {
  return (entries_.capacity() + erased_at_.capacity()) * sizeof(Entry) + name_bytes_;
}

PartSource Fold(PartSource base, std::shared_ptr<const LogSummary> log) {
  return [merger = std::make_shared<Merger>(std::move(base), std::move(log))](v1::Updates& edges) {
    return merger->Next(edges);
  };
}

}  // namespace dynspan::server
