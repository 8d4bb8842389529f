// The owner of every edge's certificate, and of the links between them: each detour's path, each
// support's dependents and liability, and the graph of edges that can take more. It decides
// nothing. The layers above choose, and every change of state goes through kWaiting:
//
//   kAbsent --Admit--> kWaiting --Keep--------> kKept     --Drop----------> kWaiting
//           <-Forget--          --StoreDetour-> kDetoured --ReleaseDetour->
//                               --StoreRouted-> kRouted   --ReleaseRouted->
//
// ReplaceDetour is a faster way to release a detour and store another.
// Keep is the only way into H, and Drop or Abandon the only way out. Each tells the listener.
//
// A support is an edge that detours may cross: a kept edge, or a shortcut. Where lengths matter,
// each support has a bound and each detour a stored length. Those cost 20 bytes an edge, and 24
// more for a support. detour/bounds.h has the rules that they obey. Elsewhere a shortcut costs 24
// bytes, and detour/pivoter.h has the rules.
//
// A detour of up to 3 hops lies in its certificate; a longer one costs 32 bytes for each 7 past 2.
// Storing or releasing a detour takes constant time for each hop.
#ifndef DYNSPAN_CORE_CERTIFICATE_CERTIFICATE_TABLE_H_
#define DYNSPAN_CORE_CERTIFICATE_CERTIFICATE_TABLE_H_

