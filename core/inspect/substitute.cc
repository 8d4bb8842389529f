#include "core/inspect/substitute.h"

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include "core/certificate/path.h"
#include "core/router/routing.h"

namespace dynspan::core {
namespace {

// Makes a walk of legs, each of which is the best of some paths between the same two vertices.
class WalkMaker {
 public:
  WalkMaker(const Graph& graph, VertexId start,
            absl::FunctionRef<std::optional<double>(EdgeId)> load, uint64_t& steps)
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

  std::vector<VertexId> Take() { return cut_ ? std::vector<VertexId>() : std::move(walk_); }

 private:
  const Graph& graph_;
  const absl::FunctionRef<std::optional<double>(EdgeId)> load_;
  uint64_t& steps_;
  std::vector<VertexId> walk_;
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

}  // namespace

std::vector<VertexId> Substitute(const Graph& graph, const Certifier& certifier, EdgeId edge,
                                 VertexId start,
                                 absl::FunctionRef<std::optional<double>(EdgeId)> load,
                                 Substitution& notes) {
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

}  // namespace dynspan::core
