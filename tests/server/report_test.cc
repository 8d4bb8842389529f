// Reports, from the table and its lifetimes up to a graph's host.
#include <map>
#include <random>

#include "server/host/report_table.h"
#include "tests/support/query_rig.h"

namespace dynspan::test {
namespace {

using Claims = std::map<uint64_t, double>;
using Seconds = server::Lifetimes::Seconds;
using std::chrono::milliseconds;

v1::ReportRequest ReportOf(uint64_t vertex, const Claims& claims, double lifetime = 0) {
  v1::ReportRequest report;
  report.mutable_vertex()->add_ids(vertex);
  for (const auto& [neighbour, weight] : claims) {
    report.mutable_neighbours()->add_ids(neighbour);
    report.add_weights(weight);
  }
  report.set_lifetime_seconds(lifetime);
  return report;
}

Model Mutual(const std::map<uint64_t, Claims>& reports) {
  Model graph;
  for (const auto& [u, claims] : reports) {
    for (const auto& [v, weight] : claims) {
      if (u < v && reports.contains(v) && reports.at(v).contains(u))
        graph[EndsOf(u, v)] = std::max(weight, reports.at(v).at(u));
    }
  }
  return graph;
}

TEST(ReportTable, KeepsGEqualToWhatBothEndsClaimAndFreesWhatLapses) {
  HostRig rig;
  const auto used = [&] { return rig.tenant->Sample().usage[server::Quota::kMemoryBytes]; };
  server::Lifetimes lifetimes;
  server::ReportTable table(Must(Engine::Create({.weighted = true})), lifetimes, Seconds(1),
                            *rig.tenant);
  std::mt19937_64 random(1);
  std::map<uint64_t, Claims> reports;
  std::map<uint64_t, int> ends;
  Model graph;
  uint64_t lapsed = 0;
  for (int now = 0; now < 3000; ++now) {
    lifetimes.Beat(server::Clock::time_point(std::chrono::seconds(now)));
    ApplyChanges(table.DropLapsed(lapsed), graph);
    std::erase_if(reports, [&](const auto& report) { return ends[report.first] <= now; });
    ASSERT_EQ(graph, Mutual(reports)) << now;
    if (now == 0 || now > 2900) continue;
    const uint64_t vertex = random() % 8, before = graph.size();
    const int lifetime = static_cast<int>(1 + random() % 30);
    Claims claims;
    for (uint64_t count = random() % 14; count > 0; --count)
      claims[random() % 10] = static_cast<double>(random() % 4);
    const bool refuses = random() % 5 == 0;
    uint64_t gained = 0;
    const auto updates = table.Replace(ReportOf(vertex, claims, lifetime), [&](uint64_t edges) {
      gained = edges;
      return refuses ? absl::ResourceExhaustedError("") : absl::OkStatus();
    });
    ASSERT_EQ(updates.ok(), !refuses);
    if (refuses) continue;
    ApplyChanges(*updates, graph);  // This also checks that no update is needless.
    ASSERT_LE(graph.size(), before + gained);
    reports[vertex] = claims;
    ends[vertex] = now + 1 + lifetime;
  }
  EXPECT_GT(lapsed, 100U);
  EXPECT_EQ(lifetimes.size() + graph.size() + used(), 0U);
}

TEST(Lifetimes, DoNotRunOutWhileTheServerIsPaused) {
  server::Lifetimes lifetimes;
  server::Clock::time_point now;
  lifetimes.Beat(now);
  lifetimes.Set(1, Seconds(3));
  lifetimes.NoteAnswer(2, Seconds(1));
  EXPECT_FALSE(lifetimes.Beat(now += std::chrono::hours(1)));
  int beats = 1;
  while (!lifetimes.Beat(now += milliseconds(250))) ++beats;
  EXPECT_EQ(beats, 8);
  EXPECT_THAT(lifetimes.TakeLapsed(10), testing::ElementsAre(OwnedVertex(1)));
}

TEST(Lifetimes, DoNotRunOutWhileAReportIsUnanswered) {
  server::Lifetimes lifetimes;
  server::Clock::time_point now;
  const auto lapsed_after = [&](int seconds) {
    for (; seconds > 0; --seconds) lifetimes.Beat(now += std::chrono::seconds(1));
    return lifetimes.TakeLapsed(10).size();
  };
  lifetimes.Set(1, Seconds(3));
  for (int count = 0; count < 2; ++count) lifetimes.NoteArrival(1);
  for (int count = 0; count < 2; ++count) {
    EXPECT_EQ(lapsed_after(60), 0U);
    lifetimes.NoteAnswer(1, Seconds(3));
  }
  EXPECT_EQ(lapsed_after(3), 0U);
  EXPECT_EQ(lapsed_after(1), 1U);
}

class ReportedGraphTest : public testing::Test {
 protected:
  static v1::Settings Reported() {
    v1::Settings settings = SettingsMessage(3, {.weighted = true});
    settings.set_reported(true);
    return settings;
  }

