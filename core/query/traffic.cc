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
  for (const EdgeId edge : questions_) levels_[edge];
  return !questions_.empty();
}

// Each edge has one substitute for all of its load, since that is what the bound is about.
bool Traffic::Consult(const Engine& engine, uint64_t steps) {
  stretch_ = engine.settings().stretch;
  const auto done = [this] { return questions_.empty() && shortcuts_.empty(); };
  for (const uint64_t last = notes_.steps + steps; notes_.steps < last && !done();) {
    const EdgeId edge = questions_.empty() ? shortcuts_.front() : questions_.back();
    questions_.empty() ? shortcuts_.pop_front() : questions_.pop_back();
    Ask(engine, edge);
  }
  return done();
}

// A shortcut is no part of H, so it does not matter if that edge itself has failed.
void Traffic::Ask(const Engine& engine, EdgeId edge) {
  const auto load_on = [this](Vertex u, Vertex v) -> std::optional<double> {
    const EdgeId hop = network_.Find(u, v);
    if (hop == kNone<EdgeId>) return std::nullopt;
    const auto [first, second] = network_.graph().ends(hop);
    if (network_.InSpanner(hop) ? failures_.Has(hop)
                                : failures_.Has(first) || failures_.Has(second))
      return std::nullopt;
    const auto known = planned_loads_.find(hop);
    return known == planned_loads_.end() ? 0 : known->second;
  };
  const auto [u, v] = network_.graph().ends(edge);
  Walk level;
  for (const Vertex vertex : engine.SubstituteOnce(network_[u], network_[v], load_on, notes_)) {
    level.push_back(network_.Find(vertex));
    if (level.size() == 1) continue;
    const EdgeId hop = network_.Find(level[level.size() - 2], level.back());
    if (!network_.InSpanner(hop) && levels_.try_emplace(hop).second) shortcuts_.push_back(hop);
  }
  Load(level, graph_loads_[edge] + planned_loads_[edge], planned_loads_, planned_peak_);
  held_vertices_ += level.size();
  levels_[edge] = std::move(level);
}

Walk Traffic::Unfold(EdgeId edge, const Walk& level) const {
  if (level.empty()) return {};
  Walk walk = {level.front()};
  bool has_shortcuts = false;
  for (size_t at = 1; at < level.size() && !walk.empty(); ++at) {
    const EdgeId hop = network_.Find(level[at - 1], level[at]);
    if (network_.InSpanner(hop)) {
      walk.push_back(level[at]);
      continue;
    }
    const auto known = substitutes_.find(hop);
    if (known == substitutes_.end()) return {};
    Extend(walk, known->second);
    has_shortcuts = true;
  }
  if (has_shortcuts) EraseLoops(walk);
  const double most = MaxLength(stretch_, network_.graph().weight(edge));
  return LengthOf(network_, walk) <= most * kRounding ? walk : Walk();
}

// The answers may come from several revisions, so they can even form a cycle. An answer leaves
// levels_ when its unfolding starts, so that none starts twice.
absl::Status Traffic::Complete(EdgeId edge, Interruption interruption) {
  struct Frame {
    EdgeId edge;
    Walk level;
    size_t next = 1;
  };
  std::vector<Frame> frames;
  const auto open = [&](EdgeId next) {
    if (auto answer = levels_.extract(next)) frames.push_back({next, std::move(answer.mapped())});
  };
  for (open(edge); !frames.empty();) {
    Frame& frame = frames.back();
    if (frame.next < frame.level.size()) {
      const size_t at = frame.next++;
      open(network_.Find(frame.level[at - 1], frame.level[at]));
      continue;
    }
    if (absl::Status status = interruption(); !status.ok()) return status;
    absl::StatusOr<Walk> walk = Unfold(frame.edge, frame.level);
    if (walk->empty()) {
      walk = finder_.Find(network_.graph().ends(frame.edge), PathFinder::Scope::kSpanner, failures_,
                          interruption);
      if (!walk.ok()) return walk.status();
      ++searched_edges_;
    }
    held_vertices_ = held_vertices_ - frame.level.size() + walk->size();
    substitutes_[frame.edge] = *std::move(walk);
    frames.pop_back();
  }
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
    Extend(walk, substitutes_[edge]);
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
