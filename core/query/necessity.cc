#include "core/query/necessity.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <utility>

#include "core/base/settings.h"

namespace dynspan::core {
namespace {

using Verdict = Necessity::Verdict;

class Search {
 public:
  Search(EdgeId kept, const Network& network, PathFinder& finder, const Settings& settings,
         uint64_t most_steps, Interruption interruption)
      : kept_(kept),
        network_(network),
        finder_(finder),
        settings_(settings),
        last_step_(finder.steps() + most_steps),
        interruption_(interruption) {
    for (const VertexId end : graph_.ends(kept)) edges_.push_back(network[end]);
  }

  // At infinite stretch, any path over the edge can go round it if the edge's own ends can.
  absl::StatusOr<Necessity> Run() {
    EdgeId needer = kept_;
    Verdict verdict = Try(kept_);
    if (verdict == Verdict::kNeedless && std::isfinite(settings_.stretch)) {
      for (const EdgeId edge : Candidates()) {
        verdict = Try(needer = edge);
        if (verdict != Verdict::kNeedless) break;
      }
    }
    if (!status_.ok()) return status_;
    if (verdict != Verdict::kNeeded) return Necessity{verdict};
    return Necessity{verdict, needer, {edges_.begin() + 2, edges_.end()}, vertices_};
  }

 private:
  // The engine sums lengths in another order, so a path at the very limit must not count against
  // it.
  double LimitFor(EdgeId edge) const {
    return MaxLength(settings_.stretch, graph_.weight(edge)) * (1 + 1e-12);
  }

  // Returns the left-out edges that have a short enough path over the kept one, lightest first.
  std::vector<EdgeId> Candidates() {
    const double weight = graph_.weight(kept_), way_round = last_length_;
    std::array<std::vector<double>, 2> distances;
    for (const size_t side : {0, 1}) {
      status_.Update(finder_.Spread(graph_.ends(kept_)[side], interruption_));
      if (!status_.ok()) return {};
      for (uint32_t id = 0; id < graph_.vertex_id_limit(); ++id)
        distances[side].push_back(finder_.distance(VertexId{id}));
    }
    std::vector<EdgeId> edges;
    for (uint32_t id = 0; id < graph_.edge_id_limit(); ++id) {
      const EdgeId edge{id};
      if (!graph_.contains(edge) || network_.InSpanner(edge)) continue;
      const auto [u, v] = graph_.ends(edge);
      const double legs = std::min(distances[0][Index(u)] + distances[1][Index(v)],
                                   distances[0][Index(v)] + distances[1][Index(u)]);
      // With no faults, it is enough that a path over the kept edge can go round it instead.
      const bool goes_round = SparePaths(settings_) == 0 && legs + way_round <= LimitFor(edge);
      if (legs + weight <= LimitFor(edge) && !goes_round) edges.push_back(edge);
    }
    std::ranges::sort(edges, {},
                      [this](EdgeId edge) { return std::pair(graph_.weight(edge), edge); });
    return edges;
  }

  // Looks for further failures that leave `edge` with no path. If it finds them, they stay.
  // NOLINTNEXTLINE(misc-no-recursion): kMostFailures bounds the depth.
  Verdict Try(EdgeId edge) {
    constexpr size_t kMostFailures = 256;
    constexpr uint64_t kStepsPerSearch = 32;
    spent_ += kStepsPerSearch + edges_.size();
    if (finder_.steps() + spent_ > last_step_ || edges_.size() > 2 * kMostFailures)
      return Verdict::kUndecided;
    const absl::StatusOr<Walk> walk =
        finder_.Find(graph_.ends(edge), PathFinder::Scope::kSpanner,
                     Failures(network_, edges_, vertices_), interruption_, LimitFor(edge));
    status_.Update(walk.status());
    if (!walk.ok()) return Verdict::kUndecided;
    if (walk->empty()) return Verdict::kNeeded;
    last_length_ = LengthOf(network_, *walk);
    for (size_t at = 1; at < walk->size(); ++at) {
      const size_t edges = edges_.size(), vertices = vertices_.size();
      if (!Fail(network_[(*walk)[at - 1]], network_[(*walk)[at]], /*inner=*/at + 1 < walk->size()))
        continue;
      if (const Verdict verdict = Try(edge); verdict != Verdict::kNeedless) return verdict;
      edges_.resize(edges);
      vertices_.resize(vertices);
    }
    return Verdict::kNeedless;
  }

  // Cuts the hop u-v, if the settings tolerate that. Where vertices can fail, that does more harm.
  bool Fail(Vertex u, Vertex v, bool inner) {
    if (settings_.vertex_faults > 0) {
      if (!inner || vertices_.size() == settings_.vertex_faults) return false;
      vertices_.push_back(v);
      return true;
    }
    const std::span<const Vertex> failed = std::span(edges_).subspan(2);
    const auto has_room = [&](Vertex end) {
      return std::ranges::count(failed, end) < int64_t{settings_.fault_degree};
    };
    if (failed.size() / 2 >= settings_.faults && !(has_room(u) && has_room(v))) return false;
    edges_.insert(edges_.end(), {u, v});
    return true;
  }

  const EdgeId kept_;
  const Network& network_;
  const Graph& graph_ = network_.graph();
  PathFinder& finder_;
  const Settings& settings_;
  const uint64_t last_step_;
  const Interruption interruption_;
  std::vector<Vertex> edges_, vertices_;  // The failures so far. The kept edge comes first.
  double last_length_ = 0;
  uint64_t spent_ = 0;  // Besides the finder's steps.
  absl::Status status_;
};

}  // namespace

absl::StatusOr<Necessity> Necessity::Of(EdgeId kept, const Network& network, PathFinder& finder,
                                        const Settings& settings, uint64_t most_steps,
                                        Interruption interruption) {
  return Search(kept, network, finder, settings, most_steps, interruption).Run();
}

}  // namespace dynspan::core
