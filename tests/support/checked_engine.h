#ifndef DYNSPAN_TESTS_SUPPORT_CHECKED_ENGINE_H_
#define DYNSPAN_TESTS_SUPPORT_CHECKED_ENGINE_H_

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <vector>

#include "dynspan/engine.h"
#include "tests/support/model.h"
#include "tests/support/status.h"

namespace dynspan::test {

// An engine beside a model of G, and a copy of H that is built from its diffs alone.
class CheckedEngine {
 public:
  explicit CheckedEngine(const Settings& settings) : engine_(Must(Engine::Create(settings))) {}

  // Applies an update, and checks each diff against the bounds and against the copy of H.
  void Apply(const Update& update) {
    const bool changes_pins = ApplyTo(pins_, update);
    const bool changes_graph = ApplyTo(graph_, update) || changes_pins;
    const auto check = [&](const Diff& diff) {
      EXPECT_EQ(diff.effect == Diff::Effect::kApplied, changes_graph);
      Absorb(diff);
    };
    if (update.kind == Update::Kind::kEraseVertex) {
      Must(engine_.EraseVertex(update.u, check));
    } else {
      check(Must(engine_.Apply(update)));
    }
  }

  void Load(const std::vector<Edge>& edges) {
    for (const Edge& edge : edges) Apply(Update::Insert(edge));
  }

  // Goes on with another engine that has the same G.
  void Replace(Engine engine) {
    engine_ = std::move(engine);
    spanner_ = ModelOf(engine_.SpannerEdges());
    changes_ = {};
  }

  void Tick() { Absorb(engine_.Tick()); }
  // Returns how many changes it made.
  uint64_t Settle() {
    const uint64_t before = recourse();
    engine_.Settle([this](const Diff& diff) { Absorb(diff); });
    return recourse() - before;
  }

  // Checks the stretch with Dijkstra, and that the engine's own account agrees with the models.
  void CheckAll() const {
    ASSERT_EQ(SpannerFault(graph_, spanner_, engine_.settings().stretch), "");
    ASSERT_EQ(engine_.Verify(), absl::OkStatus());
    ASSERT_EQ(ModelOf(engine_.SpannerEdges()), spanner_);
    ASSERT_EQ(ModelOf(engine_.GraphEdges()), graph_);
    ASSERT_EQ(KeysOf(ModelOf(engine_.PinnedEdges())), pins_);
    for (const Ends& pin : pins_) ASSERT_TRUE(spanner_.contains(pin));
    std::set<std::string> vertices;
    for (const auto& [ends, weight] : graph_) vertices.insert({ends.first, ends.second});
    const Statistics statistics = engine_.statistics();
    ASSERT_EQ(statistics.vertices, vertices.size());
    ASSERT_EQ(statistics.edges, graph_.size());
    ASSERT_EQ(statistics.spanner_edges, spanner_.size());
    ASSERT_EQ(statistics.pinned_edges, pins_.size());
    ASSERT_EQ(statistics.total.recourse, recourse());
    ASSERT_EQ(
        (Changes{statistics.links_opened, statistics.links_closed, statistics.links_reweighted}),
        changes_);
    CheckDegrees(statistics);
    const std::vector<Cluster> clusters = engine_.Clusters().clusters;
    uint64_t routed = 0;
    for (const Cluster& cluster : clusters) routed += cluster.routed_edges;
    ASSERT_EQ(statistics.clusters, clusters.size());
    ASSERT_EQ(statistics.routed_edges, routed);
  }

  double routed_share() const {
    return static_cast<double>(engine_.statistics().routed_edges) /
           static_cast<double>(graph_.size());
  }
  Engine& engine() { return engine_; }
  const Model& graph() const { return graph_; }
  const Model& spanner() const { return spanner_; }

 private:
  using Changes = std::array<uint64_t, 3>;  // By Change::Kind.

  uint64_t recourse() const { return changes_[0] + changes_[1] + changes_[2]; }

  void CheckDegrees(const Statistics& statistics) const {
    std::map<std::string, uint64_t> degrees;
    uint64_t greatest = 0, over = 0;
    const uint64_t cap = engine_.settings().max_degree;
    for (const auto& [ends, weight] : spanner_) {
      for (const uint64_t degree : {++degrees[ends.first], ++degrees[ends.second]}) {
        greatest = std::max(greatest, degree);
        over += cap > 0 && degree == cap + 1 ? 1 : 0;
      }
    }
    ASSERT_EQ(statistics.degree_max, greatest);
    ASSERT_EQ(statistics.vertices_over_max_degree, over);
  }

  void Absorb(const Diff& diff) {
    const Cost bounds = engine_.bounds();
    EXPECT_LE(diff.cost.repairs, bounds.repairs);
    EXPECT_LE(diff.cost.work, bounds.work);
    EXPECT_LE(diff.changes.size(), bounds.recourse);
    EXPECT_EQ(diff.changes.size(), diff.cost.recourse);
    std::set<Ends> seen;
    for (const auto& [kind, edge, old_weight] : diff.changes) {
      const Ends ends = EndsOf(edge.u, edge.v);
      ++changes_.at(static_cast<size_t>(kind));
      EXPECT_LT(edge.u, edge.v);
      EXPECT_TRUE(seen.insert(ends).second) << "the diff is not net";
      ASSERT_EQ(spanner_.contains(ends), kind != Change::Kind::kAdded);
      if (kind == Change::Kind::kRemoved) {
        EXPECT_EQ(spanner_.extract(ends).mapped(), edge.weight);
        continue;
      }
      if (kind == Change::Kind::kReweighted) {
        EXPECT_EQ(spanner_[ends], old_weight);
      }
      spanner_[ends] = edge.weight;
    }
  }

  Engine engine_;
  Model graph_, spanner_;
  Pins pins_;
  Changes changes_{};
};

inline auto SourceOf(const std::vector<Edge>& edges) {
  return [&edges](absl::FunctionRef<absl::Status(const Edge&)> take) {
    absl::Status status;
    for (size_t at = 0; at < edges.size() && status.ok(); ++at) status = take(edges[at]);
    return status;
  };
}

// Loaded in a good order and settled, with its counters at zero.
inline Engine SettledEngine(const Settings& settings, std::vector<Edge> edges) {
  Engine engine = Must(Engine::Create(settings));
  SortForInsertion(edges);
  for (const Edge& edge : edges) Must(engine.Apply(Update::Insert(edge)));
  engine.Settle([](const Diff&) {});
  engine.ResetCounters();
  return engine;
}

// What a restart would make of an engine.
inline Engine Restarted(const Engine& engine) {
  return Must(Engine::Restore(engine.settings(), SourceOf(engine.GraphEdges()),
                              SourceOf(engine.SpannerEdges()), SourceOf(engine.PinnedEdges()),
                              [](const Edge&) {}));
}

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_CHECKED_ENGINE_H_
