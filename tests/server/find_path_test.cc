#include <random>

#include "tests/support/query_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

using PathResponse = v1::FindPathResponse;

QueryRig::Answer<PathResponse> Start(QueryRig& rig, const std::vector<Vertex>& ends,
                                     const v1::Failures& without = {}) {
  v1::FindPathRequest request;
  *request.mutable_ends() = VerticesMessage(ends);
  *request.mutable_without() = without;
  return rig.Start<PathResponse>(request);
}

absl::StatusOr<PathResponse> Find(QueryRig& rig, const std::vector<Vertex>& ends,
                                  const v1::Failures& without = {}) {
  return rig.Finish(Start(rig, ends, without));
}

std::vector<Update> Line(uint64_t edges) {
  std::vector<Update> updates;
  for (uint64_t at = 0; at < edges; ++at) updates.push_back(Update::Insert(at, at + 1));
  return updates;
}

// With a short history the replica often has to start again.
TEST(FindPath, AgreesWithDijkstraAtEveryRevisionAndAroundFailures) {
  int connected = 0, apart = 0;
  for (uint32_t seed = 0; seed < 8; ++seed) {
    const GraphKind kind{seed % 2 == 0, seed % 4 < 2};
    QueryRig rig(SettingsMessage(2 + seed % 3, kind), {},
                 {.history_bytes = seed < 4 ? 300U : 1U << 20});
    RandomUpdates source(40, kind, seed);
    std::mt19937 random(seed);
    for (int round = 0; round < 150; ++round) {
      for (uint32_t batch = random() % 4; batch > 0; --batch)
        rig.Write({source.Next(), source.Next()});
      const Update ends = source.Next(), edge = source.Next();
      const v1::Failures without =
          round % 2 == 0 ? Without({edge.u, edge.v}, {source.Next().u}) : v1::Failures();
      const PathResponse answer = Must(Find(rig, {ends.u, ends.v}, without));
      ASSERT_EQ(answer.revision(), rig.host->store().revision());
      if (ends.u == ends.v) continue;
      const Model left = Surviving(rig.spanner(), without);
      const std::optional<double> distance = Distance(left, ends.u, ends.v);
      ASSERT_EQ(answer.path().connected(), distance.has_value());
      ++(distance ? connected : apart);
      if (!distance) continue;
      CheckPath(answer.path(), ends.u, ends.v, left);
      ASSERT_NEAR(answer.path().length(), *distance, 1e-12 * *distance);
    }
  }
  EXPECT_GT(std::min(connected, apart), 100);
}

TEST(FindPath, AnswersForEndsThatAreTheSameUnknownOrFailed) {
  QueryRig rig(SettingsMessage(3));
  rig.Write(Line(3));
  const PathResponse same = Must(Find(rig, {1, 1}));
  EXPECT_THAT(same.path().vertices().ids(), testing::ElementsAre(1));
  EXPECT_TRUE(same.path().connected() && same.tolerated());
  const PathResponse unknown = Must(Find(rig, {1, 9}));
  EXPECT_FALSE(unknown.path().connected());
  EXPECT_THAT(unknown.unknown_ends().ids(), testing::ElementsAre(9));
  EXPECT_FALSE(Must(Find(rig, {0, 1}, Without({}, {1}))).path().connected());
}

TEST(FindPath, SaysWhetherTheFailuresAreTolerated) {
  const auto tolerates = [](void (v1::Settings::*set)(uint32_t), const v1::Failures& without) {
    v1::Settings settings = SettingsMessage(3);
    (settings.*set)(2);
    QueryRig rig(settings);
    std::vector<Update> updates = Star(0, 1, 3);
    for (const Update& update : Line(9)) updates.push_back(Update::Pin(update.u, update.v));
    rig.Write(updates);
    return Must(Find(rig, {0, 1}, without)).tolerated();
  };
  const auto edges = &v1::Settings::set_faults, vertices = &v1::Settings::set_vertex_faults,
             degree = &v1::Settings::set_fault_degree;
  EXPECT_TRUE(tolerates(edges, Without({4, 5, 5, 4, 6, 7, 4, 9})));  // One twice, and one not in G.
  EXPECT_FALSE(tolerates(edges, Without({4, 5, 5, 6, 6, 7})));
  EXPECT_TRUE(tolerates(edges, Without({}, {5})));
  EXPECT_FALSE(tolerates(edges, Without({}, {0})));
  EXPECT_TRUE(tolerates(vertices, Without({0, 1, 4, 5}, {0})));
  EXPECT_FALSE(tolerates(vertices, Without({4, 5}, {0, 9})));
  EXPECT_TRUE(tolerates(degree, Without({0, 1, 0, 2, 4, 5, 5, 6, 6, 7})));
  EXPECT_FALSE(tolerates(degree, Without({0, 1, 0, 2, 0, 3})));
}

