#include "core/inspect/substitute.h"

#include <algorithm>
#include <array>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "core/certificate/path.h"
#include "core/router/routing.h"

namespace dynspan::core {
namespace {

// Makes a walk of legs, each of which is the best of some paths between the same two vertices.
class WalkMaker {
 public:
  WalkMaker(const Graph& graph, VertexId start, LoadOnEdge load, uint64_t& steps)
      : graph_(graph), load_(load), steps_(steps), walk_{start} {}

  // The path starts or ends where the walk does, and must last until EndLeg.
  void Offer(std::span<const EdgeId> path) {
    std::pair<double, double> price{0, 0};  // The greatest load, and then the length.
    for (const EdgeId edge : path) {
      ++steps_;
      const std::optional<double> load = load_(edge);
      if (!load) return;
      price = {std::max(price.first, *load), price.second + graph_.weight(edge)};
    }
    if (!best_.empty() && price >= least_) return;
    best_ = path;
    least_ = price;
  }

  void EndLeg() {
    const std::span<const EdgeId> path = std::exchange(best_, {});
    cut_ |= path.empty();
    if (cut_) return;
    const auto follow = [&](const auto& edges) {
      for (const EdgeId edge : edges) walk_.push_back(graph_.Across(edge, walk_.back()));
    };
    graph_.Touches(path.front(), walk_.back()) ? follow(path) : follow(Backward{path});
  }

  Walk Take() { return cut_ ? Walk() : std::move(walk_); }

 private:
  const Graph& graph_;
  const LoadOnEdge load_;
  uint64_t& steps_;
  Walk walk_;
  std::span<const EdgeId> best_;
  std::pair<double, double> least_;
  bool cut_ = false;
};

void FollowRoute(const RouterLayer& routers, RouterId router, std::array<VertexId, 2> ends,
                 Substitution& notes, WalkMaker& maker) {
  const RouterTable& table = routers.table();
  const Witness& witness = routers.witness();
  notes.steps += table[router].side;
  const auto route = FindRoute(table, table.Find(router, ends[0]), table.Find(router, ends[1]),
                               [&](MemberId member) { return notes.proxy_routes[Index(member)]; });
  if (!route) return maker.EndLeg();
  if (route->proxies) {
    for (const MemberId proxy : *route->proxies) ++notes.proxy_routes[Index(proxy)];
  }
  for (const Leg& leg : route->legs) {
    for (PathId id = witness.bundle(leg.leaf, leg.level).first; id != kNone<PathId>;
         id = witness.path(id).next, ++notes.steps) {
      if (witness.path(id).active) maker.Offer(witness.path(id).edges());
    }
    maker.EndLeg();
  }
}

// The shortcuts that an edge rests on, however indirectly. Each comes after those that it rests on.
std::vector<EdgeId> ShortcutsBeneath(const CertificateTable& table, EdgeId edge, uint64_t& steps) {
  std::vector<EdgeId> found;
  absl::flat_hash_set<EdgeId> seen;
  const auto look_beneath = [&](EdgeId above) {
    table.ForEachHop(above, [&](Slot slot) {
      ++steps;
      const EdgeId hop = table.dependents().owner(slot);
      if (table.certificate(hop).shortcut && seen.insert(hop).second) found.push_back(hop);
    });
  };
  if (table.shortcut_count() > 0 && table.certificate(edge).state == State::kDetoured)
    look_beneath(edge);
  for (size_t next = 0; next < found.size();) look_beneath(found[next++]);
  if (table.has_lengths())  // Otherwise they do not nest.
    std::ranges::stable_sort(found, {}, [&](EdgeId shortcut) { return table.bound(shortcut); });
  return found;
}

}  // namespace

Walk SubstituteOnce(const Graph& graph, const Certifier& certifier, EdgeId edge, VertexId start,
                    LoadOnEdge load, Substitution& notes) {
  WalkMaker maker(graph, start, load, notes.steps);
  const Certificate& certificate = certifier.certificate(edge);
  if (certificate.state == State::kRouted) {
    FollowRoute(*certifier.routers(), certificate.routed.router, {start, graph.Across(edge, start)},
                notes, maker);
    return maker.Take();
  }
  Path hops = {edge};
  if (certificate.state == State::kDetoured) certifier.certificates().ReadHops(edge, hops);
  ForEachDetour(graph, edge, hops,
                [&](VertexId, std::span<const EdgeId> detour) { maker.Offer(detour); });
  maker.EndLeg();
  return maker.Take();
}

// Each shortcut is unfolded once and loses its loops, so the work cannot multiply with the depth.
Walk Substitute(const Graph& graph, const Certifier& certifier, EdgeId edge, VertexId start,
                LoadOnEdge load, Substitution& notes) {
  struct Unfolded {
    Walk walk;
    double load = 0;  // The greatest along it.
  };
  const std::vector<EdgeId> beneath = ShortcutsBeneath(certifier.certificates(), edge, notes.steps);
  if (beneath.empty()) return SubstituteOnce(graph, certifier, edge, start, load, notes);
  absl::flat_hash_map<EdgeId, Unfolded> shortcuts;
  const auto load_on = [&](EdgeId hop) -> std::optional<double> {
    const auto known = shortcuts.find(hop);
    if (known == shortcuts.end()) return load(hop);
    return known->second.walk.empty() ? std::nullopt : std::optional(known->second.load);
  };
  const auto unfold = [&](EdgeId whole, VertexId from) {
    const Walk level = SubstituteOnce(graph, certifier, whole, from, load_on, notes);
    Unfolded result;
    if (!level.empty()) result.walk = {from};
    for (size_t at = 1; at < level.size(); ++at) {
      const EdgeId hop = graph.Find(level[at - 1], level[at]);
      const auto known = shortcuts.find(hop);
      known == shortcuts.end() ? result.walk.push_back(level[at])
                               : Extend(result.walk, known->second.walk);
      result.load = std::max(result.load, load_on(hop).value_or(0));
    }
    notes.steps += result.walk.size();
    EraseLoops(result.walk);
    return result;
  };
  for (const EdgeId shortcut : beneath)
    shortcuts.emplace(shortcut, unfold(shortcut, graph.ends(shortcut)[0]));
  return unfold(edge, start).walk;
}

}  // namespace dynspan::core
