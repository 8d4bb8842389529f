#include "server/store/fold.h"

#include <algorithm>
#include <array>
#include <tuple>

#include "dynspan/columns.h"

namespace dynspan::server {
namespace {

std::pair<Vertex, Vertex> EndsOf(const Update& edge) { return {edge.u, edge.v}; }

class Merger {
 public:
  Merger(PartSource base, std::shared_ptr<const LogSummary> log, Names names)
      : base_(std::move(base)), log_(std::move(log)), names_(names) {}

  absl::StatusOr<bool> Next(v1::Updates& edges) {
    if (!std::exchange(started_, true)) {
      base_head_ = TakeBase();
      head_ = TakeEdge();
    }
    for (PartBuilder part(edges, names_); head_ && !part.full(); head_ = TakeEdge())
      part.Add(*head_);
    if (!failure_.ok()) return failure_;
    return head_.has_value();
  }

 private:
  // The previous edge stays readable, since parts are read into two buffers in turn.
  std::optional<Update> TakeBase() {
    if (reader_.done() && base_has_more_) {
      v1::Updates& part = parts_[turn_++ % 2];
      const absl::StatusOr<bool> more = base_(part);
      failure_ = more.status();
      base_has_more_ = more.ok() && *more;
      if (more.ok()) reader_ = UpdateReader(part);
    }
    if (reader_.done()) return std::nullopt;
    return reader_.Next();
  }

  std::optional<Update> TakeEdge() {
    while (base_head_ || next_ < log_->size()) {
      if (base_head_ && (next_ == log_->size() || EndsOf(*base_head_) < log_->ends(next_))) {
        const Update edge = *std::exchange(base_head_, TakeBase());
        if (log_->LastErasure(edge.u, edge.v) == 0) return edge;
        continue;
      }
      std::optional<Update> edge;
      if (base_head_ && EndsOf(*base_head_) == log_->ends(next_)) {
        edge = std::exchange(base_head_, TakeBase());
      }
      edge = log_->After(next_++, edge);
      if (edge) return edge;
    }
    return std::nullopt;
  }

  const PartSource base_;
  const std::shared_ptr<const LogSummary> log_;
  const Names names_;
  std::array<v1::Updates, 2> parts_;
  UpdateReader reader_{v1::Updates::default_instance()};
  std::optional<Update> base_head_, head_;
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
      Entry& entry = entries_.emplace_back(
          Entry{KeyOf(std::min(update.u, update.v)), KeyOf(std::max(update.u, update.v)),
                update.weight.value_or(0) + 0.0,  // As in the engine, -0 becomes 0.
                position_, update.inserts() ? kYes : kNo, kNo});
      if (update.kind == Update::Kind::kUnpin) entry.present = kAsBefore;
      if (update.inserts()) entry.pinned = update.kind == Update::Kind::kPin ? kYes : kAsBefore;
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

LogSummary::Entry LogSummary::Sum(std::span<const Entry> entries) const {
  Entry sum = {entries[0].u, entries[0].v, 0, 0, kAsBefore, kAsBefore};
  const uint64_t erasure = LastErasure(VertexOf(sum.u), VertexOf(sum.v));
  const auto fill_in = [&sum](const Entry& earlier) {
    if (sum.pinned == kAsBefore) sum.pinned = earlier.pinned;
    if (sum.present != kAsBefore) return;
    sum.present = earlier.present;
    sum.weight = earlier.weight;
  };
  for (const Entry& entry : entries) {
    if (entry.position > erasure) fill_in(entry);
  }
  if (erasure > 0) fill_in({0, 0, 0, 0, kNo, kNo});
  return sum;
}

void LogSummary::Finish() {
  if (!names_.empty()) SortNames();
  std::ranges::sort(entries_, [](const Entry& a, const Entry& b) {
    return std::tuple(a.u, a.v, uint64_t{b.position}) < std::tuple(b.u, b.v, uint64_t{a.position});
  });
  size_t size = 0;
  for (auto first = entries_.begin(); first != entries_.end();) {
    const auto end = std::find_if(first, entries_.end(), [&](const Entry& entry) {
      return entry.u != first->u || entry.v != first->v;
    });
    entries_[size++] = Sum({std::exchange(first, end), end});
  }
  entries_.resize(size);
  if (entries_.size() < entries_.capacity() / 4) entries_.shrink_to_fit();
}

std::optional<Update> LogSummary::After(size_t index, const std::optional<Update>& before) const {
  const Entry& entry = entries_[index];
  if (entry.present == kAsBefore ? !before : entry.present == kNo) return std::nullopt;
  const auto [u, v] = ends(index);
  Update edge = Update::Insert(u, v);
  if (before) edge = {before->kind, u, v, before->weight};
  if (entry.present == kYes && weighted_) edge.weight = entry.weight;
  if (entry.pinned == kYes) edge.kind = Update::Kind::kPin;
  if (entry.pinned == kNo) edge.kind = Update::Kind::kInsert;
  return edge;
}

uint64_t LogSummary::LastErasure(Vertex u, Vertex v) const {
  if (erased_at_.empty()) return 0;
  uint64_t last = 0;
  for (const Vertex end : {u, v}) {
    const auto erased = erased_at_.find(end);
    if (erased != erased_at_.end()) last = std::max(last, erased->second);
  }
  return last;
}

size_t LogSummary::bytes() const {
  return (entries_.capacity() + erased_at_.capacity()) * sizeof(Entry) + name_bytes_;
}

PartSource Fold(PartSource base, std::shared_ptr<const LogSummary> log, Names names) {
  return [base = std::move(base), log = std::move(log), names,
          merger = std::shared_ptr<Merger>()](v1::Updates& edges) mutable {
    if (!merger) merger = std::make_shared<Merger>(base, log, names);
    return merger->Next(edges);
  };
}

PartSource WithoutNameTables(PartSource parts) {
  return Fold(std::move(parts), std::make_shared<LogSummary>(), Names::kPlain);
}

}  // namespace dynspan::server
