#include <malloc.h>

#include <random>

#include "tests/support/host_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

using server::EdgeSet;

size_t Allocated() { return mallinfo2().uordblks + mallinfo2().hblkhd; }

class StoreTest : public testing::Test {
 protected:
  void Open(const server::MemoryStoreOptions& options) {
    store_ = NewMemoryStore(options, folder_);
    graph_ = Must(store_->CreateGraph({"g", "epoch", {}}));
  }

  void Append(const std::vector<Update>& updates, const std::vector<Update>& changes) {
    server::Record record{BatchOf(updates), {}};
    record.diff.revision = graph_->revision() + 1;
    if (!changes.empty()) record.diff.fragments = {BatchOf(changes).updates().SerializeAsString()};
    graph_->Append(std::move(record), [](const absl::Status& status) { Must(status); });
  }

  ManualExecutor folder_;
  std::unique_ptr<server::Store> store_;
  std::shared_ptr<server::GraphStore> graph_;
};

TEST_F(StoreTest, ViewsKeepTheirRevisionThroughAppendsAndFolds) {
  for (const GraphKind kind : {GraphKind{true, false}, GraphKind{false, true}}) {
    Open({.least_fold_bytes = 0});
    RandomUpdates source(25, kind, 1);
    std::mt19937 random(1);
    Model graph, spanner;
    std::vector<std::pair<std::unique_ptr<server::View>, Model>> views;
    int folds = 0;
    for (uint64_t revision = 1; revision <= 400; ++revision) {
      std::vector<Update> updates(random() % 12), changes;
      for (Update& update : updates) {
        ApplyTo(graph, update = source.Next());
        const bool single = update.kind != Update::Kind::kEraseVertex && random() % 3 == 0;
        if (single && ApplyTo(spanner, update)) changes.push_back(update);
      }
      Append(updates, changes);
      views.emplace_back(Must(graph_->OpenView(EdgeSet::kGraph)), graph);
      views.emplace_back(Must(graph_->OpenView(EdgeSet::kSpanner)), spanner);
      ASSERT_EQ(views.back().first->revision(), revision);
      if (random() % 5 == 0) folds += folder_.RunAll();
    }
    EXPECT_GT(folds, 5);
    for (const auto& [view, expected] : views) ASSERT_EQ(ReadAll(*view), expected);
    folder_.RunAll();
  }
}

TEST_F(StoreTest, WritersThatOutrunTheFoldsWaitAndAreAnsweredInOrder) {
  Open({.least_fold_bytes = 1000});
  std::vector<int> answered, expected;
  for (int write = 0; write < 100; ++write) {
    Append(Star(0, 1, 10), {});
    graph_->Flush([&answered, write](const absl::Status&) { answered.push_back(write); });
    expected.push_back(write);
  }
  EXPECT_THAT(answered.size(), testing::AllOf(testing::Gt(5U), testing::Lt(50U)));
  folder_.RunAll();
  EXPECT_EQ(answered, expected);
}

TEST_F(StoreTest, ViewsOfOneRevisionShareTheirMemory) {
  Open({.least_fold_bytes = SIZE_MAX});
  Append(Star(0, 1, 100'000), {});
  std::vector<std::unique_ptr<server::View>> views;
  std::vector<size_t> bytes;
  for (int reader = 0; reader < 5; ++reader) {
    v1::Updates part;
    Must(views.emplace_back(Must(graph_->OpenView(EdgeSet::kGraph)))->Next(part));
    bytes.push_back(Allocated());
  }
  EXPECT_LT(bytes.back(), bytes.front() + 100'000);
}

TEST_F(StoreTest, ALargeGraphComesInParts) {
  Open({.least_fold_bytes = 0});
  Append(Star(UINT64_MAX, UINT64_MAX - 200'000, 200'000), {});
  EXPECT_EQ(folder_.RunAll(), 1);
  Append({Update::Erase(UINT64_MAX - 7, UINT64_MAX), Update::Insert(1, 2), Update::Insert(3, 2)},
         {});
  EXPECT_EQ(ReadAll(*graph_, EdgeSet::kGraph).size(), 200'001U);
}

TEST_F(StoreTest, HistoryResumesFromExactlyItsOldestCursor) {
  Open({.history_bytes = 4000});
  for (uint64_t leaf = 1; leaf <= 100; ++leaf) Append(Star(0, leaf, 1), Star(0, leaf, 1));
  uint64_t oldest = 0;
  while (!graph_->ReadDiffs(oldest, 1).ok()) ++oldest;
  ASSERT_TRUE(oldest > 0 && oldest < 95) << oldest;
  EXPECT_TRUE(Fails(graph_->ReadDiffs(oldest - 1, 1), Code::kOutOfRange,
                    "back to revision " + std::to_string(oldest)));
  for (uint64_t after = oldest; after <= 100; ++after) {
    const auto diffs = Must(graph_->ReadDiffs(after, 1000));
    ASSERT_EQ(diffs.size(), 100 - after);
    for (size_t at = 0; at < diffs.size(); ++at) ASSERT_EQ(diffs[at]->revision, after + 1 + at);
  }
  EXPECT_EQ(Must(graph_->ReadDiffs(oldest, 2)).size(), 2U);
}

TEST_F(StoreTest, TheLatestDiffIsRetainedWhateverItsSize) {
  Open({.history_bytes = 0});
  Append(Star(0, 1, 50), Star(0, 1, 50));
  EXPECT_EQ(Must(graph_->ReadDiffs(0, 10)).size(), 1U);
}

TEST_F(StoreTest, MemoryDoesNotGrowUnderEndlessChurnBesideAStuckReader) {
  Open({.history_bytes = 50'000, .least_fold_bytes = 50'000});
  const auto stuck = Must(graph_->OpenView(EdgeSet::kGraph));
  const size_t before = Allocated();
  for (uint64_t round = 0; round < 5000; ++round) {  // About 20 MB of updates.
    std::vector<Update> updates = Star(round + 1'000'000, round * 100, 100);
    updates.push_back(Update::EraseVertex(round + 999'999));
    Append(updates, Star(0, 1, 100));
    folder_.RunAll();
  }
  EXPECT_LT(Allocated(), before + 1'000'000);
  EXPECT_EQ(ReadAll(*graph_, EdgeSet::kGraph).size(), 100U);
  EXPECT_EQ(ReadAll(*stuck).size(), 0U);
}

}  // namespace
}  // namespace dynspan::test
