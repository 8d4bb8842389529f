// The store on disk through restarts, power cuts, failures and damage.
#include <malloc.h>

#include <random>

#include "absl/strings/match.h"
#include "tests/support/store_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

namespace fs = std::filesystem;
using server::EdgeSet;
using Fault = FaultyDisk::Fault;

class DiskStoreTest : public testing::Test, protected StoreRig {
 protected:
  // Revision r joins leaf r to vertex 0, in G and in H.
  void Grow(uint64_t revisions) {
    while (revisions-- > 0) Must(Append(Star(0, next, 1), Star(0, next, 1)));
  }
  void ExpectGrown(uint64_t revisions) {
    Model star;
    for (const Update& update : Star(0, 1, revisions)) ApplyTo(star, update);
    EXPECT_EQ(graph->revision(), revisions);
    EXPECT_EQ(ReadAll(*graph, EdgeSet::kGraph), star);
    EXPECT_EQ(ReadAll(*graph, EdgeSet::kSpanner), star);
  }
  absl::Status OpenAndRead() {
    absl::Status status = Open();
    if (!status.ok()) return status;
    for (const EdgeSet set : {EdgeSet::kGraph, EdgeSet::kSpanner}) {
      v1::Updates part;
      status.Update(graph->OpenView(set)->Next(part).status());
    }
    return status;
  }

  fs::path data() const { return disk_options.directory; }
  int Checkpoints() const {
    return std::distance(fs::directory_iterator(data() / "checkpoints"), {});
  }
};

TEST_F(DiskStoreTest, NothingIsAnsweredOrShownBeforeItIsSynced) {
  Must(Open());
  disk.Set(Fault::kStalledSyncs);
  const auto first = Start(BatchOf(Star(0, 1, 1)), {Star(0, 1, 1)});
  Await("the sync", [&] { return disk.stalled_syncs() == 1; });
  const uint64_t syncs = store->Sample()->sync_nanoseconds.total();
  std::shared_ptr<Outcome> last;
  for (uint64_t leaf = 2; leaf <= 50; ++leaf)
    last = Start(BatchOf(Star(0, leaf, 1)), {Star(0, leaf, 1)});
  EXPECT_FALSE(first->known);
  EXPECT_TRUE(Must(graph->ReadDiffs(0, 10)).empty());
  ExpectGrown(0);
  disk.Set(Fault::kNone);
  Await("the answers", [&] { return last->known.load(); });
  ExpectGrown(50);
  EXPECT_EQ(store->Sample()->sync_nanoseconds.total(), syncs + 2);  // Those that waited share one.
}

TEST_F(DiskStoreTest, APowerCutLosesNoAnsweredRevisionAndLeavesNoneHalf) {
  options = {.history_bytes = 3000, .least_fold_bytes = 2000};
  std::mt19937 random(1);
  uint64_t answered = 0, unanswered_lost = 0;
  for (uint32_t cut = 0; cut < 60; ++cut) {
    Must(Open());
    ASSERT_GE(graph->revision(), answered);
    ExpectGrown(graph->revision());
    Grow(random() % 30);
    if (cut % 2 == 0) folder.RunAll();
    answered = graph->revision();
    disk.Set(Fault::kStalledSyncs, cut % 3 == 0 ? ".sst" : ".log");
    const auto last = Start(BatchOf(Star(0, answered + 1, 1)), {Star(0, answered + 1, 1)});
    {
      const std::jthread folding([&] { folder.RunAll(); });
      Await("a sync", [&] { return disk.stalled_syncs() > 0 || graph->revision() > answered; });
      disk.CutPower();
    }
    store->Close();
    answered = graph->revision();
    Close();
    disk.RestorePower(cut);
    Must(Open());
    unanswered_lost += graph->revision() == answered && !last->status.ok() ? 1 : 0;
    EXPECT_LE(Checkpoints(), 1);
  }
  EXPECT_GT(unanswered_lost, 5U);
  EXPECT_EQ(Checkpoints(), 1);
}

