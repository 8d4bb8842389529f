#include "server/directory/placement.h"

#include <algorithm>
#include <deque>

namespace dynspan::server::cluster {
namespace {

// Moving a graph pauses it for as long as it takes to load, so a round ends at about this weight.
constexpr uint64_t kMostMovedWeight = kMostMoves * kGraphWeight;

uint64_t WeightOf(const Listed* graph) { return graph->entry.edges() + kGraphWeight; }

Loads::iterator Lightest(Loads& loads) {
  return std::ranges::min_element(loads, {}, &Loads::value_type::second);
}

// The margin keeps graphs that grow and shrink from going to and fro.
bool IsWorthMoving(uint64_t weight, uint64_t from, uint64_t to) {
  return 3 * weight <= 2 * (from - to);
}

using Holdings = std::map<int64_t, std::deque<const Listed*>>;  // Each from the lightest.

void PlanReleases(Holdings holdings, Plan& plan) {
  for (uint64_t moved = 0; moved < kMostMovedWeight;) {
    const auto to = Lightest(plan.loads);
    auto from = holdings.end();
    uint64_t most = 0;
    for (auto at = holdings.begin(); at != holdings.end(); ++at) {
      const auto found = plan.loads.find(at->first);
      const uint64_t load = found == plan.loads.end() ? UINT64_MAX : found->second;
      if (at->second.empty() || load <= most ||
          (load != UINT64_MAX && !IsWorthMoving(WeightOf(at->second.front()), load, to->second)))
        continue;
      from = at;
      most = load;
    }
    if (from == holdings.end()) return;
    const uint64_t weight = WeightOf(from->second.front());
    plan.releases.push_back({from->second.front(), from->first});
    from->second.pop_front();
    if (most != UINT64_MAX) plan.loads[from->first] -= weight;
    to->second += weight;
    moved += weight;
  }
}

}  // namespace

Plan PlanFor(const Roster& roster) {
  Plan plan;
  bool loading = false;
  for (const auto& [lease, member] : roster.members) {
    if (!member.draining()) plan.loads[lease] = 0;
    loading |= member.loading() > 0 && !member.draining();
  }
  if (plan.loads.empty()) return plan;
  std::vector<const Listed*> graphs;
  for (const auto& [path, graph] : *roster.graphs) graphs.push_back(&graph);
  std::stable_sort(graphs.begin(), graphs.end(),
                   [](const Listed* a, const Listed* b) { return WeightOf(a) > WeightOf(b); });
  Holdings holdings;
  for (const Listed* const graph : graphs) {
    const int64_t owner = graph->entry.owner();
    roster.members.contains(owner) ? holdings[owner].push_front(graph)
                                   : plan.takes.push_back({graph, 0});
    if (plan.loads.contains(owner)) plan.loads[owner] += WeightOf(graph);
  }
  for (Plan::Step& take : plan.takes) {
    const auto to = Lightest(plan.loads);
    take.server = to->first;
    to->second += WeightOf(take.graph);
  }
  if (loading)
    std::erase_if(holdings, [&](const auto& held) { return plan.loads.contains(held.first); });
  if (plan.takes.empty()) PlanReleases(std::move(holdings), plan);
  return plan;
}

int64_t PlaceNew(Loads& loads, int64_t here) {
  if (loads.empty()) return here;
  auto to = Lightest(loads);
  if (const auto own = loads.find(here);
      own != loads.end() && !IsWorthMoving(kGraphWeight, own->second + kGraphWeight, to->second))
    to = own;
  to->second += kGraphWeight;
  return to->first;
}

}  // namespace dynspan::server::cluster
