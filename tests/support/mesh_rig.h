// A checked engine on a complete weighted graph, which can be measured again.
#ifndef DYNSPAN_TESTS_SUPPORT_MESH_RIG_H_
#define DYNSPAN_TESTS_SUPPORT_MESH_RIG_H_

#include <cstdint>
#include <map>
#include <string_view>
#include <vector>

#include "tests/support/checked_engine.h"
#include "tests/support/mesh_generator.h"

namespace dynspan::test {

inline std::vector<Edge> EdgesOf(const std::vector<Measurement>& round) {
  std::vector<Edge> edges;
  edges.reserve(round.size());
  for (const auto& [u, v, weight] : round) edges.push_back({u, v, weight});
  return edges;
}

// The size of the greedy spanner: what an engine keeps if no limit binds and no upkeep runs.
inline uint64_t GreedySize(Settings settings, std::vector<Edge> edges) {
  settings.max_repairs = 65536;
  settings.max_search_steps = 32768;
  settings.upkeep = Upkeep::kOff;
  SortForInsertion(edges);
  Engine engine = Must(Engine::Create(settings));
  for (const Edge& edge : edges) Must(engine.Apply(Update::Insert(edge)));
  return engine.statistics().spanner_edges;
}

struct MeshRig : CheckedEngine {
  // Loads the first round, and settles.
  MeshRig(const Settings& settings, std::string_view kind, uint32_t hosts)
      : CheckedEngine(settings),
        generator(kind, hosts, /*seed=*/1),
        edges(EdgesOf(generator.NextRound())) {
    SortForInsertion(edges);
    Load(edges);
    Settle();
  }

  // Gives every edge its next weight, and then ticks as an idle server would.
  void NextRound() {
    edges = EdgesOf(generator.NextRound());
    Load(edges);
    while (engine().WantsTick()) Tick();
  }

  Statistics statistics() { return engine().statistics(); }
  uint64_t flips() { return statistics().links_opened + statistics().links_closed; }
  double OverGreedy() {
    return static_cast<double>(spanner().size()) /
           static_cast<double>(GreedySize(engine().settings(), engine().GraphEdges()));
  }

  // The kept edge or shortcut that most detours cross directly, as a client could learn from the
  // engine.
  Edge MostLoadedSupport(bool only_shortcuts) {
    std::map<std::pair<Vertex, Vertex>, int> loads;
    Substitution notes;
    for (const Edge& edge : engine().GraphEdges()) {
      const std::vector<Vertex> walk = engine().SubstituteOnce(
          edge.u, edge.v, [](Vertex, Vertex) { return 0; }, notes);
      for (size_t at = 1; at < walk.size() && walk.size() > 2; ++at)
        ++loads[std::minmax(walk[at - 1], walk[at])];
    }
    if (only_shortcuts)
      std::erase_if(loads, [this](const auto& load) {
        return spanner().contains(EndsOf(load.first.first, load.first.second));
      });
    const auto [u, v] =
        std::ranges::max_element(loads, {}, [](const auto& load) { return load.second; })->first;
    return {u, v, graph().at(EndsOf(u, v))};
  }

  MeshGenerator generator;
  std::vector<Edge> edges;  // Of the latest round.
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_MESH_RIG_H_
