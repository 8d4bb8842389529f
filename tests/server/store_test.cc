// What every store must do.
#include <malloc.h>

#include <array>
#include <random>

#include "server/watch/subscription.h"
#include "tests/support/store_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

using server::EdgeSet;

size_t Allocated() { return mallinfo2().uordblks + mallinfo2().hblkhd; }

class StoreTest : public testing::TestWithParam<StoreKind>, protected StoreRig {
 protected:
  void OpenWith(const server::StoreOptions& given) {
    kind = GetParam();
    options = given;
    Must(Open());
  }

  void CheckViewsThroughFolds(GraphKind graph_kind) {
    identity.settings = SettingsMessage(3, graph_kind);
    OpenWith({.least_fold_bytes = 0});
    RandomUpdates source(25, graph_kind, 1);
    std::mt19937 random(1);
    Model whole, spanner;
    std::vector<std::pair<std::unique_ptr<server::View>, Model>> views;
    int tasks = 0;
    for (uint64_t revision = 1; revision <= 400; ++revision) {
      std::vector<Update> updates(random() % 12), changes;
      for (Update& update : updates) {
        ApplyTo(whole, update = source.Next());
        const bool single = update.kind != Update::Kind::kEraseVertex && random() % 3 == 0;
        if (single && ApplyTo(spanner, update)) changes.push_back(update);
      }
      Must(Append(updates, changes));
      views.emplace_back(graph->OpenView(EdgeSet::kGraph), whole);
      views.emplace_back(graph->OpenView(EdgeSet::kSpanner), spanner);
      ASSERT_EQ(views.back().first->revision(), revision);
      if (random() % 5 == 0) tasks += folder.RunAll();
    }
    EXPECT_GT(tasks, 5);
    Must(store->DeleteGraph(identity));
    folder.RunAll();
    for (const auto& [view, expected] : views) ASSERT_EQ(ReadAll(*view), expected);
  }
};

constexpr std::array kKindNames = {"Memory", "Disk", "Cluster"};
INSTANTIATE_TEST_SUITE_P(All, StoreTest,
                         testing::Values(StoreKind::kMemory, StoreKind::kDisk, StoreKind::kCluster),
                         [](const auto& test) { return kKindNames[test.index]; });

TEST_P(StoreTest, ViewsKeepTheirRevisionThroughAppendsFoldsAndDeletion) {
  CheckViewsThroughFolds({.weighted = true});
}

TEST_P(StoreTest, SoDoViewsOfNamedVertices) { CheckViewsThroughFolds({.named = true}); }

TEST_P(StoreTest, WritersThatOutrunTheFoldsWaitAndAreAnsweredInOrder) {
  OpenWith({.least_fold_bytes = 1000});
  std::atomic<int> answered = 0;
  for (int write = 0; write < 100; ++write) {
    Must(Append(Star(0, 1, 10)));
    graph->Flush([&answered, write](const absl::Status&) { EXPECT_EQ(answered++, write); });
  }
  EXPECT_THAT(answered.load(), testing::AllOf(testing::Gt(5), testing::Lt(70)));
  Quiesce();
  EXPECT_EQ(answered, 100);
}

