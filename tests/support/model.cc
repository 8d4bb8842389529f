#include "tests/support/model.h"

#include <algorithm>
#include <cmath>

namespace dynspan::test {
namespace {

using Neighbours = std::map<std::string, std::vector<std::pair<std::string, double>>>;

Neighbours NeighboursOf(const Model& graph) {
  Neighbours neighbours;
  for (const auto& [ends, weight] : graph) {
    neighbours[ends.first].emplace_back(ends.second, weight.value_or(1));
    neighbours[ends.second].emplace_back(ends.first, weight.value_or(1));
  }
  return neighbours;
}

std::map<std::string, Reach> Search(Neighbours& neighbours, const std::string& from) {
  std::map<std::string, Reach> reached = {{from, {}}};
  std::set<std::pair<double, std::string>> open = {{0, from}};
  while (!open.empty()) {
    const auto [distance, vertex] = open.extract(open.begin()).value();
    for (const auto& [next, weight] : neighbours[vertex]) {
      const auto known = reached.find(next);
      if (known != reached.end()) {
        if (known->second.distance <= distance + weight) continue;
        open.erase({known->second.distance, next});
      }
      reached[next] = {distance + weight, vertex};
      open.emplace(distance + weight, next);
    }
  }
  return reached;
}

}  // namespace

std::string TextOf(Vertex vertex) {
  return vertex.named() ? std::string(vertex.name()) : std::to_string(vertex.number());
}

Ends EndsOf(Vertex u, Vertex v) { return std::minmax({TextOf(u), TextOf(v)}); }

Model ModelOf(const std::vector<Edge>& edges) {
  Model model;
  for (const Edge& edge : edges) model[EndsOf(edge.u, edge.v)] = edge.weight;
  return model;
}

Pins KeysOf(const Model& model) {
  Pins keys;
  for (const auto& [ends, weight] : model) keys.insert(ends);
  return keys;
}

bool ApplyTo(Model& model, const Update& update) {
  const Ends ends = EndsOf(update.u, update.v);
  if (update.kind == Update::Kind::kEraseVertex) {
    return std::erase_if(model, [&](const auto& edge) {
             return edge.first.first == ends.first || edge.first.second == ends.first;
           }) > 0;
  }
  if (ends.first == ends.second || update.kind == Update::Kind::kUnpin) return false;
  if (update.kind == Update::Kind::kErase) return model.erase(ends) > 0;
  const auto [entry, fresh] = model.try_emplace(ends, update.weight);
  return std::exchange(entry->second, update.weight) != update.weight || fresh;
}

bool ApplyTo(Pins& pins, const Update& update) {
  const Ends ends = EndsOf(update.u, update.v);
  if (update.kind == Update::Kind::kEraseVertex) {
    return std::erase_if(pins, [&](const Ends& pin) {
             return pin.first == ends.first || pin.second == ends.first;
           }) > 0;
  }
  if (!update.inserts()) return pins.erase(ends) > 0;
  return update.kind == Update::Kind::kPin && ends.first != ends.second && pins.insert(ends).second;
}

std::map<std::string, Reach> Dijkstra(const Model& graph, const std::string& from) {
  Neighbours neighbours = NeighboursOf(graph);
  return Search(neighbours, from);
}

// If every edge of G is within the stretch, so is every path.
std::string SpannerFault(const Model& graph, const Model& spanner, double stretch) {
  const auto say = [](const Ends& ends, const char* fault) {
    return ends.first + " " + ends.second + fault;
  };
  for (const auto& [ends, weight] : spanner) {
    const auto found = graph.find(ends);
    if (found == graph.end() || found->second != weight) return say(ends, " is not in the graph");
  }
  Neighbours neighbours = NeighboursOf(spanner);
  std::string source;
  std::map<std::string, Reach> reached;
  for (const auto& [ends, weight] : graph) {
    if (spanner.contains(ends)) continue;
    if (std::exchange(source, ends.first) != ends.first) reached = Search(neighbours, source);
    const auto found = reached.find(ends.second);
    if (found == reached.end()) return say(ends, " is not connected");
    if (std::isfinite(stretch) &&
        found->second.distance > stretch * weight.value_or(1) * (1 + 1e-12)) {
      return say(ends, " is stretched too far");
    }
  }
  return "";
}

}  // namespace dynspan::test
