#include <algorithm>

#include "dynspan/client.h"

namespace dynspan {
namespace {

std::pair<OwnedVertex, OwnedVertex> KeyOf(Vertex u, Vertex v) {
  return {OwnedVertex(std::min(u, v)), OwnedVertex(std::max(u, v))};
}

}  // namespace

void Mirror::Apply(const v1::Updates& changes) {
  for (UpdateReader reader(changes); !reader.done();) {
    const Update change = reader.Next();
    if (change.inserts()) {
      edges_.insert_or_assign(KeyOf(change.u, change.v), change.weight);
    } else if (change.kind == Update::Kind::kErase) {
      edges_.erase(KeyOf(change.u, change.v));
    }
  }
}

std::vector<bool> Mirror::WouldOpen(const v1::Updates& changes) const {
  std::vector<bool> opens;
  for (UpdateReader reader(changes); !reader.done();) {
    const Update change = reader.Next();
    opens.push_back(change.inserts() && (edges_.empty() || !Contains(change.u, change.v)));
  }
  return opens;
}

v1::Updates Mirror::ChangesTo(const Mirror& target) const {
  v1::Updates changes;
  for (const auto& [ends, weight] : edges_) {
    if (!target.edges_.contains(ends)) {
      Append(Update::Erase(ends.first.get(), ends.second.get()), changes);
    }
  }
  for (const auto& [ends, weight] : target.edges_) {
    const auto known = edges_.find(ends);
    if (known == edges_.end() || known->second != weight) {
      Append(Update::Insert(ends.first.get(), ends.second.get(), weight), changes);
    }
  }
  return changes;
}

bool Mirror::Contains(Vertex u, Vertex v) const { return edges_.contains(KeyOf(u, v)); }

std::vector<Edge> Mirror::Edges() const {
  std::vector<Edge> edges;
  edges.reserve(edges_.size());
  for (const auto& [ends, weight] : edges_) {
    edges.push_back({ends.first.get(), ends.second.get(), weight});
  }
  return edges;
}

}  // namespace dynspan
