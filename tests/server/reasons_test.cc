// NextHops, Explain and Measure, judged by plain searches in a model.
#include <random>

#include "dynspan/next_hops.h"
#include "tests/support/query_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

std::vector<Update> RandomMesh(uint64_t vertices, double density, uint64_t seed) {
  std::mt19937_64 random(seed);
  std::vector<Update> updates;
  for (const Edge& edge : RandomGraph(vertices, density, seed))
    updates.push_back(Update::Insert(edge.u, edge.v, static_cast<double>(4 + random() % 12)));
  return updates;
}

v1::ExplainRequest About(Vertex u, Vertex v) {
  v1::ExplainRequest request;
  *request.mutable_edge() = VerticesMessage({u, v});
  return request;
}

v1::ExplainResponse Explain(QueryRig& rig, Vertex u, Vertex v) {
  return Must(rig.Finish(rig.Start<v1::ExplainResponse>(About(u, v))));
}

TEST(NextHops, TablesNeverLoopWithZeroAndExtremeWeights) {
  constexpr uint64_t kVertices = 14;
  const std::array weights = {0.0, 0.0, 0.1, 0.2, 0.3, 1.0, 1e-17, 5e-324, 1e100};
  for (uint64_t seed = 0; seed < 60; ++seed) {
    std::mt19937_64 random(seed);
    std::vector<Edge> edges = RandomGraph(kVertices, 0.3, seed);
    for (Edge& edge : edges) edge.weight = weights[random() % (seed % 2 == 0 ? 6 : 9)];
    std::map<std::pair<Vertex, Vertex>, NextHop> rows;
    for (uint64_t from = 0; from < kVertices; ++from) {
      for (const NextHop& row : Must(NextHopsFrom(from, edges)))
        rows[{from, row.destination}] = row;
    }
    const Model model = ModelOf(edges);
    for (const auto& [ends, row] : rows) {
      double length = 0;
      uint64_t hops = 0;
      for (Vertex at = ends.first; at != ends.second; at = rows.at({at, ends.second}).next_hop) {
        length += model.at(EndsOf(at, rows.at({at, ends.second}).next_hop)).value_or(-1);
        ASSERT_LT(++hops, kVertices);
      }
      const double shortest = Distance(model, ends.first, ends.second).value_or(-1);
      ASSERT_NEAR(length, shortest, 1e-12 * shortest);
      ASSERT_NEAR(row.distance, shortest, 1e-12 * shortest);
    }
  }
}

TEST(NextHops, TiesGoToFewerEdgesAndThenToTheLeastNeighbour) {
  const std::vector<Edge> edges = {{0, 1, 0}, {1, 2, 1}, {2, 9, 1}, {0, 7, 1},
                                   {7, 9, 1}, {0, 5, 1}, {5, 9, 1}};
  EXPECT_EQ(Must(NextHopsFrom(0, edges)).back(), (NextHop{9, 5, 2}));
  EXPECT_TRUE(Must(NextHopsFrom(4, edges)).empty());
}

// Whether some edge of G breaks its promise in `spanner`, after at most one failure of this kind.
bool Breaks(const Model& graph, const Model& spanner, const v1::Settings& settings) {
  std::vector<v1::Failures> cases(1);
  for (const auto& [ends, weight] : settings.faults() > 0 ? spanner : Model())
    cases.push_back(Without({std::stoull(ends.first), std::stoull(ends.second)}));
  for (uint64_t vertex = 0; settings.vertex_faults() > 0 && vertex < 10; ++vertex)
    cases.push_back(Without({}, {vertex}));
  return std::ranges::any_of(cases, [&](const v1::Failures& failures) {
    return !SpannerFault(Surviving(graph, failures), Surviving(spanner, failures),
                         settings.stretch())
                .empty();
  });
}

