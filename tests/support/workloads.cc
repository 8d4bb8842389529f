#include "tests/support/workloads.h"

#include <algorithm>
#include <array>
#include <utility>

namespace dynspan::test {

std::vector<Edge> RandomGraph(uint64_t vertices, double probability, uint64_t seed) {
  std::mt19937_64 random(seed);
  std::bernoulli_distribution present(probability);
  std::vector<Edge> edges;
  for (uint64_t v = 0; v < vertices; ++v) {
    for (uint64_t u = 0; u < v; ++u) {
      if (present(random)) edges.push_back({u, v});
    }
  }
  return edges;
}

std::vector<Edge> CirclesGraph(uint64_t circles, uint64_t circle_size, uint64_t seed) {
  std::mt19937_64 random(seed);
  std::vector<Edge> edges;
  for (uint64_t v = 0; v < circles * circle_size; ++v) {
    const uint64_t hub = v - v % circle_size;
    for (uint64_t u = hub; u < v; ++u) {
      if (u == hub || random() % circle_size < 40) edges.push_back({u, v});
    }
    if (hub > 0 && random() % 8 == 0) edges.push_back({random() % hub, v});
  }
  return edges;
}

std::vector<Update> Churn(std::vector<Edge> edges, size_t swaps, uint64_t seed) {
  std::mt19937_64 random(seed);
  std::shuffle(edges.begin(), edges.end(), random);
  const size_t absent = edges.size() / 10;
  std::vector<Update> updates;
  for (size_t at = 0; at < absent; ++at) updates.push_back(Update::Erase(edges[at].u, edges[at].v));
  for (size_t swap = 0; swap < swaps; ++swap) {
    Edge& back = edges[random() % absent];
    Edge& gone = edges[absent + random() % (edges.size() - absent)];
    updates.push_back(Update::Insert(back));
    updates.push_back(Update::Erase(gone.u, gone.v));
    std::swap(back, gone);
  }
  return updates;
}

std::vector<Update> DriftedUpdates() {
  std::vector<Update> updates;
  for (const Edge& edge : RandomGraph(kDriftedVertices, 0.02, 1))
    updates.push_back(Update::Insert(edge));
  for (uint64_t leaf = 1; leaf < kDriftedVertices; ++leaf)
    updates.push_back(Update::Insert(0, leaf));
  return updates;
}

RandomUpdates::RandomUpdates(uint64_t vertices, GraphKind kind, uint64_t seed)
    : kind_(kind), random_(seed) {
  for (uint64_t index = 0; index < vertices; ++index) {
    names_.push_back((index % 3 == 0 ? "a name too long to lie inline " : "ü") +
                     std::to_string(index));
  }
}

Update RandomUpdates::Next() {
  const uint64_t dice = random_() % 100;
  const Vertex u = AnyVertex();
  const Vertex v = AnyVertex();
  if (dice == 0) return Update::EraseVertex(u);
  if (dice < 35) return Update::Erase(u, v);
  return kind_.weighted ? Update::Insert(u, v, AnyWeight()) : Update::Insert(u, v);
}

Update RandomUpdates::NextWithPins() {
  Update update = Next();
  if (update.kind == Update::Kind::kInsert && random_() % 5 == 0) update.kind = Update::Kind::kPin;
  if (update.kind == Update::Kind::kErase && random_() % 2 == 0) update.kind = Update::Kind::kUnpin;
  return update;
}

Vertex RandomUpdates::AnyVertex() {
  const uint64_t index = random_() % names_.size();
  if (kind_.named) return names_[index];
  return index % 2 == 0 ? index : UINT64_MAX - index;
}

double RandomUpdates::AnyWeight() {
  constexpr std::array kOdd = {0.0, 1.0, 1.0, 2.0, 1e-300, kMaxWeight};
  if (random_() % 4 == 0) return kOdd[random_() % kOdd.size()];
  return std::uniform_real_distribution(0.5, 10.0)(random_);
}

}  // namespace dynspan::test
