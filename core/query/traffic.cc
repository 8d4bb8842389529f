#include "core/query/traffic.h"

#include <algorithm>
#include <utility>

#include "core/base/settings.h"

namespace dynspan::core {
namespace {

// The engine may have summed the same weights in another order.
constexpr double kRounding = 1 + 1e-12;

}  // namespace

void Traffic::Load(const Walk& walk, double amount, Loads& loads, Peak& peak) const {
  for (size_t at = 1; at < walk.size(); ++at) {
    const EdgeId edge = network_.Find(walk[at - 1], walk[at]);
    const double load = loads[edge] += amount;
    if (load > peak.load || peak.edge == kNone<EdgeId>) peak = {load, edge};
  }
}

void Traffic::Add(Walk path, double amount) {
  held_vertices_ += path.size();
  Load(path, amount, graph_loads_, graph_peak_);
  demands_.push_back({std::move(path), amount});
}

bool Traffic::EndAdding() {
  std::vector<std::pair<double, EdgeId>> order;
  for (const auto& [edge, load] : graph_loads_) {
    if (network_.InSpanner(edge)) {
      planned_loads_[edge] = load;
    } else {
      order.emplace_back(load, edge);
    }
  }
  std::ranges::sort(order);
  for (const auto& [load, edge] : order) questions_.push_back(edge);
  substitutes_.reserve(questions_.size());  // So that Consult does not pause to grow it.
  return !questions_.empty();
}

// Each edge has one substitute for all of its load, since that is what the bound is about.
bool Traffic::Consult(const Engine& engine, uint64_t steps) {
  for (const uint64_t last = notes_.steps + steps; notes_.steps < last && !questions_.empty();) {
    const EdgeId edge = questions_.back();
    questions_.pop_back();
    Walk walk = Ask(engine, edge);
    if (walk.empty()) continue;
    Load(walk, graph_loads_[edge], planned_loads_, planned_peak_);
    held_vertices_ += walk.size();
    substitutes_[edge] = std::move(walk);
  }
  return questions_.empty();
}

Walk Traffic::Ask(const Engine& engine, EdgeId edge) {
  const auto load_on = [this](Vertex u, Vertex v) -> std::optional<double> {
    const EdgeId hop = network_.Find(u, v);
    if (hop == kNone<EdgeId> || !network_.InSpanner(hop) || failures_.Has(hop)) return std::nullopt;
    const auto known = planned_loads_.find(hop);
    return known == planned_loads_.end() ? 0 : known->second;
  };
  const auto [u, v] = network_.graph().ends(edge);
  Walk walk;
  for (const Vertex vertex : engine.Substitute(network_[u], network_[v], load_on, notes_)) {
    walk.push_back(network_.Find(vertex));
  }
  const double most = MaxLength(engine.settings().stretch, network_.graph().weight(edge));
  return LengthOf(network_, walk) <= most * kRounding ? walk : Walk();
}

absl::Status Traffic::Complete(EdgeId edge, Interruption interruption) {
  if (substitutes_.contains(edge)) return absl::OkStatus();
  absl::StatusOr<Walk> walk = finder_.Find(network_.graph().ends(edge), PathFinder::Scope::kSpanner,
                                           failures_, interruption);
  if (!walk.ok()) return walk.status();
  ++searched_edges_;
  held_vertices_ += walk->size();
  substitutes_[edge] = *std::move(walk);
  return absl::OkStatus();
}

absl::StatusOr<Walk> Traffic::Translate(Interruption interruption) {
  const auto [path, amount] = std::move(demands_[translated_++]);
  if (path.empty()) return path;
  Walk walk = {path.front()};
  for (size_t at = 1; at < path.size() && !walk.empty(); ++at) {
    const EdgeId edge = network_.Find(path[at - 1], path[at]);
    if (network_.InSpanner(edge)) {
      walk.push_back(path[at]);
      continue;
    }
    if (absl::Status status = Complete(edge, interruption); !status.ok()) return status;
    const Walk& substitute = substitutes_[edge];
    if (substitute.empty()) {
      walk.clear();
    } else if (substitute.front() == path[at - 1]) {
      walk.insert(walk.end(), substitute.begin() + 1, substitute.end());
    } else {
      walk.insert(walk.end(), substitute.rbegin() + 1, substitute.rend());
    }
    if (walk.size() > 2 * size_t{network_.graph().vertex_count()}) EraseLoops(walk);
  }
  if (walk.empty()) {  // Failures have parted the ends of an edge, but maybe not the demand's.
    absl::StatusOr<Walk> found = finder_.Find({path.front(), path.back()},
                                              PathFinder::Scope::kSpanner, failures_, interruption);
    if (!found.ok()) return found;
    walk = *std::move(found);
  }
  EraseLoops(walk);
  Load(walk, amount, spanner_loads_, spanner_peak_);
  return walk;
}

}  // namespace dynspan::core