void CheckReason(const v1::ExplainResponse& why, const Model& graph, const Model& rest,
                 const v1::Settings& settings) {
  const bool needed = why.reason() == v1::REASON_NEEDED;
  if (settings.fault_degree() == 0) {
    ASSERT_EQ(needed, Breaks(graph, rest, settings));
  }
  if (!needed) return;
  const std::vector<Vertex> ends = VerticesOf(why.needed_by());
  const double weight = Surviving(graph, why.failures()).at(EndsOf(ends[0], ends[1])).value_or(1);
  const auto distance = Distance(Surviving(rest, why.failures()), ends[0], ends[1]);
  EXPECT_TRUE(!distance || *distance > settings.stretch() * weight);
  const auto& failed = why.failures().edges().ids();
  EXPECT_LE(why.failures().vertices().ids_size(), settings.vertex_faults());
  EXPECT_EQ(std::set(failed.begin(), failed.end()).size(), failed.size());
  EXPECT_LE(failed.size() / 2, settings.faults() + 5 * settings.fault_degree());
}

TEST(Explain, CallsAnEdgeNeededExactlyIfItIs) {
  std::map<v1::Reason, int> counts;
  for (uint64_t seed = 0; seed < 24; ++seed) {
    v1::Settings settings = SettingsMessage(seed % 3 == 0 ? kInfinity : 2.25, {.weighted = true});
    settings.set_faults(seed % 4 == 1 ? 1 : 0);
    settings.set_vertex_faults(seed % 4 == 2 ? 1 : 0);
    settings.set_fault_degree(seed % 4 == 3 ? 1 : 0);
    QueryRig rig(settings);
    const std::vector<Update> edges = RandomMesh(10, 0.8, seed);
    rig.Write(edges);
    const Model graph = rig.graph(), spanner = rig.spanner();
    for (const Update& edge : edges) {
      const v1::ExplainResponse why = Explain(rig, edge.u, edge.v);
      Model rest = spanner;
      const bool kept = rest.erase(EndsOf(edge.u, edge.v)) == 1;
      ASSERT_EQ(why.state(), kept ? v1::EDGE_STATE_KEPT : v1::EDGE_STATE_LEFT_OUT);
      ASSERT_EQ(why.path().length(), Distance(rest, edge.u, edge.v).value_or(0));
      ASSERT_EQ(why.stretch(), why.path().length() / why.weight());
      if (kept) CheckReason(why, graph, rest, settings);
      ++counts[why.reason()];
    }
  }
  EXPECT_GT(counts[v1::REASON_NEEDED], 100);
  EXPECT_GT(counts[v1::REASON_NEEDLESS], 30);
  EXPECT_EQ(counts[v1::REASON_UNDECIDED], 0);
}

TEST(Explain, NamesPinsAndLimits) {
  v1::Settings settings = SettingsMessage(10);
  settings.set_max_repairs(1);
  settings.set_max_detour_hops(3);
  QueryRig rig(settings);
  std::vector<Update> updates = Star(0, 1, 3);
  for (uint64_t at = 0; at < 6; ++at) updates.push_back(Update::Insert(10 + at, 10 + (at + 1) % 6));
  updates.insert(updates.end(), {Update::Insert(1, 2), Update::Insert(1, 3), Update::Pin(7, 8)});
  rig.Write(updates);
  EXPECT_EQ(Explain(rig, 8, 7).reason(), v1::REASON_PINNED);
  EXPECT_EQ(Explain(rig, 1, 3).reason(), v1::REASON_FORCED);
  EXPECT_EQ(Explain(rig, 1, 3).limit(), "max_repairs");
  EXPECT_EQ(Explain(rig, 10, 15).limit(), "max_detour_hops");
  EXPECT_EQ(Explain(rig, 1, 99).state(), v1::EDGE_STATE_ABSENT);
  EXPECT_TRUE(Fails(rig.Finish(rig.Start<v1::ExplainResponse>(About(1, 1))), Code::kInvalidArgument,
                    "the same"));
}

