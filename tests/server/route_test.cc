#include <cmath>
#include <random>

#include "proto/engine_messages.h"
#include "tests/support/query_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

using Response = v1::RouteResponse;

void Add(v1::RouteRequest& request, const std::vector<Vertex>& vertices, bool is_path = false,
         std::optional<double> amount = std::nullopt) {
  v1::Demand& demand = *request.add_demands();
  *demand.mutable_vertices() = VerticesMessage(vertices);
  demand.set_is_path(is_path);
  if (amount) demand.set_amount(*amount);
}

absl::StatusOr<Response> Route(QueryRig& rig, const v1::RouteRequest& request) {
  return rig.Finish(rig.Start<Response>(request));
}

class RouteTest : public testing::Test {
 protected:
  static constexpr uint64_t kVertices = 60;

  void Make(const Settings& settings, const server::Limits& limits = {}) {
    stretch_ = settings.stretch;
    rig_ = std::make_unique<QueryRig>(ToMessage(settings), limits);
    edges_ = RandomGraph(kVertices, 0.5, 1);
    std::vector<Update> updates;
    for (Edge& edge : edges_) {
      if (settings.weighted) edge.weight = 1 + static_cast<double>(random_() % 8) / 16;
      updates.push_back(Update::Insert(edge));
    }
    rig_->Write(updates);
    const auto settlement = std::make_shared<server::Settlement>(rig_->workers);
    Must(rig_->host->Settle(settlement));
    rig_->workers.RunAll();
  }

  v1::RouteRequest AnyDemands(const v1::Failures& without = {}) {
    v1::RouteRequest request;
    *request.mutable_without() = without;
    for (int count = 0; count < 300; ++count) {
      const uint64_t from = random_() % kVertices;
      Add(request, {from, (from + 1 + random_() % (kVertices - 1)) % kVertices}, false, count % 4);
    }
    return request;
  }

  // Checks the paths and the congestion against models of the answer's revision.
  void Check(const v1::RouteRequest& request, const Response& answer, const Model& graph,
             const Model& spanner) const {
    const Model whole = Surviving(graph, request.without());
    const Model kept = Surviving(spanner, request.without());
    ASSERT_EQ(answer.paths_size(), request.demands_size());
    std::map<Ends, double> loads;
    double most = 0;
    for (int index = 0; index < answer.paths_size(); ++index) {
      const std::vector<Vertex> ends = VerticesOf(request.demands(index).vertices());
      const v1::Path& path = answer.paths(index);
      ASSERT_EQ(path.connected(), Distance(kept, ends[0], ends[1]).has_value());
      if (answer.tolerated()) {
        ASSERT_EQ(path.connected(), Distance(whole, ends[0], ends[1]).has_value());
        ASSERT_LE(path.length(), stretch_ * Distance(whole, ends[0], ends[1]).value_or(0));
      }
      if (!path.connected()) continue;
      for (const Ends& hop : CheckPath(path, ends[0], ends[1], kept)) {
        most = std::max(most, loads[hop] += request.demands(index).amount());
      }
    }
    EXPECT_EQ(answer.congestion(), most);
    const std::vector<Vertex> busiest = VerticesOf(answer.busiest_edge());
    EXPECT_EQ(loads[EndsOf(busiest.at(0), busiest.at(1))], most);
  }

  Response Checked(const v1::RouteRequest& request) {
    Response answer = Must(Route(*rig_, request));
    Check(request, answer, rig_->graph(), rig_->spanner());
    return answer;
  }

  // So many edges of H, no two at one vertex if `matching`.
  v1::Failures AnyEdges(size_t count, bool matching) {
    const Model spanner = rig_->spanner();
    std::shuffle(edges_.begin(), edges_.end(), random_);
    std::vector<Vertex> ends;
    for (const Edge& edge : edges_) {
      const bool meets = std::ranges::count(ends, edge.u) + std::ranges::count(ends, edge.v) > 0;
      if (!spanner.contains(EndsOf(edge.u, edge.v)) || (matching && meets)) continue;
      if (ends.size() < 2 * count) ends.insert(ends.end(), {edge.u, edge.v});
    }
    return Without(ends);
  }

  std::unique_ptr<QueryRig> rig_;
  std::vector<Edge> edges_;
  std::mt19937 random_{1};
  double stretch_ = 0;
};

