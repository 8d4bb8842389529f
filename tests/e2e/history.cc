#include "tests/e2e/history.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <span>
#include <string>

#include "tests/support/messages.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

constexpr uint64_t kVertices = 40;
constexpr int kWriterShift = 32;

// A marker is the edge from Marker(writer, 0) to Marker(writer, sequence).
uint64_t Marker(uint64_t writer, uint64_t sequence) {
  return (writer + 1) << kWriterShift | sequence;
}

std::vector<Update> Seen(const v1::Updates& changes, const std::vector<Vertex>& filter = {}) {
  std::vector<Update> seen;
  for (UpdateReader reader(changes); !reader.done();) {
    const Update change = reader.Next();
    const auto touches = [&](Vertex vertex) { return vertex == change.u || vertex == change.v; };
    if (filter.empty() || std::ranges::any_of(filter, touches)) seen.push_back(change);
  }
  return seen;
}

// One snapshot, and then each revision once, in order, and as the record has it.
void CheckWatcher(const History::Watcher& watcher, const std::vector<Revision>& record,
                  bool may_move) {
  const Revision& snapshot = watcher.steps.at(0);
  ASSERT_EQ(snapshot.kind, v1::EVENT_KIND_SNAPSHOT);
  Model sent, expected;
  ApplyChanges(snapshot.changes, sent);
  for (uint64_t at = 0; at < snapshot.number; ++at) {
    for (const Update& change : Seen(record.at(at).changes, watcher.vertices))
      ApplyTo(expected, change);
  }
  ASSERT_EQ(sent, expected) << "in the snapshot at " << snapshot.number;
  uint64_t last = snapshot.number;
  for (const Revision& step : std::span(watcher.steps).subspan(1)) {
    if (may_move && last == record.size() && step.number > last) break;
    ASSERT_NE(step.kind, v1::EVENT_KIND_SNAPSHOT) << "after revision " << last;
    ASSERT_EQ(step.number, step.kind == v1::EVENT_KIND_DIFF ? ++last : last);
    if (step.kind != v1::EVENT_KIND_DIFF) continue;
    ASSERT_EQ(Seen(step.changes), Seen(record.at(last - 1).changes, watcher.vertices)) << last;
    ASSERT_EQ(step.cursor, record[last - 1].cursor);
  }
  EXPECT_EQ(last, record.size());
  EXPECT_TRUE(std::ranges::any_of(
      watcher.steps, [](const Revision& step) { return step.changes.ids_size() > 0; }));
}

}  // namespace

std::vector<Update> History::Batch(uint64_t writer, uint64_t sequence) const {
  RandomUpdates source(kVertices, kKind, seed << 48 ^ Marker(writer, sequence));
  std::vector<Update> updates(kBatchUpdates - 2);
  for (Update& update : updates) update = source.Next();
  updates.push_back(Update::EraseVertex(Marker(writer, 0)));
  updates.push_back(Update::Insert(Marker(writer, 0), Marker(writer, sequence), 1));
  return updates;
}

void History::Check(const std::vector<Revision>& record, const Model& graph,
                    const Model& spanner) const {
  Model model, mirror;
  std::vector<std::vector<uint64_t>> made(acknowledged.size());  // Each batch's revision.
  for (uint64_t number = 0; const Revision& revision : record) {
    ASSERT_EQ(revision.number, ++number);
    ASSERT_NO_FATAL_FAILURE(ApplyChanges(revision.changes, mirror));
    int batches = 0;
    for (const Update& change : Seen(revision.changes)) {
      const uint64_t writer = (change.u.number() >> kWriterShift) - 1;
      if (change.kind != Update::Kind::kInsert || writer >= made.size()) continue;
      made[writer].push_back(number);
      ASSERT_EQ(change.v.number(), Marker(writer, made[writer].size()))
          << "revision " << number << " skips or repeats a batch";
      for (const Update& update : Batch(writer, made[writer].size())) ApplyTo(model, update);
      ASSERT_EQ(++batches, 1);
    }
    if (batches == 0 || number % 16 == 0) {  // All of recovery's revisions, and a sample.
      ASSERT_EQ(SpannerFault(model, mirror, stretch), "") << "at revision " << number;
    }
  }
  EXPECT_THAT(graph, testing::ContainerEq(model));
  EXPECT_THAT(spanner, testing::ContainerEq(mirror));
  for (size_t writer = 0; writer < made.size(); ++writer) {
    ASSERT_EQ(made[writer].size(), acknowledged[writer].rbegin()->first);
    uint64_t last = 0;
    for (const auto& [sequence, revision] : acknowledged[writer]) {
      ASSERT_LE(made[writer][sequence - 1], revision);
      ASSERT_LE(std::exchange(last, revision), revision) << "the revision went back";
    }
  }
  for (const Watcher& watcher : watchers)
    ASSERT_NO_FATAL_FAILURE(CheckWatcher(watcher, record, may_move));
}

}  // namespace dynspan::test
