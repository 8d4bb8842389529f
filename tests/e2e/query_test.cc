// Faults, pins and queries through the client library and a real server.
#include <stop_token>
#include <string>
#include <thread>

#include "tests/support/fault_judge.h"
#include "tests/support/server_test.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

class QueryTest : public ServerTest {
 protected:
  // A path whose vertices have the longest names that there can be.
  std::vector<std::string> WriteLongLine(size_t vertices) {
    Start({.named = true});
    std::vector<std::string> names(vertices);
    std::vector<Update> updates;
    for (size_t at = 0; at < vertices; ++at) {
      (names[at] = std::to_string(at)).resize(kMaxNameBytes, '.');
      if (at > 0) updates.push_back(Update::Insert(names[at - 1], names[at]));
    }
    Write(updates);
    return names;
  }
};

TEST_F(QueryTest, FaultsAndPinsOutlastARestartAndABackup) {
  options_.store.least_fold_bytes = 3000;
  Restart();
  v1::Settings settings = SettingsMessage(3, {.weighted = true}, v1::UPKEEP_AUTO);
  settings.set_vertex_faults(2);
  Must(client_->CreateGraph("g", settings));
  RandomUpdates source(20, {.weighted = true}, 1);
  std::vector<Update> updates(2000);
  Model graph;
  Pins pins;
  for (Update& update : updates) {
    ApplyTo(graph, update = source.NextWithPins());
    ApplyTo(pins, update);
  }
  Write(updates, 20);
  Restart();
  std::vector<v1::BackupPart> parts;
  Must(client_->Backup("g", [&](const v1::BackupPart& part) {
    parts.insert(parts.begin(), part);
    return absl::OkStatus();
  }));
  Must(client_->Restore("copy", [&](v1::BackupPart& part) {
    if (parts.empty()) return false;
    part = parts.back();
    parts.pop_back();
    return true;
  }));
  for (const char* name : {"g", "copy"}) {
    EXPECT_EQ(Must(client_->Settle(name)).pinned_edges(), pins.size());
    const Model spanner = Exported(*client_, v1::EDGE_SET_SPANNER, name);
    EXPECT_EQ(Exported(*client_, v1::EDGE_SET_GRAPH, name), graph);
    EXPECT_EQ(KeysOf(Exported(*client_, v1::EDGE_SET_PINNED, name)), pins);
    EXPECT_THAT(KeysOf(spanner), testing::IsSupersetOf(pins));
    EXPECT_LT(spanner.size(), graph.size());
    EXPECT_EQ(HuntForFaults(graph, spanner, 3, {Faults::kVertices, 2}, 1000), "");
  }
}

TEST_F(QueryTest, SeesEveryAcknowledgedWriteAndWatchGoesOnFromItsCursor) {
  Start();
  v1::FindPathResponse answer;
  for (uint64_t end = 1; end <= 30; ++end) {
    Write({Update::Insert(end - 1, end)});
    answer = Must(client_->FindPath("g", 0, end));
    ASSERT_EQ(answer.path().length(), end);
    ASSERT_EQ(Must(client_->Route("g", {{{0, end}}})).paths(0).length(), end);
  }
  EXPECT_EQ(Must(client_->Resume("g", answer.cursor())->Next()).number, answer.revision());
  EXPECT_FALSE(Must(client_->FindPath("g", 0, 9, {.without_edges = {{4, 3}}})).path().connected());
  EXPECT_TRUE(Fails(client_->FindPath("other", 0, 1), Code::kNotFound, "no graph"));
}

TEST_F(QueryTest, AnswersMayBeLargeUpToALimit) {
  const std::vector<std::string> names = WriteLongLine(6000);
  const v1::FindPathResponse answer = Must(client_->FindPath("g", names[0], names.back()));
  EXPECT_GT(answer.ByteSizeLong(), kMaxMessageBytes);
  const Demand across{{names[0], names.back()}};
  EXPECT_TRUE(Fails(client_->Route("g", std::vector(12, across)), Code::kResourceExhausted,
                    "bytes of paths in one answer"));
  EXPECT_TRUE(Fails(client_->Route("g", std::vector(3000, across)), Code::kInvalidArgument,
                    "the limit is 4194304"));
}

// Each demand searches half of the graph in vain. All of them would take many minutes, and the next
// Route waits in the same lane.
TEST_F(QueryTest, ADeadlineOrAStopEndsTheWorkAndNothingWaitsMeanwhile) {
  Start();
  std::vector<Update> updates;
  for (uint64_t at = 0; at < 400'000; ++at) updates.push_back(Update::Insert(at, at + 2));
  Write(updates);
  const std::vector<Demand> hopeless(kMaxDemands, {{0, 1}});
  EXPECT_TRUE(Fails(client_->Route("g", hopeless, {.timeout = std::chrono::milliseconds(500)}),
                    Code::kDeadlineExceeded, "in the time allowed"));
  EXPECT_EQ(Must(client_->Route("g", {{{0, 4}}})).paths(0).length(), 2);

  std::jthread caller([&](const std::stop_token& stop) {
    EXPECT_TRUE(Fails(client_->Route("g", hopeless, {.stop = stop}), Code::kCancelled, ""));
  });
  for (uint64_t at = 0; at < 50; ++at) {
    Write({Update::Insert(0, 1'000'000 + at)});
    EXPECT_EQ(Must(client_->FindPath("g", 2, 1'000'000 + at)).path().length(), 2);
  }
  caller = {};
  EXPECT_EQ(Must(client_->Route("g", {{{0, 4}}})).paths(0).length(), 2);
}

}  // namespace
}  // namespace dynspan::test
