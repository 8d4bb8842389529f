#include "core/detour/hop_layer.h"

#include <algorithm>
#include <span>
#include <utility>

#include "core/base/settings.h"

namespace dynspan::core {
namespace {

// How far ahead the hops of orphans are loaded: for releasing them, and for repairing them.
constexpr size_t kReleasesAhead = 6, kRepairsAhead = 3;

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
    : DetourLayer(settings, graph, table, meter),
      max_liability_(settings.max_repairs),
      max_search_steps_(settings.max_search_steps),
      shortcut_hops_(ShortcutHops(settings)),
      climber_(settings, graph, table, meter) {
  if (shortcut_hops_ > 0) pivoter_.emplace(settings, graph, table, meter);
  orphans_.reserve(settings.max_repairs);
  old_.reserve(MaxCertificateHops(settings));
}

void HopLayer::CoverVertex(VertexId vertex) {
  DetourLayer::CoverVertex(vertex);
  if (pivoter_) pivoter_->CoverVertex(vertex);
}

inline bool HopLayer::TakesClimb(EdgeId edge, uint32_t liability) const {
  if (liability >= max_liability_) return false;
  if (table_.certificate(edge).shortcut) return path_.size() <= shortcut_hops_;
  return !pivoter_ || !pivoter_->ShouldYield(liability);
}

// Only an edge that the tree would serve, but for the cap, may take a pivot. So shortcuts never
// stand in for an edge that the stretch needs. A pivot that fails may still have taken room.
inline bool HopLayer::UseTree(EdgeId edge, Generation banned) {
  const uint32_t liability = climber_.Climb(edge, banned, path_);
  if (TakesClimb(edge, liability)) return true;
  if (!pivoter_ || liability == Climber::kNoPath || table_.certificate(edge).shortcut) return false;
  return pivoter_->Find(edge, banned, path_) ||
         (liability < max_liability_ && climber_.Climb(edge, banned, path_) < max_liability_);
}

// The search gives up the steps that the tree has taken, and kClimbingSteps more for Reclimb and
// for noting the outcome.
inline Verdict HopLayer::Search(EdgeId edge, Generation banned, bool recalled) {
  if (!recalled) path_.clear();
  uint32_t withheld = 0;
  if (has_tree()) {
    const uint64_t first_step = meter_.steps();
    if (UseTree(edge, banned)) return Verdict::kFound;
    withheld = kClimbingSteps + static_cast<uint32_t>(meter_.steps() - first_step);
  }
  const Verdict verdict = search_.Find(edge, /*max_length=*/stretch_, banned, path_, withheld);
  if (verdict != Verdict::kFound) return verdict;
  if (has_tree()) climber_.NoteDetour(edge, banned, path_);
  return table_.certificate(edge).shortcut && path_.size() > shortcut_hops_ ? Verdict::kLimited
                                                                            : verdict;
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

// The search only tells whether the edge counts as forced, so it gets few steps. Most that would
// take more end in a detour, and so give the same answer.
void HopLayer::KeepAsBranch(VertexId child, EdgeId edge) {
  if (table_.certificate(edge).state == State::kDetoured) table_.ReleaseDetour(edge);
  const bool forced =
      climber_.Climb(edge, banned_, path_) != Climber::kNoPath ||
      search_.Find(edge, stretch_, banned_, path_,
                   /*withheld=*/max_search_steps_ - kClimbingSteps) != Verdict::kNoPath;
  table_.Keep(edge, forced, generation_);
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

void HopLayer::AppendDependents(EdgeId edge, std::vector<Dependent>& list) {
  const size_t first = list.size();
  table_.ForEachDependent(edge, [&](EdgeId dependent) {  // At most max_repairs.
    graph_.Prefetch(dependent);
    table_.Prefetch(dependent);
    list.push_back({0, Index(dependent)});
  });
  for (const Dependent& dependent : std::span(list).subspan(first)) {
    table_.PrefetchHops(dependent.edge());
    table_.PrefetchStart(graph_.ends(dependent.edge()));
  }
  meter_.Add(list.size() - first);
}

// The first is often kept, and then serves the rest. So the one at the greatest hub goes first, and
// the order of the others hardly matters.
void HopLayer::ListDependents(EdgeId edge, double, std::vector<Dependent>& list) {
  list.clear();
  AppendDependents(edge, list);
  for (Dependent& dependent : list) dependent = Rank(dependent.edge(), /*key=*/0);
  if (!list.empty()) std::iter_swap(list.begin(), std::min_element(list.begin(), list.end()));
}

void HopLayer::ReleaseOrphans(size_t first, EdgeId lost) {
  for (size_t at = first; at < std::min(first + kReleasesAhead, orphans_.size()); ++at) {
    table_.PrefetchFurther(orphans_[at].edge());
  }
  for (size_t at = first; at < orphans_.size(); ++at) {
    if (at + kReleasesAhead < orphans_.size()) {
      table_.PrefetchFurther(orphans_[at + kReleasesAhead].edge());
    }
    if (DisjointSearch* const disjoint = search_.disjoint()) {
      Cut(*disjoint, orphans_[at].edge(), lost);
    } else {
      table_.ReleaseDetour(orphans_[at].edge());
    }
  }
}

// The orphans of a branch are not worth ranking, since MendTree nearly always chooses what is kept.
void HopLayer::Withdraw(EdgeId edge) {
  const Certificate& certificate = table_.certificate(edge);
  if (certificate.shortcut) GiveUpShortcut(edge);
  if (certificate.state == State::kDetoured) table_.ReleaseDetour(edge);
  if (certificate.state != State::kKept) return;
  if (has_tree()) detached_ = table_.tree().ChildOf(edge);
  if (detached_ != kNone<VertexId>) {
    old_parent_ = graph_.Across(edge, detached_);
    AppendDependents(edge, orphans_);
  } else {
    ListDependents(edge, /*room=*/0, orphans_);
  }
  if (has_tree()) return table_.Abandon(edge);
  ReleaseOrphans(0, edge);
  table_.Drop(edge);
}

void HopLayer::GiveUpShortcut(EdgeId edge) {
  const size_t first = orphans_.size();
  AppendDependents(edge, orphans_);
  ReleaseOrphans(first, edge);
  table_.Demote(edge);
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

inline bool HopLayer::Reclimb(EdgeId orphan) {
  if (!has_tree() || graph_.Touches(orphan, table_.tree().root()) ||
      table_.certificate(orphan).count > CertificateTable::kMaxReplacedHops ||
      !TakesClimb(orphan, climber_.Climb(orphan, banned_, path_))) {
    return false;
  }
  table_.ReplaceDetour(orphan, path_);
  return true;
}

// A shortcut that is given up goes round again as a plain edge, and so counts twice.
void HopLayer::RepairShortcut(EdgeId edge, uint32_t allowed) {
  const Verdict verdict = Search(edge, banned_);
  if (verdict != Verdict::kLimited || orphans_.size() + table_.liability(edge) >= allowed) {
    fallbacks_ += verdict == Verdict::kLimited ? 1 : 0;
    return Conclude(edge, verdict, generation_);
  }
  ++cascades_;
  orphans_.push_back({0, Index(edge)});
  GiveUpShortcut(edge);
}

// An orphan may have been kept as a bypass or a branch. It may also have been repaired already, as
// a side of another's triangle or since a cascade has listed it twice. A second repair does no
// harm.
uint32_t HopLayer::Repair(Certifier certify, uint32_t allowed) {
  const auto load_hops = [this](size_t at) {
    if (has_tree() && at < orphans_.size()) table_.PrefetchFurther(orphans_[at].edge());
  };
  for (size_t at = 0; at < kRepairsAhead; ++at) load_hops(at);
  if (detached_ != kNone<VertexId>) MendTree();
  repairing_ = true;
  for (size_t at = 0; at < orphans_.size(); ++at) {  // At most `allowed` times.
    load_hops(at + kRepairsAhead);
    if (at + 1 < orphans_.size()) PrefetchSearch(orphans_[at + 1].edge());
    const EdgeId orphan = orphans_[at].edge();
    const Certificate& certificate = table_.certificate(orphan);
    if (certificate.state == State::kDetoured && !Reclimb(orphan)) {
      search_.disjoint() != nullptr ? Recall(orphan) : table_.ReleaseDetour(orphan);
    }
    if (certificate.state != State::kWaiting) continue;
    if (certificate.shortcut && !table_.has_dependents(orphan)) table_.Demote(orphan);
    certificate.shortcut ? RepairShortcut(orphan, allowed) : certify(orphan);
  }
  repairing_ = false;
  const auto repairs = static_cast<uint32_t>(orphans_.size());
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