TEST_F(RouteTest, CertificatesAloneCarryDemandsAroundToleratedFailures) {
  for (const Settings& settings :
       std::vector<Settings>{{.stretch = 3, .max_repairs = 8},
                             {.stretch = 12, .max_repairs = 40, .routers = Routers::kAlways},
                             {.stretch = 2.5, .weighted = true, .faults = 3},
                             {.stretch = 3, .vertex_faults = 2},
                             {.stretch = 5, .weighted = true, .fault_degree = 1}}) {
    Make(settings);
    const v1::Failures without = settings.vertex_faults > 0  ? Without({}, {0, 1})
                                 : settings.fault_degree > 0 ? AnyEdges(kVertices, true)
                                                             : AnyEdges(settings.faults, false);
    const Response answer = Checked(AnyDemands(without));
    EXPECT_TRUE(answer.tolerated());
    EXPECT_EQ(answer.searched_edges(), 0U);
    EXPECT_LE(answer.congestion(), answer.graph_congestion() * answer.congestion_factor_bound());
  }
}

TEST_F(RouteTest, UnfoldsShortcutsInSlicesWithNoSearch) {
  for (const uint32_t vertex_faults : {0, 1}) {
    Make({.stretch = 4, .weighted = true, .max_repairs = 6, .vertex_faults = vertex_faults},
         {.turn_steps = 200});
    ASSERT_GT(rig_->host->Describe().statistics().shortcuts(), 20U);
    const Response answer = Checked(AnyDemands(vertex_faults > 0 ? Without({}, {0}) : Without({})));
    EXPECT_TRUE(answer.tolerated());
    EXPECT_EQ(answer.searched_edges(), 0U);
    EXPECT_EQ(answer.congestion_factor_bound(), edges_.size());
  }
}

TEST_F(RouteTest, EveryEdgeAtOnceReachesTheMeasuredFactor) {
  Make({.stretch = 3, .max_repairs = 8});
  v1::RouteRequest request;
  for (const Edge& edge : edges_) Add(request, {edge.u, edge.v}, true, 1);
  const Response answer = Checked(request);
  EXPECT_EQ(answer.graph_congestion(), 1);
  EXPECT_EQ(answer.congestion(), rig_->host->Describe().statistics().congestion_factor());
  EXPECT_EQ(answer.congestion_factor_bound(), 9U);
}

TEST_F(RouteTest, SearchesMakeUpForMoreFailuresThanThat) {
  Make({.stretch = 3, .faults = 1});
  const Response answer = Checked(AnyDemands(AnyEdges(rig_->spanner().size() / 2, false)));
  EXPECT_FALSE(answer.tolerated());
  EXPECT_GT(answer.searched_edges(), 10U);
}

TEST_F(RouteTest, KeepsToOneRevisionWhileUpdatesGoOn) {
  Make({.stretch = 3, .weighted = true, .max_repairs = 8, .upkeep = Upkeep::kOff},
       {.turn_steps = 200});
  ASSERT_GT(rig_->host->Describe().statistics().shortcuts(), 0U);
  const v1::RouteRequest request = AnyDemands();
  const Model graph = rig_->graph(), spanner = rig_->spanner();
  const auto answer = rig_->Start<Response>(request);
  int writes = 0;
  for (rig_->searches.RunOne(); !*answer; rig_->searches.RunOne()) {
    const Edge& edge = edges_[random_() % edges_.size()];
    Must(rig_->Submit(*rig_->host,
                      BatchOf({++writes % 2 == 0 ? Update::Erase(edge.u, edge.v)
                                                 : Update::Insert(edge.u, edge.v, 0.1)})));
    rig_->workers.RunOne();
  }
  rig_->workers.RunAll();
  EXPECT_GT(writes, 100);
  EXPECT_EQ(Must(answer->value()).revision(), 1U);
  EXPECT_GT(Must(answer->value()).searched_edges(), 0U);
  Check(request, Must(answer->value()), graph, spanner);
  EXPECT_EQ(Checked(request).searched_edges(), 0U);
}

