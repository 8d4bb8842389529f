#include "core/query/measurement.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace dynspan::core {
namespace {

// A number from 0 to 1 that depends only on the id, and has no pattern (SplitMix64's finalizer).
double Draw(EdgeId edge) {
  uint64_t bits = (Index(edge) + uint64_t{1}) * 0x9E3779B97F4A7C15;
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
  return static_cast<double>(bits >> 11) * 0x1p-53;
}

// The least value that so many of each hundred do not exceed.
template <typename Number>
Number Percentile(std::vector<Number>& values, size_t percent) {
  const auto at = values.begin() + static_cast<ptrdiff_t>((values.size() * percent + 99) / 100 - 1);
  std::ranges::nth_element(values, at);
  return *at;
}

}  // namespace

Measurement::Measurement(const Network& network, PathFinder& finder, uint64_t most_exact)
    : network_(network), finder_(finder) {
  figures_.sampled = graph_.edge_count() > most_exact;
  if (figures_.sampled) share_ = static_cast<double>(most_exact) / 10 / graph_.edge_count();
  for (uint32_t id = 0; id < graph_.vertex_id_limit(); ++id) {
    if (graph_.degree(VertexId{id}) == 0) continue;
    spanner_arcs_ += degrees_.emplace_back(graph_.spanner_degree(VertexId{id}));
  }
}

absl::StatusOr<bool> Measurement::Advance(uint64_t steps, Interruption interruption) {
  uint64_t scanned = 0;
  for (const uint64_t end = finder_.steps() + steps; next_vertex_ < graph_.vertex_id_limit();) {
    if (finder_.steps() + scanned >= end) return false;
    const VertexId vertex{next_vertex_++};
    scanned += 1 + graph_.degree(vertex);
    if (absl::Status status = MeasureFrom(vertex, interruption); !status.ok()) return status;
  }
  return true;
}

absl::Status Measurement::MeasureFrom(VertexId vertex, Interruption interruption) {
  std::vector<EdgeId> edges;
  const auto rank = [this](VertexId end) { return std::pair(graph_.degree(end), end); };
  const auto take = [&](EdgeId edge) {
    if (rank(graph_.Across(edge, vertex)) > rank(vertex)) return;
    const bool kept = network_.InSpanner(edge);
    figures_.graph_weight += graph_.weight(edge);
    figures_.spanner_weight += kept ? graph_.weight(edge) : 0;
    if (Draw(edge) >= share_) return;
    kept && !graph_.weighted() ? Note(edge, 1) : edges.push_back(edge);
  };
  for (const Graph::Part part : {Graph::kSpanner, Graph::kLeftOut})
    graph_.ForEachEdge(vertex, part, take);

  for (; !edges.empty() && edges.size() * (search_steps_ / (searches_ + 1)) <= spanner_arcs_;
       edges.pop_back()) {
    const uint64_t first_step = finder_.steps();
    const absl::StatusOr<Walk> walk =
        finder_.Find(graph_.ends(edges.back()), PathFinder::Scope::kSpanner, none_, interruption);
    if (!walk.ok()) return walk.status();
    Note(edges.back(),
         walk->empty() ? std::numeric_limits<double>::infinity() : LengthOf(network_, *walk));
    search_steps_ += finder_.steps() - first_step;
    ++searches_;
  }
  if (edges.empty()) return absl::OkStatus();
  if (absl::Status status = finder_.Spread(vertex, interruption); !status.ok()) return status;
  for (const EdgeId edge : edges) Note(edge, finder_.distance(graph_.Across(edge, vertex)));
  return absl::OkStatus();
}

void Measurement::Note(EdgeId edge, double length) {
  const double stretch = stretches_.emplace_back(StretchOf(length, graph_.weight(edge)));
  if (stretch <= figures_.stretch_max && figures_.worst != kNone<EdgeId>) return;
  figures_.stretch_max = stretch;
  figures_.worst = edge;
}

Measurement::Figures Measurement::Conclude() {
  figures_.measured_edges = stretches_.size();
  figures_.spanner_edges = spanner_arcs_ / 2;
  if (!stretches_.empty()) {
    figures_.stretch_median = Percentile(stretches_, 50);
    figures_.stretch_p99 = Percentile(stretches_, 99);
  }
  if (!degrees_.empty()) {
    figures_.degree_median = Percentile(degrees_, 50);
    figures_.degree_max = Percentile(degrees_, 100);
    figures_.degree_mean = static_cast<double>(spanner_arcs_) / graph_.vertex_count();
  }
  return figures_;
}

}  // namespace dynspan::core