#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "core/base/bags.h"
#include "core/base/ids.h"
#include "core/base/lists.h"
#include "core/base/pool.h"
#include "core/base/prefetch.h"
#include "core/base/segmented_array.h"
#include "core/base/settings.h"
#include "core/base/sparse_column.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate.h"
#include "core/certificate/degree_table.h"
#include "core/certificate/path.h"
#include "core/certificate/search_graph.h"
#include "core/certificate/tree_hints.h"
#include "core/graph/graph.h"
#include "dynspan/reports.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class CertificateTable {
 public:
  // For each support, the detoured edges whose paths cross it.
  using Dependents = Bags<EdgeId, 16>;

  // Hears of each edge just after it has entered or left H.
  using Listener = std::function<void(Change::Kind, EdgeId)>;
  // Gives the liability that routers' paths put on an edge, whether or not it is in H.
  using PathCosts = std::function<uint32_t(EdgeId)>;

  // Moves edges between the parts of `graph` as they enter and leave H. Unless there can be nested
  // shortcuts, an edge leaves the search graph for as long as its liability is max_repairs.
  CertificateTable(const Settings& settings, Graph& graph, WorkMeter& meter)
      : max_liability_(settings.max_repairs),
        hiding_liability_(AllowsNestedShortcuts(settings) ? UINT32_MAX : settings.max_repairs),
        has_lengths_(LengthsMatter(settings)),
        graph_(graph),
        meter_(meter),
        search_graph_(graph, certificates_),
        tree_(TreeRadius(settings) > 0, graph),
        degrees_(settings.max_degree, graph) {}

  void set_listener(Listener listener) { listener_ = std::move(listener); }
  void set_path_costs(PathCosts path_costs) { path_costs_ = std::move(path_costs); }

  void CoverVertex(VertexId vertex) {
    search_graph_.CoverVertex(vertex);
    tree_.CoverVertex(vertex);
    degrees_.CoverVertex(vertex);
  }
  // Call Admit when G has gained an edge, and Forget when G is to lose one that is waiting.
  void Admit(EdgeId edge) {
    certificates_.Cover(edge);
    certificates_[edge].state = State::kWaiting;
    if (!has_lengths_) return;
    spans_.Cover(edge);
  }
  void Forget(EdgeId edge) {
    assert(certificates_[edge].state == State::kWaiting);
    certificates_[edge].state = State::kAbsent;
  }

  // Each needs a waiting edge. A shortcut keeps its dependents through both. A path must consist of
  // supports with room, and repeat no edge.
  void Keep(EdgeId edge, bool forced, Generation generation);
  void StoreDetour(EdgeId edge, const Path& path);
  // Gives a detoured edge another detour, and leaves alone the hops at either end that the two have
  // in common. Neither may have more than kMaxReplacedHops.
  void ReplaceDetour(EdgeId edge, const Path& path);
  static constexpr uint32_t kMaxReplacedHops = 2 * TreeHints::kMaxDepth;
  bool HasRoomFor(const Path& path) const {
    const auto hops = static_cast<uint32_t>(path.size());
    return dependents_.HasRoomFor(hops) && hop_blocks_.live() < UINT32_MAX / 2;
  }

  // Keeps an edge that is not routed, whatever detours it has, unless it is kept already.
  void Force(EdgeId edge) {
    if (certificates_[edge].state == State::kDetoured) ReleaseDetour(edge);
    if (certificates_[edge].state != State::kKept) Keep(edge, /*forced=*/true, current_);
  }

  // Each leaves the edge waiting. Drop needs a kept edge with no dependents. Abandon is Drop for
  // one that may have some, which must all release or replace their detours before its id is kept
  // or admitted again.
  void Drop(EdgeId edge) {
    assert(!has_dependents(edge));
    Abandon(edge);
  }
  void Abandon(EdgeId edge);
  void ReleaseDetour(EdgeId edge);

  // The same for a routed edge, of which this table holds only the certificate.
  void StoreRouted(EdgeId edge, Certificate::Routed routed) {
    assert(certificates_[edge].state == State::kWaiting);
    certificates_[edge].state = State::kRouted;
    certificates_[edge].routed = routed;
  }
  void ReleaseRouted(EdgeId edge) { certificates_[edge].state = State::kWaiting; }

  // Makes a detoured edge a shortcut. Only where lengths matter does that have a bound and a
  // generation. Demote makes it plain again, and needs it to have no dependents.
  void Promote(EdgeId edge);
  void Promote(EdgeId edge, double bound, Generation generation);
  void Demote(EdgeId edge);
  // Demotes every shortcut that has been left with no dependents. Until this call they stay on
  // offer, so that the repairs of one update can use them again. Releasing a detour has paid for
  // the steps.
  void DemoteIdle();
  void set_bound(EdgeId support, double bound) { spans_[support].length = bound; }
  void set_length(EdgeId edge, double length) {
    if (certificates_[edge].shortcut) {
      support(edge).length = length;
    } else {
      spans_[edge].length = length;
    }
  }

  // Changes the part of a support's liability that is routers' paths.
  void AddLiability(EdgeId edge, int32_t repairs);
  // A fixed edge is never stale once upkeep has seen it. One that is let go counts as forced, since
  // no search may ever have been made for it.
  void SetActive(EdgeId edge, bool active);
  void SetPinned(EdgeId edge, bool pinned);

  // Takes a visible edge out of the search graph for a moment, in which no detour may be stored.
  void Block(EdgeId edge) { search_graph_.Lift(edge); }
  void Unblock(EdgeId edge) { search_graph_.Add(edge); }
  void SetForced(EdgeId edge, bool forced) {
    Classify(certificates_[edge], certificates_[edge].generation, forced);
  }

  // Makes every support stale. No kept edge may be stale already.
  void BeginGeneration() {
    assert(stale_count() == 0);
    current_ = Other(current_);
  }
  // Moves a support, with its dependents, into a generation.
  void SetGeneration(EdgeId edge, Generation generation);
  void Adopt(EdgeId edge, bool forced) {
    SetForced(edge, forced);
    SetGeneration(edge, current_);
  }
  // Sets an edge's mark, and returns what it was.
  bool ExchangeMark(EdgeId edge, bool marked) {
    const bool was = certificates_[edge].marked;
    certificates_[edge].marked = marked;
    return was;
  }

  // Calls visit(slot) for each hop of a detoured edge, in order.
  template <typename Visit>
  void ForEachHop(EdgeId edge, Visit visit) const;
  // Replaces `hops` with the edges that those cross.
  void ReadHops(EdgeId edge, Path& hops) const {
    hops.clear();
    ForEachHop(edge, [&](Slot slot) { hops.push_back(dependents_.owner(slot)); });
  }
  // Calls visit(dependent) for each detoured edge that crosses a support.
  template <typename Visit>
  void ForEachDependent(EdgeId edge, Visit visit) const {
    dependents_.ForEach(BagOf(edge), visit);
  }
  // Replaces `list` with those dependents, which are at most max_repairs, and starts to load them.
  void ReadDependents(EdgeId edge, std::vector<EdgeId>& list) const {
    list.clear();
    ForEachDependent(edge, [&](EdgeId dependent) {
      graph_.Prefetch(dependent);
      Prefetch(dependent);
      list.push_back(dependent);
    });
  }

  void Prefetch(EdgeId edge) const { PrefetchLine(&certificates_[edge]); }
  // PrefetchStart, PrefetchSearch and PrefetchRoom, in that order, each load one more link of what
  // finding and storing a detour between two vertices will read.
  void PrefetchStart(std::array<VertexId, 2> ends) const {
    for (const VertexId end : ends)
      tree_.has_root() ? tree_.Prefetch(end) : search_graph_.PrefetchNode(end);
  }
  // Ends that have the same anchor need no search, unless lengths matter.
  void PrefetchSearch(std::array<VertexId, 2> ends) const {
    const bool searches =
        !tree_.has_root() && (has_lengths_ || AnchorOf(ends[0]).to != AnchorOf(ends[1]).to);
    for (const VertexId end : ends) {
      if (searches) search_graph_.PrefetchArcs(end);
      const EdgeId hop = LikelyHop(end);
      if (hop == kNone<EdgeId>) continue;
      if (tree_.has_root()) tree_.Prefetch(tree_[end].parent);
      Prefetch(hop);
    }
  }
  void PrefetchRoom(std::array<VertexId, 2> ends) const {
    for (const VertexId end : ends) {
      if (const EdgeId hop = LikelyHop(end); hop != kNone<EdgeId>)
        dependents_.PrefetchRoom(certificates_[hop].kept.dependents);
    }
  }
  void PrefetchHops(EdgeId edge) const {
    const Certificate& certificate = certificates_[edge];
    if (certificate.state == State::kKept) dependents_.PrefetchRoom(certificate.kept.dependents);
    if (certificate.state != State::kDetoured) return;
    if (certificate.count > kShortHops) {
      return PrefetchLine(&hop_blocks_[certificate.long_detour.rest]);
    }
    for (const uint32_t hop : {0U, certificate.count / 2U, certificate.count - 1U}) {
      dependents_.Prefetch(certificate.short_detour[hop]);
    }
  }
  // The next link of a detoured edge: the kept edges of a short detour, or the hops of a long one.
  void PrefetchFurther(EdgeId edge) const {
    if (certificates_[edge].state != State::kDetoured) return;
    if (certificates_[edge].count > kShortHops) {
      ForEachHop(edge, [this](Slot slot) { dependents_.Prefetch(slot); });
    } else {
      ForEachHop(edge, [this](Slot slot) { Prefetch(dependents_.owner(slot)); });
    }
  }
  const Certificate& certificate(EdgeId edge) const { return certificates_[edge]; }
  bool has_dependents(EdgeId support) const { return BagOf(support) != kNone<Bag>; }
  // Whether an edge is a support that a new detour may cross. With shortcuts it may still be full.
  bool IsUsable(EdgeId edge, Generation banned) const {
    const Certificate& certificate = certificates_[edge];
    if (certificate.generation == banned) return false;
    if (certificate.state == State::kKept) return !search_graph_.hidden(edge);
    return certificate.shortcut && certificate.state == State::kDetoured;
  }
  // The most repairs that deleting a support can cause.
  uint32_t liability(EdgeId edge) const {
    const Certificate& certificate = certificates_[edge];
    return certificate.shortcut ? burden(edge).liability : certificate.count;
  }
  uint32_t path_cost(EdgeId edge) const { return path_costs_(edge); }
  double bound(EdgeId support) const { return spans_[support].length; }
  // The stored length of a detoured edge's longest detour.
  double length(EdgeId edge) const {
    return certificates_[edge].shortcut ? support(edge).length : spans_[edge].length;
  }

  // Where lengths matter, the supports have dense ids of their own, for passes that skip the rest
  // of G.
  SupportId support_id(EdgeId support) const { return spans_[support].support; }
  uint32_t support_id_limit() const { return supports_.id_limit(); }
  // None for a free id.
  EdgeId support_at(SupportId id) const { return supports_[id].edge; }
  // The value of changes() when a kept edge entered H. It tells apart the edges that have had an
  // id.
  uint64_t kept_since(EdgeId kept) const { return support(kept).kept_since; }

  bool has_lengths() const { return has_lengths_; }
  const Dependents& dependents() const { return dependents_; }
  const SearchGraph& search_graph() const { return search_graph_; }
  TreeHints& tree() { return tree_; }
  const TreeHints& tree() const { return tree_; }
  DegreeTable& degrees() { return degrees_; }
  const DegreeTable& degrees() const { return degrees_; }
  Generation current() const { return current_; }
  bool stale(EdgeId edge) const { return certificates_[edge].generation == Other(current_); }
  uint32_t kept_count() const { return kept_counts_[kEven] + kept_counts_[kOdd]; }
  Generation old() const { return Other(current_); }
  uint32_t shortcut_count() const {
    return has_lengths_ ? supports_.live() - kept_count() : burdens_.size();
  }
  // Of kept edges.
  uint32_t stale_count() const { return kept_counts_[Other(current_)]; }
  // How many times an edge has entered or left H.
  uint64_t changes() const { return changes_; }
  uint32_t forced_count() const { return forced_count_; }
  uint32_t pinned_count() const { return pinned_count_; }
  size_t bytes() const {
    return certificates_.bytes() + dependents_.bytes() + hop_blocks_.bytes() +
           search_graph_.bytes() + spans_.bytes() + burdens_.bytes() + supports_.bytes() +
           idle_.bytes() + tree_.bytes() + degrees_.bytes();
  }

 private:
  static constexpr uint32_t kShortHops = std::tuple_size_v<Hops>;
  static constexpr uint32_t kHopsPerBlock = 7;

  struct alignas(32) HopBlock {
    std::array<Slot, kHopsPerBlock> hops;
    HopBlockId next;
  };

  // What rests on a shortcut. A kept edge has this in its certificate, where a shortcut has its
  // detour.
  struct Burden {
    Bag dependents;
    uint32_t liability;
  };

  struct Span {
    [[gnu::packed,
      gnu::aligned(4)]] double length;  // A support's bound, or else the length of the detour.
    SupportId support;                  // Only if it is one.
    Burden burden;                      // Only of a shortcut.
  };

  struct Support {
    EdgeId edge = kNone<EdgeId>;
    double length = 0;
    uint64_t kept_since = 0;
  };

  Support& support(EdgeId edge) { return supports_[spans_[edge].support]; }
  const Support& support(EdgeId edge) const { return supports_[spans_[edge].support]; }
  Burden& burden(EdgeId edge) { return has_lengths_ ? spans_[edge].burden : burdens_[edge]; }
  const Burden& burden(EdgeId edge) const {
    return has_lengths_ ? spans_[edge].burden : burdens_[edge];
  }
  void AddSupport(EdgeId edge);
  void RemoveSupport(EdgeId edge);
  Bag BagOf(EdgeId edge) const {
    const Certificate& certificate = certificates_[edge];
    return certificate.shortcut ? burden(edge).dependents : certificate.kept.dependents;
  }
  SearchGraph::Arc AnchorOf(VertexId vertex) const { return search_graph_.node(vertex).anchor; }
  // The kept edge that most detours from a vertex start with, or none. With lengths there is none.
  EdgeId LikelyHop(VertexId vertex) const {
    if (tree_.has_root()) return tree_[vertex].edge;
    return has_lengths_ || AnchorOf(vertex).to == vertex ? kNone<EdgeId> : AnchorOf(vertex).edge();
  }
  Slot Load(EdgeId edge, EdgeId dependent);
  void Unload(Slot slot);
  // Makes a certificate list so many hops, of which slot_at(index) gives each in turn.
  template <typename SlotAt>
  void WriteHops(Certificate& certificate, uint32_t hops, SlotAt slot_at);
  void FreeHopBlocks(const Certificate& certificate);
  void Announce(Change::Kind kind, EdgeId edge);
  void NoteFixing(EdgeId edge);
  // Sets a support's generation, or none, and keeps the counts.
  void Classify(Certificate& certificate, Generation generation, bool forced);

  const uint32_t max_liability_, hiding_liability_;
  const bool has_lengths_;
  Graph& graph_;
  WorkMeter& meter_;
  Listener listener_ = [](Change::Kind, EdgeId) {};
  PathCosts path_costs_ = [](EdgeId) { return 0U; };
  Certificates certificates_{graph_.lines()};
  Dependents dependents_;
  Pool<HopBlockId, HopBlock> hop_blocks_;
  SearchGraph search_graph_;
  TreeHints tree_;
  DegreeTable degrees_;
  Column<EdgeId, Span, Graph::kFreeInLine, kCertificateInLine> spans_{graph_.lines()};
  SparseColumn<EdgeId, Burden> burdens_;  // In place of those, unless lengths matter.
  Pool<SupportId, Support> supports_;
  List<EdgeId> idle_;  // Shortcuts that may have no dependents.
  Generation current_ = kEven;
  std::array<uint32_t, 2> kept_counts_{};  // By generation.
  uint32_t forced_count_ = 0, pinned_count_ = 0;
  uint64_t changes_ = 0;
};

template <typename Visit>
void CertificateTable::ForEachHop(EdgeId edge, Visit visit) const {
  const Certificate& certificate = certificates_[edge];
  uint32_t left = certificate.count;
  if (left <= kShortHops) {
    for (uint32_t hop = 0; hop < left; ++hop) visit(certificate.short_detour[hop]);
    return;
  }
  for (const Slot slot : certificate.long_detour.first_hops) visit(slot);
  left -= 2;
  for (HopBlockId id = certificate.long_detour.rest; left > 0; id = hop_blocks_[id].next) {
    const auto& hops = hop_blocks_[id].hops;
    for (uint32_t hop = 0; hop < kHopsPerBlock && left > 0; ++hop, --left) visit(hops[hop]);
  }
}

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_CERTIFICATE_CERTIFICATE_TABLE_H_
