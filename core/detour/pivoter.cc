#include "core/detour/pivoter.h"

#include <algorithm>

#include "core/base/settings.h"
#include "core/graph/edge_walk.h"

namespace dynspan::core {
namespace {

// A side's price is the sum of those that apply. A kept side has one because its room is scarce.
constexpr uint32_t kIfKept = 1, kIfNoShortcutYet = 2, kIfNeedsDetour = 1, kUnusable = 100;

constexpr uint32_t kNeighboursIfDense = 16, kNeighboursIfSparse = 4;  // To try as new pivots.
constexpr uint32_t kStepsToChoose = 256;

// Those to choose; the pivot that passes them; and preparing two sides.
constexpr uint32_t kStepsForTerms = 1 + kMaxShortcutHops + Climber::kMaxSteps;
static_assert(kStepsToChoose + (3 + 2 * kStepsForTerms) +
                  2 * (kStepsForTerms + 1 + 2 * kMaxShortcutHops) <=
              kPivotingSteps);

}  // namespace

Pivoter::Pivoter(const Settings& settings, const Graph& graph, CertificateTable& table,
                 WorkMeter& meter)
    : max_liability_(settings.max_repairs),
      crowded_(settings.max_repairs / 2),
      shortcut_hops_(ShortcutHops(settings)),
      graph_(graph),
      table_(table),
      meter_(meter),
      climber_(settings, graph, table, meter) {
  climbed_.reserve(MaxHops(settings));
}

bool Pivoter::Find(EdgeId edge, Generation banned, Path& path) {
  if (IsTooDense()) return false;
  const Triangle best = Choose(edge, banned);
  if (best.price >= kUnusable || !Prepare(best.sides[0], banned) || !Prepare(best.sides[1], banned))
    return false;
  for (const VertexId end : graph_.ends(edge)) {
    auto& pivots = pivots_[end];
    auto* const place = std::find(pivots.begin(), pivots.end() - 1, best.pivot);
    *place = best.pivot;
    std::rotate(pivots.begin(), place, place + 1);
  }
  path.assign(best.sides.begin(), best.sides.end());
  return table_.HasRoomFor(path);
}

Pivoter::Triangle Pivoter::Choose(EdgeId edge, Generation banned) {
  const VertexId u = graph_.ends(edge)[0], v = graph_.ends(edge)[1];
  const uint64_t last_step = meter_.steps() + kStepsToChoose;
  Triangle best{kUnusable};
  const auto consider = [&](VertexId pivot) {
    if (best.price == 0 || pivot == kNone<VertexId> || meter_.steps() >= last_step) return;
    meter_.Add(3);  // For reading the pivot, and two lookups.
    const EdgeId first = graph_.Find(u, pivot);
    const EdgeId second = first == kNone<EdgeId> ? first : graph_.Find(pivot, v);
    if (second == kNone<EdgeId>) return;
    uint32_t price = TermsFor(first, banned).price;
    if (price < best.price) price += TermsFor(second, banned).price;
    if (price < best.price) best = {price, pivot, {first, second}};
  };
  for (size_t age = 0; age < pivots_[u].size(); ++age) {
    consider(pivots_[u][age]);
    consider(pivots_[v][age]);
  }
  if (best.price < kUnusable) return best;
  EdgeWalk walk(graph_);
  walk.Start(graph_.degree(u) < graph_.degree(v) ? u : v);
  for (uint32_t left = IsDense() ? kNeighboursIfDense : kNeighboursIfSparse;
       left > 0 && !walk.done() && best.price >= kUnusable; --left) {
    if (const auto step = walk.Next()) consider(step->to);
  }
  return best;
}

// A new shortcut leaves a hop to spare, since a repair usually makes its detour longer.
Pivoter::Terms Pivoter::TermsFor(EdgeId side, Generation banned) {
  meter_.Add(1);
  const Certificate& certificate = table_.certificate(side);
  if (certificate.state == State::kRouted) return {kUnusable};
  if (certificate.state == State::kKept) {
    const bool usable = certificate.generation != banned && table_.liability(side) < crowded_;
    return {usable ? kIfKept : kUnusable};
  }
  if (certificate.shortcut && table_.liability(side) == max_liability_) return {kUnusable};
  const uint32_t most_hops = shortcut_hops_ - (certificate.shortcut ? 0 : 1);
  const uint32_t price = certificate.shortcut ? 0 : kIfNoShortcutYet;
  if (certificate.state == State::kDetoured) {
    if (certificate.count > kMaxShortcutHops) return {kUnusable};  // It takes too long to release.
    if (certificate.count <= most_hops && RestsOnKeptEdges(side, banned)) return {price};
  }
  const bool climbs =
      climber_.Climb(side, banned, climbed_) < max_liability_ && climbed_.size() <= most_hops;
  return {climbs ? price + kIfNeedsDetour : kUnusable, /*needs_detour=*/true};
}

// An orphan fails this test, since its detour still crosses the edge that has been deleted.
bool Pivoter::RestsOnKeptEdges(EdgeId side, Generation banned) const {
  bool rests = true;
  table_.ForEachHop(side, [&](Slot slot) {
    const Certificate& hop = table_.certificate(table_.dependents().owner(slot));
    rests &= hop.state == State::kKept && hop.generation != banned;
  });
  meter_.Add(table_.certificate(side).count);
  return rests;
}

// The first side may have taken the room that the second was to have. If the first is then left
// idle, the end of the update demotes it.
bool Pivoter::Prepare(EdgeId side, Generation banned) {
  const Terms terms = TermsFor(side, banned);
  if (terms.price >= kUnusable) return false;
  const Certificate& certificate = table_.certificate(side);
  if (terms.needs_detour) {
    if (certificate.state == State::kDetoured) table_.ReleaseDetour(side);
    table_.StoreDetour(side, climbed_);
  }
  if (!certificate.supports()) table_.Promote(side);
  return true;
}

}  // namespace dynspan::core
