#include "core/detour/hop_layer.h"

#include <algorithm>
#include <utility>

#include "core/base/settings.h"

namespace dynspan::core {
namespace {

constexpr size_t kOrphansAhead = 6;

}  // namespace

// A deleted edge needs no search of its own, which pays for choosing a graft.
uint64_t HopLayer::MaxSteps(const Settings& settings) {
  const uint64_t hops = MaxCertificateHops(settings);
  const uint64_t edges = uint64_t{settings.max_repairs} + 1;  // The orphans, and the edge itself.
  const uint64_t release = 1 + hops;
  const uint64_t certify = 1 + DetourSearch::MaxSteps(settings) + hops;
  const uint64_t cut = SparePaths(settings) > 0 ? 2 * hops + release : 0;
  return edges * (release + cut + certify) + MaxListSteps(settings) +
         CapStepsInUpdate(settings, DetourSearch::MaxSteps(settings));
}

uint64_t HopLayer::MaxReviewSteps(const Settings& settings) {
  return 2 + DetourSearch::MaxSteps(settings) + 3 * uint64_t{MaxCertificateHops(settings)} +
         CapSteps(settings, DetourSearch::MaxSteps(settings));
}

HopLayer::HopLayer(const Settings& settings, const Graph& graph, CertificateTable& table,
                   WorkMeter& meter)
    : DetourLayer(settings, graph, table, meter), climber_(settings, graph, table, meter) {
  orphans_.reserve(settings.max_repairs);
  old_.reserve(MaxCertificateHops(settings));
}

inline Verdict HopLayer::Search(EdgeId edge, Generation banned, bool recalled) {
  if (!recalled) path_.clear();
  if (has_tree() && climber_.Climb(edge, banned, path_)) return Verdict::kFound;
  const Verdict verdict = search_.Find(edge, /*max_length=*/stretch_, banned, path_);
  if (has_tree() && verdict == Verdict::kFound) climber_.NoteDetour(edge, banned, path_);
  return verdict;
}

void HopLayer::Conclude(EdgeId edge, Verdict verdict, Generation generation) {
  if (verdict != Verdict::kFound) {
    table_.Keep(edge, /*forced=*/verdict == Verdict::kLimited, generation);
    if (has_tree()) climber_.NoteKept(edge);
    return;
  }
  meter_.Add(1);
  table_.StoreDetour(edge, path_);
}

void HopLayer::KeepAsBranch(VertexId child, EdgeId edge) {
  table_.Keep(edge, /*forced=*/Search(edge, banned_) != Verdict::kNoPath, generation_);
  table_.tree().Set(child, edge);
}

// Most detours pass through the root, so each edge at the root is room that the tree needs.
void HopLayer::Certify(EdgeId edge) {
  if (const VertexId root = table_.tree().root(); !restoring_ && graph_.Touches(edge, root)) {
    return KeepAsBranch(graph_.Across(edge, root), edge);
  }
  Verdict verdict = Search(edge, banned_, /*recalled=*/repairing_);
  const auto search = [&] { return Search(edge, banned_, /*recalled=*/true) == Verdict::kFound; };
  if (verdict != Verdict::kFound && cap_ && cap_->Bypass(edge, generation_, path_, search))
    verdict = Verdict::kFound;
  Conclude(edge, verdict, generation_);
}

void HopLayer::Recall(EdgeId edge) {
  table_.ReadHops(edge, path_);
  table_.ReleaseDetour(edge);
}

void HopLayer::Cut(DisjointSearch& search, EdgeId orphan, EdgeId lost) {
  Recall(orphan);
  search.Sift(
      orphan, [lost](EdgeId hop) { return hop != lost; }, path_);
  if (!table_.HasRoomFor(path_)) path_.clear();
  table_.StoreDetour(orphan, path_);
}

// The first is often kept, and then serves the rest. So the one at the greatest hub goes first, and
// the order of the others hardly matters.
void HopLayer::ListDependents(EdgeId edge, double, std::vector<Dependent>& list) {
  list.clear();
  table_.ForEachDependent(edge, [&](EdgeId dependent) {  // At most max_repairs.
    graph_.Prefetch(dependent);
    table_.Prefetch(dependent);
    list.push_back({0, Index(dependent)});
  });
  for (Dependent& dependent : list) {
    table_.PrefetchHops(dependent.edge());
    table_.PrefetchStart(graph_.ends(dependent.edge()));
    dependent = Rank(dependent.edge(), /*key=*/0);
  }
  meter_.Add(list.size());
  if (!list.empty()) std::iter_swap(list.begin(), std::min_element(list.begin(), list.end()));
}

void HopLayer::Withdraw(EdgeId edge) {
  if (const State state = table_.certificate(edge).state; state != State::kKept) {
    if (state == State::kDetoured) table_.ReleaseDetour(edge);
    return;
  }
  ListDependents(edge, /*room=*/0, orphans_);
  for (size_t at = 0; at < std::min(kOrphansAhead, orphans_.size()); ++at) {
    table_.PrefetchFurther(orphans_[at].edge());
  }
  for (size_t at = 0; at < orphans_.size(); ++at) {
    if (at + kOrphansAhead < orphans_.size()) {
      table_.PrefetchFurther(orphans_[at + kOrphansAhead].edge());
    }
    if (DisjointSearch* const disjoint = search_.disjoint()) {
      Cut(*disjoint, orphans_[at].edge(), edge);
    } else {
      table_.ReleaseDetour(orphans_[at].edge());
    }
  }
  if (has_tree()) detached_ = table_.tree().ChildOf(edge);
  if (detached_ != kNone<VertexId>) old_parent_ = graph_.Across(edge, detached_);
  table_.Drop(edge);
}

// Past the radius a branch is not worth an edge of its own. It goes first among the orphans, and so
// becomes one if it has no detour.
void HopLayer::MendTree() {
  const VertexId child = std::exchange(detached_, kNone<VertexId>);
  const auto [edge, within_radius] = climber_.ChooseGraft(child, old_parent_, orphans_, banned_);
  if (edge == kNone<EdgeId>) return;
  if (table_.certificate(edge).state == State::kKept) return table_.tree().Set(child, edge);
  if (within_radius) return KeepAsBranch(child, edge);
  std::iter_swap(orphans_.begin(), std::ranges::find(orphans_, edge, &Dependent::edge));
}

uint32_t HopLayer::Repair(Certifier certify, uint32_t) {
  const auto repairs = static_cast<uint32_t>(orphans_.size());
  if (detached_ != kNone<VertexId>) MendTree();
  repairing_ = true;
  for (uint32_t at = 0; at < repairs; ++at) {
    if (at + 1 < repairs) PrefetchSearch(orphans_[at + 1].edge());
    // It may have been kept as a bypass, or as a branch.
    if (table_.certificate(orphans_[at].edge()).state == State::kKept) continue;
    if (search_.disjoint() != nullptr) Recall(orphans_[at].edge());
    certify(orphans_[at].edge());
  }
  repairing_ = false;
  orphans_.clear();
  return repairs;
}

Outcome HopLayer::Review(EdgeId edge, Purpose purpose) {
  const Certificate& certificate = table_.certificate(edge);
  if (certificate.state == State::kDetoured && HasStaleHop(edge))
    return ReviewDetoured(edge, purpose);
  if (!table_.stale(edge)) return {};
  if (certificate.fixed()) {
    table_.Adopt(edge, /*forced=*/false);
    return {};
  }
  const Verdict verdict = Search(edge, table_.old());
  if (verdict != Verdict::kFound) {
    const Remedy remedy = RemedyFor(edge, purpose, path_);
    if (Stays(purpose, remedy)) table_.Adopt(edge, /*forced=*/verdict == Verdict::kLimited);
    if (has_tree()) climber_.NoteKept(edge);
    return Outcome::Failure(verdict, remedy);
  }
  if (table_.has_dependents(edge)) return {};
  table_.Drop(edge);
  Conclude(edge, verdict, table_.current());
  return {};
}

// The edge gives up its places first, since it may need them again.
Outcome HopLayer::ReviewDetoured(EdgeId edge, Purpose purpose) {
  search_.disjoint() != nullptr || cap_ ? Recall(edge) : table_.ReleaseDetour(edge);
  if (cap_) old_ = path_;
  Verdict verdict = Search(edge, table_.old(), /*recalled=*/true);
  const Remedy remedy =
      verdict == Verdict::kFound ? Remedy::kKeep : RemedyFor(edge, purpose, path_);
  if (remedy == Remedy::kBypassed) verdict = Search(edge, table_.old(), /*recalled=*/true);
  if (verdict != Verdict::kFound && remedy != Remedy::kKeep) {
    table_.StoreDetour(edge, old_);
    return Outcome::Failure(verdict, remedy);
  }
  Conclude(edge, verdict, table_.current());
  return {};
}

}  // namespace dynspan::core