TEST_F(RouteTest, CanBeCancelledAtEveryStep) {
  Make({}, {.turn_steps = 3000});
  const v1::RouteRequest request = AnyDemands();
  absl::StatusOr<Response> answer;
  for (rig_->patience = 0; !answer.ok(); ++rig_->patience) {
    rig_->checks = 0;
    answer = Route(*rig_, request);
    ASSERT_TRUE(answer.ok() || Fails(answer, Code::kCancelled, ""));
    ASSERT_LE(rig_->checks, rig_->patience + 1);
  }
  EXPECT_GT(rig_->patience, 10U);
  Check(request, *answer, rig_->graph(), rig_->spanner());
}

TEST(Route, OneDemandThatNeedsManyShortSearchesCanBeCancelled) {
  constexpr uint64_t kRim = 3000;
  Settings settings{.stretch = 2, .upkeep = Upkeep::kOff};
  QueryRig rig(ToMessage(settings), {.turn_steps = 1'000'000'000});
  std::vector<Update> fans;  // Each edge of the rim has a detour over vertex 0, and a longer one.
  std::vector<Vertex> rim = {1};
  for (uint64_t v = 1; v <= kRim; ++v) fans.push_back(Update::Insert(0, v));
  for (uint64_t v = 1; v < kRim; ++v) {
    const uint64_t a = kRim + 2 * v, b = a + 1;
    fans.insert(fans.end(), {Update::Insert(v, v + 1), Update::Insert(v, a), Update::Insert(a, b),
                             Update::Insert(b, v + 1)});
    rim.emplace_back(v + 1);
  }
  rig.Write(fans);
  v1::RouteRequest request;
  Add(request, {1, 0}, true);
  Must(Route(rig, request));  // It makes the replica.
  const auto checks = [&] {
    rig.checks = 0;
    Must(Route(rig, request));
    return rig.checks;
  };
  request.clear_demands();
  Add(request, rim, true);
  const uint64_t with_certificates = checks();
  *request.mutable_without() = Without({}, {0});
  EXPECT_GT(checks(), with_certificates);
}

TEST(Route, FollowsAGivenPathUnlessItMeetsAFailure) {
  QueryRig rig(SettingsMessage(1));
  rig.Write(
      {Update::Insert(0, 1), Update::Insert(1, 2), Update::Insert(0, 2), Update::Insert(2, 3)});
  v1::RouteRequest request;
  Add(request, {0, 1, 2, 3, 2}, true, 2.5);
  Add(request, {0, 9});
  Response answer = Must(Route(rig, request));
  EXPECT_THAT(answer.paths(0).vertices().ids(), testing::ElementsAre(0, 1, 2));
  EXPECT_FALSE(answer.paths(1).connected());
  EXPECT_EQ(answer.congestion(), 2.5);
  *request.mutable_without() = Without({}, {1});
  answer = Must(Route(rig, request));
  EXPECT_THAT(answer.paths(0).vertices().ids(), testing::ElementsAre(0, 2));
  EXPECT_FALSE(Must(Route(rig, {})).has_busiest_edge());
}

TEST(Route, NamesTheDemandOrTheLimit) {
  QueryRig rig(SettingsMessage(3), {.path_vertices = 5});
  rig.Write(Star(0, 1, 3));
  const auto route = [&](const std::vector<Vertex>& vertices, bool is_path, double amount = 1) {
    v1::RouteRequest request;
    Add(request, {1, 2});
    Add(request, vertices, is_path, amount);
    return Route(rig, request);
  };
  const Code bad = Code::kInvalidArgument;
  EXPECT_TRUE(Fails(route({1, 0, 2}, false), bad, "demand 1: it has 3 vertices, and needs two"));
  EXPECT_TRUE(Fails(route({1}, true), bad, "needs two or more"));
  EXPECT_TRUE(Fails(route({1, 2}, false, NAN), bad, "demand 1: the amount must be from 0"));
  EXPECT_TRUE(Fails(route({0, 1, 2}, true), Code::kFailedPrecondition, "no edge joins 1 and 2"));
  EXPECT_TRUE(Fails(route({1, 3}, false), Code::kResourceExhausted, "the limit is 5"));
  v1::RouteRequest many;
  for (int count = 0; count <= kMaxDemands; ++count) many.add_demands();
  EXPECT_TRUE(Fails(Route(rig, many), bad, "the limit is 100000"));
}

}  // namespace
}  // namespace dynspan::test
