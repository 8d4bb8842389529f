// What the C++ client offers an overlay's agents.
#include "tests/support/server_test.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

using OverlayTest = ServerTest;

TEST_F(OverlayTest, AMirrorTellsOpenedLinksFromNewWeightsAndGivesTheServersTables) {
  Start({.weighted = true, .named = true});
  const auto subscriber = client_->Subscribe("g");
  RandomUpdates source(12, {.weighted = true, .named = true}, 1);
  Model model;
  for (int round = 0; round < 40; ++round) {
    const Revision revision = Must(subscriber->Next());
    size_t index = 0;
    for (UpdateReader reader(revision.changes); !reader.done(); ++index) {
      const Update change = reader.Next();
      ASSERT_EQ(revision.opened.at(index), !model.contains(EndsOf(change.u, change.v)));
      ApplyTo(model, change);
    }
    const Vertex from = source.Next().u;
    const v1::NextHopsResponse table = Must(client_->NextHops("g", from));
    ASSERT_EQ(table.revision(), revision.number);
    std::vector<NextHop> rows;
    rows.reserve(table.distances_size());
    for (int row = 0; row < table.distances_size(); ++row)
      rows.push_back(
          {table.destinations().names(row), table.next_hops().names(row), table.distances(row)});
    ASSERT_EQ(Must(subscriber->mirror()->NextHops(from)), rows);
    std::vector<Update> updates(20);
    for (Update& update : updates) update = source.Next();
    Write(updates);
  }
}

TEST_F(OverlayTest, AReplayStartsAtItsTimeOrWhereTheHistoryEnds) {
  options_.store.history_bytes = 2000;
  Start();
  for (uint64_t leaf = 1; leaf <= 40; ++leaf) Write(Star(0, leaf, 1));
  Restart();
  const auto all = client_->Replay("g", std::chrono::hours(1));
  const Revision start = Must(all->Next()), first = Must(all->Next());
  EXPECT_EQ(start.kind, v1::EVENT_KIND_BOOKMARK);
  EXPECT_GT(start.number, 20U);
  EXPECT_EQ(start.oldest_revision, start.number);
  EXPECT_EQ(first.number, start.number + 1);
  EXPECT_EQ(first.time, start.oldest_time);
  EXPECT_GT(first.time, 1.7e9);
  const Revision now = Must(client_->Replay("g", std::chrono::seconds(0))->Next());
  EXPECT_EQ(now.number, 40U);
  EXPECT_EQ(now.oldest_revision, start.number);
}

}  // namespace
}  // namespace dynspan::test