  absl::Status Send(const v1::ReportRequest& report) {
    absl::Status answer = absl::UnknownError("no answer came");
    RETURN_IF_ERROR(rig_.host->Report(report, [&](const auto& given) { answer = given.status(); }));
    rig_.workers.RunAll();
    return answer;
  }

  QueryRig rig_{Reported(), {.edges = 2}};
};

TEST_F(ReportedGraphTest, ABadReportIsRefusedWithItsPlace) {
  const auto refused = [this](auto change, const char* text) {
    v1::ReportRequest report = ReportOf(1, {{2, 1}, {3, 1}});
    change(report);
    return Fails(Send(report), Code::kInvalidArgument, text);
  };
  EXPECT_TRUE(refused([](auto& r) { r.clear_vertex(); }, "one vertex"));
  EXPECT_TRUE(refused([](auto& r) { r.set_weights(1, -1); }, "neighbour 1: "));
  EXPECT_TRUE(refused([](auto& r) { r.mutable_neighbours()->set_ids(1, 2); }, "comes twice"));
  EXPECT_TRUE(refused([](auto& r) { r.add_weights(1); }, "2 neighbours and 3 weights"));
  EXPECT_TRUE(refused([](auto& r) { r.set_lifetime_seconds(NAN); }, "lifetime"));
  EXPECT_TRUE(refused([](auto& r) { r.mutable_neighbours()->mutable_ids()->Resize(10'001, 0); },
                      "limit is 10000"));
  EXPECT_TRUE(Fails(rig_.Create("plain")->Report(ReportOf(1, {}), nullptr), Code::kInvalidArgument,
                    "takes no reports"));
  EXPECT_EQ(rig_.host->store().revision(), 0U);
}

TEST_F(ReportedGraphTest, OnlyNewEdgesCountAgainstTheLimit) {
  for (const uint64_t leaf : {2, 3, 4}) Must(Send(ReportOf(leaf, {{1, 1}})));
  Must(Send(ReportOf(1, {{2, 1}, {3, 1}})));
  EXPECT_TRUE(absl::IsResourceExhausted(Send(ReportOf(1, {{2, 9}, {3, 9}, {4, 9}}))));
  Must(Send(ReportOf(4, {{1, 2}})));  // The refused report has left no claim behind.
  Must(Send(ReportOf(1, {{2, 5}, {3, 1}})));
  EXPECT_EQ(rig_.graph(), ModelOf({{1, 2, 5}, {1, 3, 1}}));
}

TEST_F(ReportedGraphTest, ABatchMayOnlyPinWhatIsThereAndKeepsItsWeight) {
  Must(Send(ReportOf(1, {{2, 7}})));
  Must(Send(ReportOf(2, {{1, 4}})));
  const auto apply = [this](const Update& update) {
    return rig_.Apply(*rig_.host, BatchOf({Update::Pin(1, 2, 0), update})).status();
  };
  for (const Update& update :
       {Update::Insert(1, 2, 1), Update::Erase(1, 2), Update::EraseVertex(1)})
    EXPECT_TRUE(Fails(apply(update), Code::kInvalidArgument,
                      "update 1: this graph's edges come from reports"));
  EXPECT_TRUE(Fails(apply(Update::Pin(1, 3, 1)), Code::kFailedPrecondition, "update 1"));
  EXPECT_EQ(rig_.host->Describe().statistics().pinned_edges(), 0U);
  Must(apply(Update::Unpin(5, 6)));
  Must(Send(ReportOf(2, {{1, 5}})));
  EXPECT_EQ(rig_.graph(), ModelOf({{1, 2, 7}}));
  EXPECT_EQ(rig_.host->Describe().statistics().pinned_edges(), 1U);
}

}  // namespace
}  // namespace dynspan::test
