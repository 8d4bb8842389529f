#include "core/upkeep/sweep.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <optional>
#include <utility>

#include "core/base/settings.h"
#include "core/base/two_threads.h"

namespace dynspan::core {
namespace {

static_assert(kMaxEdges <= RankQueue::kIdMask);

constexpr uint32_t kScansPerPiece = 32;
// Of one edge, which updates may give new dependents meanwhile.
constexpr uint32_t kMostDrains = 3;

// By how much a hub must outdo another before a light sweep moves a vertex over to it.
uint32_t WithMargin(uint32_t prominence) { return prominence + prominence / 8; }

// A number of so many bits that falls as `prominence` rises: by 2^kFineBits for each doubling.
template <uint32_t kFineBits>
uint64_t Falling(uint32_t prominence, uint32_t bits) {
  const uint32_t most = (1U << bits) - 1;
  const uint32_t scale =
      (std::bit_cast<uint32_t>(static_cast<float>(prominence)) >> (23 - kFineBits)) -
      (127 << kFineBits);
  return most - std::min(scale, most);
}

}  // namespace

uint64_t Sweep::MaxSteps(const Settings& settings) {
  const uint64_t own =
      kScansPerPiece + Certifier::MaxReviewSteps(settings) +
      std::max(Certifier::MaxListSteps(settings), RankQueue::MaxSteps(kScansPerPiece));
  return 1 + std::max(own, TreeBuilder::MaxSteps(settings));
}

Sweep::Sweep(const Settings& settings, const Graph& graph, Certifier& certifier, WorkMeter& meter)
    : lengths_matter_(LengthsMatter(settings)),
      shallow_tree_(TreeRadius(settings) < kDeepTreeRadius),
      graph_(graph),
      certifier_(certifier),
      table_(certifier.certificates()),
      detours_(certifier.detours()),
      meter_(meter),
      drain_(settings, certifier) {
  line_.fill(kNone<EdgeId>);
  if (TreeRadius(settings) > 0) tree_.emplace(settings, graph, certifier, meter);
}

void Sweep::StartSettling() {
  wanted_ = drift_.changed_since_thorough();
  awaited_ = phase_ != Phase::kIdle;
}

void Sweep::Advance(Occasion occasion) {
  meter_.Add(1);
  switch (phase_) {
    case Phase::kIdle:
      return Start(occasion);
    case Phase::kAdopt:
      return AdoptStale();
    case Phase::kCollect:
      return Collect();
    case Phase::kBuild:
      if (tree_ && !tree_->done()) return Count([this] { tree_->Advance(); });
      if (left_stale_ != kNone<EdgeId> || late_.size() > 0) return EnqueueLate();
      if (queue_.size() + line_size_ > 0) return ReviewNext();
      detours_.CloseOldGeneration();
      next_id_ = 0;
      phase_ = Phase::kDrain;
      return;
    case Phase::kDrain:
      if (draining_ != kNone<EdgeId>) return DrainNext();
      return table_.stale_count() > 0 ? FindStale() : End();
  }
}

void Sweep::Start(Occasion occasion) {
  const bool asked = std::exchange(requested_, false) || wanted_;
  depth_ = asked ? Depth::kThorough : drift_.DepthFor(occasion, sizes());
  awaited_ = std::exchange(wanted_, false);
  drift_.NoteStart(depth_, sizes());
  next_id_ = 0;
  gain_ = 0;
  changes_ = 0;
  phase_ = Phase::kAdopt;
  AdoptStale();
}

// A sweep must start with one generation. But retirement leaves needless edges stale while it
// waits, and a sweep can leave shortcuts so.
void Sweep::AdoptStale() {
  if (next_id_ == table_.support_id_limit()) {
    detours_.BeginGeneration();
    next_id_ = 0;
    phase_ = Phase::kCollect;
    return;
  }
  const uint32_t end = std::min(next_id_ + kScansPerPiece, table_.support_id_limit());
  for (; next_id_ < end; ++next_id_, meter_.Add(1)) {
    const EdgeId edge = table_.support_at(SupportId{next_id_});
    if (edge != kNone<EdgeId> && table_.stale(edge))
      certifier_.Adopt(edge, table_.certificate(edge).forced);
  }
}

// Then few edges have detours, and the routers' paths would take the place of most branches.
bool Sweep::RoutersHoldMost() const {
  const RouterLayer* const routers = certifier_.routers();
  return routers != nullptr && routers->table().routed_count() / 3 > graph_.edge_count() / 4;
}

bool Sweep::RestoreTree(absl::FunctionRef<bool()> stopped) {
  if (!tree_) return true;
  for (tree_->Start(TreeBuilder::Task::kRestore); !tree_->done(); tree_->Advance()) {
    if (stopped()) return false;
  }
  return true;
}

// The load has gone in nearly the sweep's own order, so most detours cross only edges that come
// earlier, and nearly all of those will join the new generation. So a detoured edge whose hops all
// come before it is not queued now. It is queued late, if one of those hops stays stale.
void Sweep::StartAfterLoad() {
  Request();
  follows_load_ = true;
  do {
    Advance(Occasion::kTick);
  } while (phase_ == Phase::kAdopt);
  std::array<std::pair<std::vector<EdgeId>, uint64_t>, 2> halves;
  InHalves(graph_.edge_id_limit(), [&](size_t half, size_t begin, size_t end) {
    halves[half] = ListAfterLoad(begin, end);
  });
  for (const auto& [edges, steps] : halves) {
    meter_.Add(steps);
    for (const EdgeId edge : edges) Enqueue(edge);
  }
  StartBuilding();
}

// No edge is absent, routed or fixed yet.
std::pair<std::vector<EdgeId>, uint64_t> Sweep::ListAfterLoad(uint32_t begin, uint32_t end) const {
  std::vector<EdgeId> edges;
  uint64_t steps = end - begin;
  const auto load_hops = [this](EdgeId edge) {
    table_.PrefetchHops(edge);
    for (const VertexId vertex : graph_.ends(edge)) graph_.Prefetch(vertex);
  };
  const auto load_supports = [this](EdgeId edge) {
    if (table_.certificate(edge).state != State::kDetoured) return;
    table_.ForEachHop(edge, [this](Slot slot) {
      const EdgeId hop = table_.dependents().owner(slot);
      graph_.Prefetch(hop);
      table_.Prefetch(hop);
    });
  };
  const auto list = [&](EdgeId edge) {
    bool wanted = table_.certificate(edge).supports();
    if (!wanted) {
      const RankQueue::Entry rank = RankOf(edge);
      table_.ForEachHop(edge, [&](Slot slot) {
        ++steps;
        wanted |= rank < RankOf(table_.dependents().owner(slot));
      });
    }
    if (wanted) edges.push_back(edge);
    return true;
  };
  ForEachWithLookahead(begin, end, list, load_hops, load_supports);
  return {std::move(edges), steps};
}

void Sweep::StartBuilding() {
  phase_ = Phase::kBuild;
  using Task = TreeBuilder::Task;
  if (tree_) tree_->Start(RoutersHoldMost() ? Task::kChooseRoot : Task::kBuild);
}

void Sweep::Collect() {
  const auto [begin, end] = graph_.IdsToScan(next_id_, kScansPerPiece);
  meter_.Add(end - begin);
  next_id_ = end;
  if (end == graph_.edge_id_limit()) StartBuilding();
  for (uint32_t id = begin; id < end; ++id) {
    const State state = table_.certificate(EdgeId{id}).state;
    if (state == State::kAbsent || state == State::kRouted) continue;
    for (const VertexId vertex : graph_.ends(EdgeId{id})) {
      graph_.Prefetch(vertex);
      PrefetchLine(&offers_[vertex]);
    }
  }
  for (uint32_t id = begin; id < end; ++id) {
    const EdgeId edge{id};
    const Certificate& certificate = table_.certificate(edge);
    const State state = certificate.state;
    if (state == State::kAbsent || state == State::kRouted) continue;
    if (certificate.fixed()) {
      certifier_.Review(edge, Purpose::kSweep);  // It joins the new generation first, in one step.
    } else if (state == State::kKept || depth_ == Depth::kThorough || LeadsToGreaterHub(edge)) {
      Enqueue(edge);
    }
  }
}

// Only a vertex's best hub so far is worth a review.
inline bool Sweep::LeadsToGreaterHub(EdgeId edge) {
  const auto [hub, other] = graph_.EndsByProminence(edge);
  Offer& offer = offers_[other];
  if (const auto sweep = static_cast<uint32_t>(finished_); offer.sweep != sweep) {
    const VertexId anchor = table_.search_graph().node(other).anchor.to;
    offer = {sweep, WithMargin(graph_.prominence(anchor))};
  }
  if (graph_.prominence(hub) <= offer.to_beat) return false;
  offer.to_beat = graph_.prominence(hub);
  return true;
}

// One scan leaves no stale edge, since each is drained and then dropped or adopted.
void Sweep::FindStale() {
  assert(next_id_ < graph_.edge_id_limit());
  const auto [begin, end] = graph_.IdsToScan(next_id_, kScansPerPiece);
  uint32_t id = begin;
  while (id < end && (!table_.stale(EdgeId{id}) || table_.certificate(EdgeId{id}).shortcut)) ++id;
  next_id_ = std::min(id + 1, end);
  meter_.Add(next_id_ - begin);
  if (id == end) return;
  const EdgeId edge{id};
  Review(edge);  // An update may have kept it after it was collected.
  if (!table_.stale(edge)) return;
  drain_.Start(edge, Purpose::kSweep);
  draining_ = edge;
  drains_ = 1;
}

// Three places in the line each load one more link of what a review will read.
void Sweep::ReviewNext() {
  EdgeId& last = line_[line_front_++ % line_.size()];
  const EdgeId edge = std::exchange(last, kNone<EdgeId>);
  if (queue_.size() > 0) {
    last = EdgeId{queue_.Pop(meter_)};
    ++line_size_;
    graph_.Prefetch(last);
    table_.Prefetch(last);
  }
  const auto ahead = [this](uint32_t places) {
    return line_[(line_front_ + places) % line_.size()];
  };
  if (const EdgeId later = ahead(9);
      later != kNone<EdgeId> && table_.certificate(later).state != State::kAbsent) {
    table_.PrefetchHops(later);
    table_.PrefetchStart(graph_.ends(later));
  }
  if (const EdgeId soon = ahead(3); soon != kNone<EdgeId>) certifier_.PrefetchReview(soon);
  if (edge == kNone<EdgeId>) return;
  --line_size_;
  // Without its mark the edge has been deleted, and the id may be another's.
  if (!certifier_.Unmark(edge)) return;
  Review(edge);
  if (follows_load_ && table_.stale(edge)) left_stale_ = edge;
}

// An update may have changed any of these edges since. A needless review does no harm.
void Sweep::EnqueueLate() {
  if (const EdgeId edge = std::exchange(left_stale_, kNone<EdgeId>); edge != kNone<EdgeId>) {
    if (!table_.stale(edge)) return;
    table_.ForEachDependent(edge, [this](EdgeId dependent) { late_.Push(dependent); });
    return meter_.Add(late_.size());  // At most max_repairs.
  }
  for (uint32_t left = std::min(late_.size(), kScansPerPiece); left > 0; --left, meter_.Add(1)) {
    const EdgeId edge = late_.Pop();
    const Certificate& certificate = table_.certificate(edge);
    if (certificate.state == State::kDetoured && !certificate.shortcut && !certificate.marked)
      Enqueue(edge);
  }
}

// An update may have deleted the edge since, or given its id to another. With no max_degree,
// whatever an update certifies now rests on the new generation, and a review leaves that alone.
void Sweep::DrainNext() {
  if (!drain_.done()) return Count([this] { drain_.Advance(); });
  const EdgeId edge = std::exchange(draining_, kNone<EdgeId>);
  if (table_.certificate(edge).state == State::kAbsent) return;
  Review(edge);
  // Only under max_degree can it still have dependents.
  if (!table_.stale(edge) || table_.certificate(edge).state != State::kKept) return;
  if (drain_.stuck() != kNone<EdgeId> || drains_++ == kMostDrains)
    return certifier_.Adopt(edge, /*forced=*/true);
  drain_.Start(edge, Purpose::kSweep);
  draining_ = edge;
}

template <typename Call>
void Sweep::Count(Call call) {
  const int64_t before = table_.kept_count();
  call();
  gain_ += before - table_.kept_count();
  changes_ += before != table_.kept_count() ? 1 : 0;
}

void Sweep::Review(EdgeId edge) {
  Count([&] { certifier_.Review(edge, Purpose::kSweep); });
}

void Sweep::End() {
  detours_.EndGeneration();
  const bool shallow = shallow_tree_ && table_.tree().has_root() && !RoutersHoldMost();
  drift_.NoteEnd(depth_, gain_, shallow, sizes());
  if (std::exchange(awaited_, false)) drift_.ResetPatience();
  follows_load_ = false;
  ++finished_;
  phase_ = Phase::kIdle;
}

void Sweep::Enqueue(EdgeId edge) {
  certifier_.Mark(edge);
  queue_.Push(RankOf(edge), meter_);
}

// The order is: weight; the greater end's prominence, and its id, which keeps a hub's edges
// together; kept edges first; the other end's prominence.
RankQueue::Entry Sweep::RankOf(EdgeId edge) const {
  const auto [hub, other] = graph_.EndsByProminence(edge);
  const bool kept = table_.certificate(edge).state == State::kKept;
  uint32_t prominence = graph_.prominence(hub);
  if (kept && depth_ == Depth::kLight) prominence = WithMargin(prominence);
  uint32_t major = ~prominence;
  uint64_t group = Index(hub);
  if (lengths_matter_) {  // Beside a weight there is room only for a rough prominence, and part of
                          // an id.
    // The bits of a double that is not negative rise with it.
    major = static_cast<uint32_t>(std::bit_cast<uint64_t>(graph_.weight(edge)) >> 31);
    group = Falling<7>(prominence, 12) << 17 | (group & 0x1FFFF);
  }
  const uint64_t rest = group << 7 | (kept ? 0 : 64) | Falling<2>(graph_.prominence(other), 6);
  return {major, rest << RankQueue::kIdBits | Index(edge)};
}

}  // namespace dynspan::core
