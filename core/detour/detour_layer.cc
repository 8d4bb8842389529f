#include "core/detour/detour_layer.h"

#include <algorithm>
#include <bit>

#include "core/base/settings.h"

namespace dynspan::core {
namespace {

// Sorting n edges takes O(log n) comparisons for each. We charge a fixed number of steps, so
// that the count does not depend on the standard library.
uint64_t SortSteps(uint64_t edges) { return edges * 2 * std::bit_width(edges); }

uint64_t MaxSearchSteps(const Settings& settings) {
  return SparePaths(settings) > 0 ? DisjointSearch::MaxSteps(settings) : settings.max_search_steps;
}

bool Splices(const Settings& settings) {
  return LengthsMatter(settings) && SparePaths(settings) == 0;
}

constexpr size_t kOrphansAhead = 3;

}  // namespace

uint64_t DetourLayer::MaxSteps(const Settings& settings) {
  const uint64_t hops = MaxCertificateHops(settings);
  const uint64_t edges = uint64_t{settings.max_repairs} + 1;  // The orphans, and the edge itself.
  const uint64_t release = 1 + hops;
  const uint64_t certify = 1 + MaxSearchSteps(settings) + 2 * hops;
  const uint64_t cut = SparePaths(settings) > 0 ? 2 * hops + release : 0;
  const uint64_t splice = Splices(settings) ? Splicer::kStepsPerHop * hops : 0;
  return edges * (release + cut + splice + certify) + MaxListSteps(settings);
}

uint64_t DetourLayer::MaxListSteps(const Settings& settings) {
  return LengthsMatter(settings) ? SortSteps(settings.max_repairs) : settings.max_repairs;
}

uint64_t DetourLayer::MaxReviewSteps(const Settings& settings) {
  return 2 + MaxSearchSteps(settings) + 4 * uint64_t{MaxCertificateHops(settings)};
}

DetourLayer::DetourLayer(const Settings& settings, const Graph& graph, CertificateTable& table,
                         WorkMeter& meter)
    : stretch_(settings.stretch),
      graph_(graph),
      table_(table),
      lengths_matter_(LengthsMatter(settings)),
      path_search_(settings, graph, table_.search_graph(), meter),
      meter_(meter) {
  if (SparePaths(settings) > 0) {
    disjoint_search_.emplace(settings, graph, table_, path_search_, meter);
  }
  if (Splices(settings)) {
    splicer_.emplace(graph, table_, settings.max_repairs, MaxHops(settings), meter);
  }
  path_.reserve(MaxCertificateHops(settings));
  orphans_.reserve(settings.max_repairs);
}

void DetourLayer::CoverVertex(VertexId vertex) {
  path_search_.CoverVertex(vertex);
  if (splicer_) splicer_->CoverVertex(vertex);
  if (disjoint_search_) disjoint_search_->CoverVertex(vertex);
}

inline Verdict DetourLayer::Search(EdgeId edge, Generation banned, bool recalled) {
  if (!recalled) path_.clear();
  const Verdict verdict = disjoint_search_ ? disjoint_search_->Find(edge, banned, path_)
                                           : path_search_.Find(edge, banned, path_);
  if (verdict != Verdict::kFound) return verdict;
  meter_.Add(path_.size());  // To trace it.
  return table_.HasRoomFor(path_) ? Verdict::kFound : Verdict::kLimited;
}

void DetourLayer::Conclude(EdgeId edge, Verdict verdict, Generation generation) {
  if (verdict != Verdict::kFound) {
    return table_.Keep(edge, /*forced=*/verdict == Verdict::kLimited, generation);
  }
  meter_.Add(1);
  table_.StoreDetour(edge, path_);
}

void DetourLayer::Certify(EdgeId edge) {
  const Generation old = Other(table_.current());
  const Generation banned = old_is_open_ ? kNoGeneration : old;
  const Generation generation = old_is_open_ ? old : table_.current();
  const bool orphan = repairing_ != kNotRepairing;
  if (splicer_ && orphan) return Mend(*splicer_, edge, banned, generation);
  Conclude(edge, Search(edge, banned, /*recalled=*/orphan), generation);
}

void DetourLayer::Mend(Splicer& splicer, EdgeId orphan, Generation banned, Generation generation) {
  const double max_length = MaxLength(stretch_, graph_.weight(orphan));
  if (splicer.Offer(repairing_, max_length, banned, path_) && table_.HasRoomFor(path_)) {
    return Conclude(orphan, Verdict::kFound, generation);
  }
  const Verdict verdict = Search(orphan, banned);
  Conclude(orphan, verdict, generation);
  splicer.Learn(repairing_, verdict != Verdict::kFound ? std::span(&orphan, 1) : std::span(path_));
}

Verdict DetourLayer::Readmit(EdgeId edge) {
  const Verdict verdict = Search(edge, kNoGeneration);
  table_.Unblock(edge);
  table_.SetForced(edge, verdict != Verdict::kNoPath);
  return verdict;
}

void DetourLayer::Recall(EdgeId edge) {
  table_.ReadHops(edge, path_);
  table_.ReleaseDetour(edge);
}

void DetourLayer::Cut(DisjointSearch& search, EdgeId orphan, EdgeId lost) {
  Recall(orphan);
  search.Sift(
      orphan, [lost](EdgeId hop) { return hop != lost; }, path_);
  if (!table_.HasRoomFor(path_)) path_.clear();
  table_.StoreDetour(orphan, path_);
}

// The first is often kept, and then serves the rest. So the one at the greatest hub goes first, and
// the order of the others hardly matters. With lengths it does: lightest first.
void DetourLayer::ListDependents(EdgeId edge, std::vector<Dependent>& list) {
  list.clear();
  table_.ForEachDependent(edge, [&](EdgeId dependent) {  // At most max_repairs.
    graph_.Prefetch(dependent);
    table_.Prefetch(dependent);
    list.push_back({0, Index(dependent)});
  });
  for (Dependent& dependent : list) {
    table_.PrefetchHops(dependent.edge());
    const auto [u, v] = graph_.ends(dependent.edge());
    table_.search_graph().PrefetchNode(u);
    table_.search_graph().PrefetchNode(v);
    dependent.weight = graph_.weight(dependent.edge());
    dependent.rank |= uint64_t{~(graph_.prominence(u) + graph_.prominence(v))} << 32;
  }
  if (lengths_matter_) {
    meter_.Add(SortSteps(list.size()));
    std::sort(list.begin(), list.end());
  } else if (!list.empty()) {
    meter_.Add(list.size());
    std::iter_swap(list.begin(), std::min_element(list.begin(), list.end()));
  }
}

void DetourLayer::Withdraw(EdgeId edge) {
  if (const State state = table_.certificate(edge).state; state != State::kKept) {
    if (state == State::kDetoured) table_.ReleaseDetour(edge);
    return;
  }
  ListDependents(edge, orphans_);
  if (splicer_) splicer_->Begin(edge);
  for (size_t at = 0; at < orphans_.size(); ++at) {
    if (at + kOrphansAhead < orphans_.size())
      table_.PrefetchFurther(orphans_[at + kOrphansAhead].edge());
    if (splicer_) splicer_->Remember(orphans_[at].edge());
    if (disjoint_search_) {
      Cut(*disjoint_search_, orphans_[at].edge(), edge);
    } else {
      table_.ReleaseDetour(orphans_[at].edge());
    }
  }
  table_.Drop(edge);
}

void DetourLayer::PrefetchSearch(EdgeId edge) const {
  for (const VertexId end : graph_.ends(edge)) table_.search_graph().PrefetchArcs(end);
}

void DetourLayer::BeginGeneration() {
  table_.BeginGeneration();
  old_is_open_ = true;
}

void DetourLayer::Review(EdgeId edge) {
  const Certificate& certificate = table_.certificate(edge);
  const Generation old = Other(table_.current());
  if (certificate.state == State::kDetoured) {
    bool stale = false;
    table_.ForEachHop(edge,
                      [&](Slot slot) { stale |= table_.stale(table_.dependents().owner(slot)); });
    meter_.Add(certificate.count);
    if (!stale) return;
    disjoint_search_ ? Recall(edge) : table_.ReleaseDetour(edge);
    return Conclude(edge, Search(edge, old, /*recalled=*/true), table_.current());
  }
  if (!table_.stale(edge)) return;
  if (certificate.fixed()) return table_.Adopt(edge, /*forced=*/false);
  const Verdict verdict = Search(edge, old);
  if (verdict != Verdict::kFound)
    return table_.Adopt(edge, /*forced=*/verdict == Verdict::kLimited);
  if (table_.has_dependents(edge)) return;
  table_.Drop(edge);
  Conclude(edge, verdict, table_.current());
}

size_t DetourLayer::bytes() const {
  return path_search_.bytes() + (splicer_ ? splicer_->bytes() : 0) +
         (disjoint_search_ ? disjoint_search_->bytes() : 0);
}

}  // namespace dynspan::core