TEST_F(DiskStoreTest, AFullDiskOrAFailedSyncStopsWritesAndLosesNothing) {
  for (const auto& [fault, words] : {std::pair(Fault::kFull, "No space left"),
                                     std::pair(Fault::kFailingSyncs, "Input/output error")}) {
    Must(Open());
    Grow(5);
    const uint64_t stored = graph->revision();
    disk.Set(fault);
    EXPECT_TRUE(Fails(Append(Star(0, next, 1), Star(0, next, 1)), Code::kInternal, words));
    disk.Set(Fault::kNone);
    EXPECT_TRUE(Fails(Append({}), Code::kInternal, "writes are stopped"));
    EXPECT_TRUE(Fails(store->DeleteGraph(identity), Code::kInternal, words));
    EXPECT_TRUE(Fails(store->CreateGraph({"h", "e", {}}, {}), Code::kInternal, words));
    EXPECT_TRUE(store->Sample()->failed);
    ExpectGrown(stored);
    Must(Open());
    ExpectGrown(fault == Fault::kFull ? stored : stored + 1);  // That write did reach the file.
  }
}

TEST_F(DiskStoreTest, AGraphWhoseDeletionFailsCanStillBeRead) {
  Must(Open());
  Grow(5);
  disk.Set(Fault::kFull);
  EXPECT_TRUE(Fails(store->DeleteGraph(identity), Code::kInternal, "No space left"));
  ExpectGrown(5);
}