TEST_P(StoreTest, ViewsOfOneRevisionShareTheirMemory) {
  OpenWith({.least_fold_bytes = SIZE_MAX / 16});
  Must(Append(Star(0, 1, 60'000)));
  std::vector<std::unique_ptr<server::View>> views;
  std::vector<size_t> bytes;
  for (int reader = 0; reader < 5; ++reader) {
    v1::Updates part;
    Must(views.emplace_back(graph->OpenView(EdgeSet::kGraph))->Next(part));
    bytes.push_back(Allocated());
  }
  EXPECT_LT(bytes.back(), bytes.front() + 100'000);
}

TEST_P(StoreTest, ALogTooLargeForOneSummaryIsFoldedInPasses) {
  identity.settings = SettingsMessage(3, {true, true});
  OpenWith({.least_fold_bytes = SIZE_MAX / 16, .most_summary_bytes = 2000});
  RandomUpdates source(25, {true, true}, 1);
  Model whole;
  for (int revision = 1; revision <= 120; ++revision) {
    std::vector<Update> updates(10);
    for (Update& update : updates) ApplyTo(whole, update = source.NextWithPins());
    Must(Append(updates));
    if (revision == 60) graph->RequestFold();
    folder.RunAll();
    if (revision % 10 != 0) continue;
    ASSERT_EQ(ReadAll(*graph, EdgeSet::kGraph), whole);
  }
}

TEST_P(StoreTest, ALongNameIsStoredOnceForManyEdges) {
  identity.settings = SettingsMessage(3, {.named = true});
  OpenWith({.least_fold_bytes = 0});
  const std::vector<std::string> names = LongNames(100);
  Model whole;
  for (size_t u = 1; u < names.size(); ++u) {
    std::vector<Update> updates(u);
    for (size_t v = 0; v < u; ++v) ApplyTo(whole, updates[v] = Update::Insert(names[v], names[u]));
    Must(Append(updates));
    Quiesce();
  }
  FoldAll();
  if (durable()) Must(Open());
  EXPECT_LT(graph->stored_bytes(), 200'000U);  // The edges' ends come to 10 MB.
  EXPECT_EQ(ReadAll(*graph, EdgeSet::kGraph), whole);
}

TEST_P(StoreTest, ALargeGraphComesInParts) {
  OpenWith({.least_fold_bytes = 0});
  Must(Append(Star(UINT64_MAX, UINT64_MAX - 200'000, 200'000)));
  EXPECT_EQ(ReadAll(*graph, EdgeSet::kGraph).size(), 200'000U);
  EXPECT_EQ(Quiesce(), durable() ? 2 : 1);  // Those also write a file, or free the log's space.
  Must(Append(
      {Update::Erase(UINT64_MAX - 7, UINT64_MAX), Update::Insert(1, 2), Update::Insert(3, 2)}));
  EXPECT_EQ(ReadAll(*graph, EdgeSet::kGraph).size(), 200'001U);
}

TEST_P(StoreTest, HistoryResumesFromExactlyItsOldestCursor) {
  OpenWith({.history_bytes = 4000, .least_fold_bytes = 1000});
  for (uint64_t leaf = 1; leaf <= 100; ++leaf) Must(Append(Star(0, leaf, 1), Star(0, leaf, 1)));
  Quiesce();
  if (durable()) Must(Open());
  const uint64_t oldest = 100 - 4000 / Must(graph->ReadDiffs(99, 1)).at(0)->bytes();
  EXPECT_TRUE(Fails(graph->ReadDiffs(oldest - 1, 1), Code::kOutOfRange,
                    "back to revision " + std::to_string(oldest)));
  for (uint64_t after = oldest; after <= 100; ++after) {
    const auto diffs = Must(graph->ReadDiffs(after, 1000));
    ASSERT_EQ(diffs.size(), 100 - after);
    for (uint64_t revision = after + 1; const auto& diff : diffs) {
      ASSERT_EQ(diff->revision, revision);
      ASSERT_EQ(Decoded(diff->fragments.at(0)).ids(1), revision++);
    }
  }
  EXPECT_EQ(Must(graph->ReadDiffs(oldest, 2)).size(), 2U);
}

TEST_P(StoreTest, EdgesHistoryAndWritersAreTheSameAfterEveryOpening) {
  OpenWith({.history_bytes = 20'000, .least_fold_bytes = 3000});
  RandomUpdates source(25, {}, 1);
  std::mt19937 random(1);
  Model whole;
  for (uint64_t revision = 1; revision <= 600; ++revision) {
    std::vector<Update> updates(random() % 12);
    for (Update& update : updates) ApplyTo(whole, update = source.Next());
    Must(Append(updates, Star(0, revision, 1), "writer", revision));
    if (random() % 3 == 0) folder.RunAll();
    if (random() % 40 != 0) continue;
    if (durable()) Must(Open());
    ASSERT_EQ(ReadAll(*graph, EdgeSet::kGraph), whole);
    ASSERT_EQ(ReadAll(*graph, EdgeSet::kSpanner).size(), revision);
    const uint64_t kept = std::min<uint64_t>(revision, 100);
    const auto diffs = Must(graph->ReadDiffs(revision - kept, 1000));
    ASSERT_EQ(diffs.size(), kept);
    ASSERT_EQ(Decoded(diffs[0]->fragments.at(0)).ids(1), revision - kept + 1);
    if (!durable()) continue;
    ASSERT_TRUE(Must(loaded[0].writers.IsDuplicate("writer", revision)));
    ASSERT_FALSE(Must(loaded[0].writers.IsDuplicate("writer", revision + 1)));
  }
}

TEST_P(StoreTest, TheLatestDiffIsRetainedWhateverItsSize) {
  OpenWith({.history_bytes = 0, .least_fold_bytes = 0});
  Must(Append(Star(0, 1, 100'000), Star(0, 1, 100'000)));
  Quiesce();
  EXPECT_EQ(Must(graph->ReadDiffs(0, 10)).size(), 1U);
}

TEST_P(StoreTest, AHugeDiffStaysUntilAWholeHistoryHasFollowedIt) {
  OpenWith({.history_bytes = 4000, .least_fold_bytes = 1000});
  const auto small = [&] { Must(Append({}, {})); };  // Each counts for 128 bytes.
  const auto huge = [&] { Must(Append({}, Star(0, 1, 5000))); };
  small();
  huge();
  for (int count = 0; count < 30; ++count) small();
  Quiesce();
  if (durable()) Must(Open());
  EXPECT_EQ(graph->oldest(), 0U);
  EXPECT_EQ(Must(graph->ReadDiffs(0, 100)).size(), 32U);
  small();
  EXPECT_EQ(graph->oldest(), 1U);
  small();
  EXPECT_EQ(graph->oldest(), 3U);
  huge();
  EXPECT_EQ(graph->oldest(), 3U);
  huge();  // Only one is exempt, so the history stays bounded.
  EXPECT_EQ(graph->oldest(), graph->revision() - 1);
}

TEST_P(StoreTest, AGraphCanStartWithContentsAndNoHistory) {
  const auto parts = [](uint64_t leaves) {
    return std::make_shared<server::Parts>(
        1, BatchOf(Star(0, 1, leaves)).updates().SerializeAsString());
  };
  contents = {70, parts(2), parts(5)};
  OpenWith({});
  Must(Append({Update::Erase(0, 1)}, {Update::Erase(0, 1)}));
  if (durable()) Must(Open());
  EXPECT_EQ(graph->revision(), 71U);
  EXPECT_EQ(ReadAll(*graph, EdgeSet::kGraph).size(), 4U);
  EXPECT_EQ(ReadAll(*graph, EdgeSet::kSpanner), ModelOf({{0, 2}}));
  EXPECT_EQ(Must(graph->ReadDiffs(70, 10)).size(), 1U);
  EXPECT_TRUE(Fails(graph->ReadDiffs(69, 10), Code::kOutOfRange, "too old"));
}

TEST_P(StoreTest, SpaceDoesNotGrowUnderEndlessChurnBesideAStuckReader) {
  OpenWith({.history_bytes = 50'000, .least_fold_bytes = 200'000});
  const auto stuck = graph->OpenView(EdgeSet::kGraph);
  const size_t before = Allocated();
  for (uint64_t round = 0; round < 1500; ++round) {  // 40 MB on disk, and more in memory.
    std::vector<Update> updates = Star(round + (uint64_t{1} << 63), round << 50, 1000);
    updates.push_back(Update::EraseVertex(round + (uint64_t{1} << 63) - 1));
    Must(
        Append(updates, round % 2 == 0 ? Star(UINT64_MAX, uint64_t{1} << 63, 800) : Star(0, 1, 9)));
    folder.RunAll();
  }
  Quiesce();
  // RocksDB has its buffers and its cache of 8 MiB, and cleans up in its own time.
  if (durable()) Await("a small store", [&] { return store->Sample()->bytes < 10'000'000; });
  EXPECT_LT(Allocated(), before + (durable() ? 16'000'000 : 1'000'000));
  EXPECT_EQ(ReadAll(*graph, EdgeSet::kGraph).size(), 1000U);
  EXPECT_EQ(ReadAll(*stuck).size(), 0U);
}

TEST_P(StoreTest, ASubscriberKeepsNeitherTheCheckpointNorTheLogOfAGraphThatIsGone) {
  OpenWith({.history_bytes = 0, .least_fold_bytes = SIZE_MAX / 16});
  server::Tenants tenants;
  const auto tenant = tenants.Get("default");
  server::Catalog catalog(*store, tenants, {}, folder, folder);
  for (const bool moves : {false, true}) {
    auto parts =
        std::make_shared<server::Parts>(1, BatchOf(Star(0, 1, 9)).updates().SerializeAsString());
    const std::weak_ptr<const server::Parts> checkpoint = parts;
    const auto host = Must(catalog.Restore(*tenant, "h", SettingsMessage(3),
                                           {.graph = std::move(parts)}, [] { return false; }));
    const std::weak_ptr<const server::SpannerDiff> logged =
        Must(host->store().ReadDiffs(0, 1)).at(0);
    Must(server::AwaitDone([&](const server::Done& done) {
      host->store().Append({{}, {2, {}, {}}}, done);
    }));
    const auto stuck =
        Must(server::Subscription::Open(std::make_shared<server::WatchCache>(host), {}, {}));
    std::string snapshot;
    Must(stuck->Next(snapshot));
    EXPECT_EQ(checkpoint.expired() && logged.expired(), kind == StoreKind::kDisk);

    moves ? catalog.Evict(host, absl::UnavailableError("moving"))
          : Must(catalog.Delete(*tenant, "h"));
    EXPECT_TRUE(checkpoint.expired());
    EXPECT_TRUE(logged.expired());
    folder.RunAll();
  }
}

}  // namespace
}  // namespace dynspan::test