TEST(FindPath, NeedsNoWorkerAndUpdatesNeedNoSearcher) {
  QueryRig rig(SettingsMessage(3));
  rig.Write(Line(5));
  const auto answer = Start(rig, {0, 5});
  EXPECT_EQ(rig.Write(Line(6)), 2U);
  Must(rig.Submit(*rig.host, BatchOf(Line(7))));
  rig.searches.RunAll();
  EXPECT_EQ(Must(answer->value()).path().length(), 5);
  EXPECT_EQ(rig.answers.size(), 2U);
  rig.workers.RunAll();
}

TEST(FindPath, StopsInTheMiddleOfASearchAndLosesNoReading) {
  QueryRig rig(SettingsMessage(3));
  rig.Write(Line(100'000));
  rig.patience = 2;
  EXPECT_TRUE(Fails(Find(rig, {0, 100'000}), Code::kCancelled, ""));
  rig.checks = 0;
  rig.patience = 3;  // One before its only step, and the others in the search.
  EXPECT_TRUE(Fails(Find(rig, {0, 100'000}), Code::kCancelled, ""));
  rig.checks = 0;
  EXPECT_EQ(Must(Find(rig, {0, 100})).path().length(), 100);
  EXPECT_EQ(rig.checks, 1U);
}

TEST(FindPath, WaitingCallsAreLimitedAndEndWhenCancelledOrDeleted) {
  QueryRig rig(SettingsMessage(3), {.open_path_queries = 2});
  const auto first = Start(rig, {0, 1}), second = Start(rig, {0, 1});
  EXPECT_TRUE(Fails(Start(rig, {0, 1})->value(), Code::kResourceExhausted, "the limit is 2"));
  rig.patience = 0;
  rig.queries.Tidy({});
  EXPECT_TRUE(Fails(second->value(), Code::kCancelled, ""));
  rig.patience = UINT64_MAX;
  Must(rig.catalog.Delete(*rig.tenant, "g"));
  EXPECT_TRUE(Fails(rig.Finish(first), Code::kNotFound, "was deleted"));
  rig.queries.Tidy({});
  EXPECT_EQ(rig.queries.replicas(), 0U);
}

TEST(FindPath, AReplicaGoesWhenItIsIdle) {
  QueryRig rig(SettingsMessage(3));
  const auto answer = Start(rig, {0, 1});
  rig.queries.Tidy(server::Clock::time_point::max());
  Must(rig.Finish(answer));
  rig.queries.Tidy({});
  EXPECT_EQ(rig.queries.replicas(), 1U);
  rig.queries.Tidy(server::Clock::time_point::max());
  EXPECT_EQ(rig.queries.replicas(), 0U);
}

TEST(FindPath, NamesThePlaceOfABadRequest) {
  QueryRig rig(SettingsMessage(3));
  const Code bad = Code::kInvalidArgument;
  EXPECT_TRUE(Fails(Find(rig, {1}), bad, "the ends: expected 2, but got 1"));
  EXPECT_TRUE(Fails(Find(rig, {1, "a"}), bad, "the ends: a vertex name was sent"));
  EXPECT_TRUE(Fails(Find(rig, {1, 2}, Without({1})), bad, "the edges to avoid: the last has only"));
  EXPECT_TRUE(Fails(Find(rig, {1, 2}, Without({}, {"a"})), bad, "the vertices to avoid: a vertex"));
}

}  // namespace
}  // namespace dynspan::test