TEST(Explain, NamesRoutersAndAdmitsWhenItRunsOutOfSteps) {
  v1::Settings settings = SettingsMessage(5, {}, v1::UPKEEP_AUTO);
  settings.set_routers(v1::ROUTERS_ALWAYS);
  QueryRig rig(settings, {.explaining_steps = 0});
  std::vector<Update> updates = {Update::Insert(100, 101)};
  for (const Edge& edge : RandomGraph(60, 1, 1)) updates.push_back(Update::Insert(edge));
  rig.Write(updates);
  const auto settlement = std::make_shared<server::Settlement>(rig.workers);
  Must(rig.host->Settle(settlement));
  rig.workers.RunAll();
  const Ends ends = rig.spanner().begin()->first;
  EXPECT_EQ(Explain(rig, std::stoull(ends.first), std::stoull(ends.second)).reason(),
            v1::REASON_ROUTER);
  EXPECT_EQ(Explain(rig, 100, 101).reason(), v1::REASON_UNDECIDED);
}

TEST(Explain, DescribesOneRevisionWhileTheGraphChanges) {
  QueryRig rig(SettingsMessage(3));
  uint64_t revision = rig.Write({Update::Pin(1, 2)});
  for (int tasks = 1; tasks < 8; ++tasks) {
    const auto answer = rig.Start<v1::ExplainResponse>(About(1, 2));
    while (!answer->has_value()) {
      for (int count = 0; count < tasks; ++count) rig.searches.RunOne();
      for (int count = 0; count < 3; ++count)  // The edge is pinned at the odd revisions.
        revision = rig.Write({revision % 2 == 1 ? Update::Unpin(1, 2) : Update::Pin(1, 2)});
    }
    const v1::ExplainResponse why = Must(rig.Finish(answer));
    EXPECT_EQ(why.reason(), why.revision() % 2 == 1 ? v1::REASON_PINNED : v1::REASON_NEEDED);
  }
}

TEST(Measure, IsExactUpToItsLimitAndThenSamples) {
  const std::vector<Update> edges = RandomMesh(90, 0.6, 1);
  for (const uint64_t limit : {edges.size(), edges.size() - 1}) {
    QueryRig rig(SettingsMessage(3, {.weighted = true}),
                 {.measured_edges = limit, .turn_steps = 500});
    EXPECT_EQ(Must(rig.Finish(rig.Start<v1::MeasureResponse>(v1::MeasureRequest()))).edges(), 0U);
    rig.Write(edges);
    const Model spanner = rig.spanner();
    std::map<std::string, std::map<std::string, Reach>> reach;
    std::vector<double> stretches;
    for (const auto& [ends, weight] : rig.graph()) {
      if (!reach.contains(ends.first)) reach[ends.first] = Dijkstra(spanner, ends.first);
      stretches.push_back(reach[ends.first].at(ends.second).distance / weight.value_or(1));
    }
    std::ranges::sort(stretches);
    double weight = 0;
    for (const auto& [ends, one] : spanner) weight += one.value_or(1);
    const auto figures = Must(rig.Finish(rig.Start<v1::MeasureResponse>(v1::MeasureRequest())));
    EXPECT_EQ(figures.sampled(), limit < edges.size());
    EXPECT_EQ(figures.spanner_weight(), weight);
    EXPECT_EQ(figures.degree_max(), rig.host->Describe().statistics().degree_max());
    const std::vector<Vertex> worst = VerticesOf(figures.stretch_max_edge());
    EXPECT_EQ(Explain(rig, worst[0], worst[1]).stretch(), figures.stretch_max());
    EXPECT_NEAR(figures.stretch_median(), stretches[(edges.size() - 1) / 2],
                figures.sampled() ? 0.15 : 0);
    if (figures.sampled()) {
      EXPECT_NEAR(figures.measured_edges(), limit / 10.0, limit / 40.0);
      rig.patience = rig.checks + 5;
      EXPECT_TRUE(absl::IsCancelled(
          rig.Finish(rig.Start<v1::MeasureResponse>(v1::MeasureRequest())).status()));
    } else {
      EXPECT_EQ(figures.stretch_p99(), stretches[(edges.size() * 99 - 1) / 100]);
      EXPECT_EQ(figures.stretch_max(), stretches.back());
    }
  }
}

}  // namespace
}  // namespace dynspan::test