TEST_F(DiskStoreTest, WithLittleRoomItRefusesNewWorkButStillReadsAndDeletes) {
  Must(Open());
  Must(Append(Star(0, 1, 100'000)));
  disk_options.min_free_bytes = UINT64_MAX;
  Must(Open());
  EXPECT_TRUE(Fails(graph->CheckRoom(), Code::kResourceExhausted, "disk is full"));
  EXPECT_TRUE(Fails(store->CreateGraph({"h", "e", {}}, {}), Code::kResourceExhausted, "free"));
  EXPECT_EQ(ReadAll(*graph, EdgeSet::kGraph).size(), 100'000U);
  options.least_fold_bytes = 1000;
  Must(Open());
  Must(Append({}));
  Quiesce();
  EXPECT_EQ(store->Sample()->failed_checkpoints, 1U);
  EXPECT_EQ(Checkpoints(), 0);
  Must(store->DeleteGraph(identity));
}

TEST_F(DiskStoreTest, ACheckpointThatFailsIsTriedAgainButNotForEver) {
  options.least_fold_bytes = 1000;
  Must(Open());
  disk.Set(Fault::kFull, "checkpoints");
  Grow(10);
  Quiesce();
  EXPECT_EQ(store->Sample()->failed_checkpoints, 1U);
  EXPECT_EQ(Checkpoints(), 0);
  disk.Set(Fault::kNone);
  Grow(10);
  Quiesce();
  EXPECT_EQ(Checkpoints(), 1);
  disk.Set(Fault::kFailingSyncs, "checkpoints");
  while (store->failure().ok() && next < 500) {
    Grow(1);
    Quiesce();
  }
  EXPECT_TRUE(Fails(store->failure(), Code::kInternal, "cannot write a checkpoint"));
  const uint64_t stored = graph->revision();
  disk.Set(Fault::kFailingReads, "checkpoints");
  EXPECT_TRUE(Fails(OpenAndRead(), Code::kInternal, "cannot be read"));
  disk.Set(Fault::kNone);
  Must(Open());
  ExpectGrown(stored);
}

TEST_F(DiskStoreTest, WritersAreRememberedThroughCheckpointsAsTheHostHasThem) {
  options.least_fold_bytes = 500;
  Must(Open());
  server::WriterTable expected(3);
  const auto rows = [](const server::WriterTable& table) {
    std::vector<std::tuple<std::string, uint64_t, uint64_t>> all;
    table.ForEach([&](auto... row) { all.emplace_back(row...); });
    return std::pair(all, table.has_forgotten());
  };
  std::mt19937 random(1);
  for (uint64_t sequence = 1; sequence <= 120; ++sequence) {
    const std::string writer = std::to_string(random() % (2 + sequence / 30));
    expected.Note(writer, sequence);
    Must(Append({}, {}, writer, sequence));
    if (sequence % 10 != 0) continue;
    Quiesce();
    Must(Open());
    ASSERT_EQ(rows(loaded.at(0).writers), rows(expected));
  }
  EXPECT_TRUE(expected.has_forgotten());
}

TEST_F(DiskStoreTest, ARevisionKeepsItsFragments) {
  Must(Open());
  Start({}, {Star(0, 1, 2), Star(0, 3, 1), Star(0, 4, 3)});
  Must(Append({}));
  Must(Open());
  EXPECT_FALSE(graph->HasAtHand(0));
  const auto diffs = Must(graph->ReadDiffs(0, 10));
  ASSERT_EQ(diffs.size(), 2U);
  EXPECT_EQ(Decoded(diffs[0]->fragments.at(2)).operations_size(), 3);
  EXPECT_TRUE(diffs[1]->fragments.empty());
}

TEST_F(DiskStoreTest, ReadersThatAreStuckInALargeGraphHoldLittleMemory) {
  options.least_fold_bytes = SIZE_MAX / 16;
  Must(Open());
  for (uint64_t hub = 0; hub < 5; ++hub) Must(Append(Star(hub, 10, 100'000)));
  const auto allocated = [] { return mallinfo2().uordblks + mallinfo2().hblkhd; };
  const size_t before = allocated();
  std::vector<std::unique_ptr<server::View>> stuck;
  for (uint64_t leaf = 1; leaf <= 5; ++leaf) {  // Each would hold 16 MB for its own revision.
    v1::Updates part;
    Must(Append(Star(0, leaf, 1)));
    Must(stuck.emplace_back(graph->OpenView(EdgeSet::kGraph))->Next(part));
  }
  EXPECT_LT(allocated(), before + 8'000'000);
  const uint64_t with_copies = store->Sample()->bytes;
  stuck.clear();
  EXPECT_GT(with_copies, store->Sample()->bytes + 5'000'000);
}

TEST_F(DiskStoreTest, DeletingAGraphFreesItsSpaceAndSparesItsNeighbour) {
  options.least_fold_bytes = 4'000'000;
  Must(Open());
  const server::GraphIdentity neighbour{"h", "other", {}};
  Must(store->CreateGraph(neighbour, {.revision = 9}));
  for (uint64_t round = 0; round < 12; ++round) {
    Must(Append(Star(round, uint64_t{1} << 63, 50'000), Star(round, uint64_t{1} << 63, 50'000)));
    if (round < 8) Quiesce();
  }
  EXPECT_GT(store->Sample()->bytes, 10'000'000U);
  Must(store->DeleteGraph(identity));
  EXPECT_TRUE(Fails(Append({}), Code::kNotFound, "deleted"));
  v1::Updates part;
  EXPECT_TRUE(Fails(graph->OpenView(EdgeSet::kGraph)->Next(part), Code::kNotFound, "deleted"));
  Quiesce();
  Await("free space", [&] { return store->Sample()->bytes < 1'500'000; });
  Must(Open());
  ASSERT_EQ(loaded.size(), 1U);
  EXPECT_EQ(loaded[0].identity.name, "h");
  EXPECT_EQ(graph->revision(), 9U);
}

TEST_F(DiskStoreTest, SpaceIsFreedAlsoIfAReaderOrAStopComesBetween) {
  options.least_fold_bytes = SIZE_MAX / 16;
  for (const bool stop : {false, true}) {
    Must(Open());
    for (uint64_t hub = 0; hub < 10; ++hub) Must(Append(Star(hub, uint64_t{1} << 63, 50'000)));
    Must(Open());
    Must(Open());  // So that RocksDB has no more reason of its own to merge tables.
    auto reader = graph->OpenView(EdgeSet::kGraph);
    Must(store->DeleteGraph(identity));
    folder.RunAll();
    EXPECT_GT(store->Sample()->bytes, 5'000'000U);
    if (stop) store->Close();
    reader.reset();
    if (stop) Must(Open());
    folder.RunAll();
    Await("free space", [&] { return store->Sample()->bytes < 1'500'000; });
  }
}

TEST_F(DiskStoreTest, AManifestThatIsCutShortCannotLoseAQuietGraph) {
  contents.revision = 9;
  Must(Open());
  Must(Open());  // Which moves that graph to a table.
  Must(store->CreateGraph({"later", "other", {}}, {}));
  Close();
  const fs::path whole = temp / "whole";
  fs::rename(data(), whole);
  const std::string current = ReadFile(whole / "rocksdb/CURRENT");
  const std::string manifest = "rocksdb/" + current.substr(0, current.size() - 1);
  int caught = 0;
  for (size_t size = fs::file_size(whole / manifest); size > 0; size -= std::min<size_t>(size, 7)) {
    Close();
    fs::remove_all(data());
    fs::copy(whole, data(), fs::copy_options::recursive);
    fs::resize_file(data() / manifest, size);
    const absl::Status status = Open();
    EXPECT_TRUE(status.ok() ? loaded.size() == 2 : absl::IsDataLoss(status)) << status;
    EXPECT_EQ(Checkpoints(), 1);
    caught += absl::StrContains(status.message(), " of its ") ? 1 : 0;
  }
  EXPECT_GT(caught, 0);
}

// Each file in turn is removed, emptied, cut short, or has a bit flipped in many places.
TEST_F(DiskStoreTest, DamageIsRefusedUnlessAllIsStillThere) {
  options.least_fold_bytes = 4000;
  for (int start = 0; start < 3; ++start) {  // For a checkpoint, tables, and a log.
    Must(Open());
    Grow(20);
    Quiesce();
  }
  Close();
  const fs::path whole = temp / "whole";
  fs::rename(data(), whole);
  std::map<std::string, int> refusals;
  for (const fs::directory_entry& file : fs::recursive_directory_iterator(whole)) {
    const std::string name = fs::relative(file, whole);
    if (!file.is_regular_file() || name.starts_with("rocksdb/LO") ||
        name.starts_with("rocksdb/OP")) {
      continue;  // RocksDB only writes those.
    }
    for (size_t harm = 0; harm < 25; ++harm) {
      SCOPED_TRACE(name + ", harm " + std::to_string(harm));
      Close();
      fs::remove_all(data());
      fs::copy(whole, data(), fs::copy_options::recursive);
      std::string bytes = ReadFile(file);
      if (harm < 8) bytes.resize(bytes.size() * harm / 8);
      if (harm > 8) bytes[bytes.size() * (harm - 9) / 16] ^= 1;
      harm == 8 ? static_cast<void>(fs::remove(data() / name)) : WriteFile(data() / name, bytes);
      const absl::Status status = OpenAndRead();
      if (status.ok()) ExpectGrown(60);
      if (status.ok()) continue;
      ++refusals[fs::path(name).extension()];
      EXPECT_THAT(std::string(status.message()), testing::ContainsRegex("damaged|newer dynspan"));
      EXPECT_FALSE(OpenAndRead().ok()) << "a second try skips the damage";
    }
  }
  EXPECT_GT(refusals[""], 50);  // FORMAT, COMMITTED, CURRENT and the manifest.
  EXPECT_GT(refusals[".log"], 20);
  EXPECT_GT(refusals[".sst"], 40);
}

TEST_F(DiskStoreTest, RefusesADirectoryThatIsInUseOrNewerOrNotAStore) {
  Must(Open());
  EXPECT_TRUE(Fails(OpenDiskStore(disk_options, {}, 1, folder), Code::kFailedPrecondition,
                    "in use by another server"));
  WriteFile(data() / "FORMAT", "dynspan store, format 4\n");
  EXPECT_TRUE(Fails(Open(), Code::kFailedPrecondition, "format 4, from a newer dynspan"));
  disk_options.directory = temp / "";
  EXPECT_TRUE(Fails(Open(), Code::kFailedPrecondition, "holds \"data\" but no FORMAT"));
  EXPECT_EQ(std::distance(fs::directory_iterator(data()), {}), 1);
  disk_options.directory = temp / "data/FORMAT";
  EXPECT_TRUE(Fails(Open(), Code::kFailedPrecondition, "Not a directory"));
}

TEST_F(DiskStoreTest, AStoreWhoseMakingWasCutShortIsMadeAgain) {
  disk.Set(Fault::kFailingSyncs);
  EXPECT_FALSE(Open().ok());
  disk.Set(Fault::kNone);
  Must(Open());
  ExpectGrown(0);
}

TEST_F(DiskStoreTest, ALogThatHasBeenFoldedGivesItsSpaceBack) {
  identity.settings = SettingsMessage(3, {.named = true});
  options.least_fold_bytes = SIZE_MAX / 16;
  Must(Open());
  const std::vector<std::string> names = LongNames(40);
  for (int batch = 0; batch < 10; ++batch) Must(Append(Clique(names)));
  ASSERT_GT(store->Sample()->bytes, 15'000'000U);
  FoldAll();
  Await("the space", [&] {
    Quiesce();
    return store->Sample()->bytes < 1'000'000;
  });
}

TEST_F(DiskStoreTest, ReclaimingSpaceDoesNotRepeatAFoldThatHasFailed) {
  Must(Open());
  Must(Append(Star(0, 1, 100)));
  disk.Set(FaultyDisk::Fault::kFull, "checkpoints");
  graph->RequestFold();
  for (int beat = 0; beat < 20; ++beat) {
    Quiesce();
    graph->Reclaim();
  }
  EXPECT_EQ(store->Sample()->failed_checkpoints, 1U);
}

}  // namespace
}  // namespace dynspan::test
