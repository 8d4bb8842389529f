// What only a cluster's store must do, against a real etcd. store_test.cc has the rest.
#include <filesystem>
#include <future>
#include <map>

#include "tests/support/store_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

namespace fs = std::filesystem;
using server::EdgeSet;
using server::cluster::Etcd;

class ClusterStoreTest : public testing::Test, protected StoreRig {
 protected:
  ClusterStoreTest() {
    kind = next_owner_.kind = StoreKind::kCluster;
    options = next_owner_.options = {.least_fold_bytes = 1000};
  }

  // As when its lease runs out during a pause: it does not know yet.
  void Depose() {
    Must(Must(Etcd::Open(cluster_options.etcd))
             ->Revoke(Must(cluster().session())->lease(),
                      Etcd::Patience::For(std::chrono::minutes(1))));
    next_owner_.cluster_options = cluster_options;
    Must(next_owner_.Open());
  }

  // Also those that a commit has yet to drop, so wait for what is expected.
  std::map<fs::path, std::string> Files() const {
    std::map<fs::path, std::string> files;
    std::error_code error;
    for (fs::recursive_directory_iterator at(temp / "shared/graphs", error), end; at != end;
         at.increment(error)) {
      if (at->path().has_extension()) files[at->path()] = ReadFile(at->path());
    }
    return files;
  }

  absl::Status Answer(const std::shared_ptr<Outcome>& outcome) {
    Await("an answer", [&] { return outcome->known.load(); });
    return outcome->status;
  }

  // Returns once all that was submitted is in etcd.
  static void Sync(StoreRig& rig) {
    Must(Must(rig.cluster().session())->Commit({"default/g", {}, {}}));
  }

  StoreRig next_owner_;
};

TEST_F(ClusterStoreTest, AGraphCannotBeTakenFromALiveOwner) {
  Must(Open());
  next_owner_.cluster_options = cluster_options;
  EXPECT_TRUE(Fails(next_owner_.Open(), Code::kUnavailable, "moving"));
  EXPECT_TRUE(Fails(next_owner_.store->CreateGraph(identity, {}), Code::kAlreadyExists, "exists"));
  Must(Append(Star(0, 1, 1)));
}

TEST_F(ClusterStoreTest, AFormerOwnerStoresAndPublishesNothing) {
  Must(Open());
  Must(Append(Star(0, 1, 3)));
  Depose();
  Must(graph->CheckCurrent());
  EXPECT_TRUE(Fails(Answer(Start(BatchOf(Star(9, 10, 1)))), Code::kUnavailable, "lease"));
  EXPECT_EQ(graph->revision(), 1U);
  EXPECT_FALSE(graph->ReadDiffs(1, 1).ok());
  EXPECT_FALSE(store->DeleteGraph(identity).ok());
  Must(next_owner_.Open());
  EXPECT_EQ(ReadAll(*next_owner_.graph, EdgeSet::kGraph).size(), 3U);
}

TEST_F(ClusterStoreTest, AFormerOwnersLateCheckpointTouchesNoFileOfTheNewOwner) {
  Must(Open());
  Must(Append(Star(0, 1, 500)));
  Quiesce();
  Must(Append(Star(1, 2, 1000)));  // Its next checkpoint is due, and would drop the first.
  next_owner_.options.least_fold_bytes = SIZE_MAX / 16;
  Depose();
  const auto needed = Files();
  EXPECT_GT(folder.RunAll(), 0);
  Await("the refusal", [&] { return !graph->CheckCurrent().ok(); });
  Close();
  EXPECT_THAT(Files(), testing::AllOf(testing::IsSupersetOf(needed),
                                      testing::SizeIs(testing::Gt(needed.size()))));
  Must(next_owner_.Open());
  EXPECT_EQ(ReadAll(*next_owner_.graph, EdgeSet::kGraph).size(), 1500U);
  Await("the removal of its strays", [&] { return Files() == needed; });
}

TEST_F(ClusterStoreTest, ACommitWhoseAnswerIsLostCountsOnce) {
  Must(Open());
  Proxy proxy(etcd->endpoints()[0]);
  cluster_options.etcd.endpoints = {proxy.address()};
  Must(Open());
  for (uint64_t leaf = 1; leaf <= 5; ++leaf) {
    proxy.CutAfter(0);
    Must(Answer(Start(BatchOf(Star(0, leaf, 1)))));
  }
  EXPECT_EQ(proxy.cuts(), 5);
  Must(Open());
  EXPECT_EQ(graph->revision(), 5U);
  Close();
}

TEST_F(ClusterStoreTest, ABatchOverEtcdsRequestLimitIsThereWholeOrNotAtAll) {
  options.least_fold_bytes = next_owner_.options.least_fold_bytes = SIZE_MAX / 16;
  Must(Open());
  const v1::Batch large = BatchOf(Star(UINT64_MAX, UINT64_MAX - 100'000, 100'000));
  ASSERT_GT(large.ByteSizeLong(), 2'000'000U);
  Start(BatchOf(Star(0, 1, 1)));
  Start(large);
  Must(Answer(Start(BatchOf(Star(0, 2, 1)))));
  Depose();
  EXPECT_FALSE(Answer(Start(BatchOf(Star(UINT64_MAX - 1, UINT64_MAX - 200'000, 100'000)))).ok());
  Must(next_owner_.Open());
  EXPECT_EQ(next_owner_.graph->revision(), 3U);
  EXPECT_EQ(ReadAll(*next_owner_.graph, EdgeSet::kGraph).size(), 100'002U);
}

TEST_F(ClusterStoreTest, EtcdStaysWithinASmallQuotaUnderChurn) {
  etcd_flags = {"--quota-backend-bytes", "40000000"};
  options = {.history_bytes = 100'000};
  Must(Open());
  const v1::Batch batch = BatchOf(Star(UINT64_MAX, UINT64_MAX - 5000, 5000));
  for (size_t bytes = 0; bytes < 160'000'000; bytes += batch.ByteSizeLong()) {
    const auto outcome = Start(batch);
    folder.RunAll();
    Await("an answer", [&] { return folder.RunAll() == 0 && outcome->known; });
    Must(outcome->status);
  }
  Quiesce();
  Await("few files", [&] { return Files().size() < 20; });
}

TEST_F(ClusterStoreTest, TheTailsOfManyQuietGraphsLeaveEtcd) {
  cluster_options.tail_bytes = 50'000;
  options = {};
  Must(Open());
  for (int count = 0; count < 20; ++count) {
    graph = Must(store->CreateGraph({std::to_string(count), "epoch", identity.settings}, {}));
    next = 1;
    Must(Append(Star(0, 1, 1000)));
  }
  Await("small tails", [&] {
    cluster().Tend();
    return store->Sample()->etcd_bytes <= cluster_options.tail_bytes;
  });
  Must(Open());
  for (const auto& one : loaded)
    EXPECT_EQ(ReadAll(*one.store, EdgeSet::kGraph).size(), one.identity.name == "g" ? 0U : 1000U);
}

TEST_F(ClusterStoreTest, WhileTheDirectoryFailsBatchesAreRefusedAndNothingIsLost) {
  Must(Open());
  fs::rename(temp / "shared", temp / "away");
  Must(Append(Star(0, 1, 500)));
  folder.RunAll();
  EXPECT_TRUE(Fails(graph->CheckRoom(), Code::kUnavailable, "shared directory"));
  fs::rename(temp / "away", temp / "shared");
  Await("a later try", [&] {
    cluster().Tend();
    folder.RunAll();
    return graph->CheckRoom().ok() && store->Sample()->checkpoints > 0;
  });
  Must(Open());
  EXPECT_EQ(ReadAll(*graph, EdgeSet::kGraph).size(), 500U);
}

TEST_F(ClusterStoreTest, AFailedCheckpointIsRetriedEvenIfASpillSucceedsFirst) {
  Must(Open());
  fs::rename(temp / "shared", temp / "away");
  Must(Append(Star(0, 1, 500)));
  folder.RunAll();
  fs::rename(temp / "away", temp / "shared");
  Await("the spill", [&] {  // It ignores the graph's wish for a checkpoint.
    cluster().Held(identity)->compactor().Tend(/*spill=*/true);
    return store->Sample()->etcd_bytes == 0;
  });
  Await("a checkpoint", [&] {
    cluster().Tend();
    folder.RunAll();
    return store->Sample()->checkpoints > 0;
  });
  EXPECT_EQ(store->Sample()->failed_checkpoints, 1U);
}

TEST_F(ClusterStoreTest, ALargeBatchWaitsForTheDirectory) {
  options = {.least_fold_bytes = SIZE_MAX / 16};
  Must(Open());
  fs::rename(temp / "shared", temp / "away");
  const auto outcome = Start(BatchOf(Star(UINT64_MAX, UINT64_MAX - 20'000, 20'000)));
  Await("the failure", [&] { return !graph->CheckRoom().ok(); });
  EXPECT_FALSE(outcome->known);
  fs::rename(temp / "away", temp / "shared");
  Await("a later try", [&] {
    cluster().Tend();
    return outcome->known.load();
  });
  Must(outcome->status);
  Must(graph->CheckRoom());
}

TEST_F(ClusterStoreTest, ABatchDoesNotWaitForEverForThoseThatWereToFollow) {
  Must(Open());
  const auto outcome = std::make_shared<Outcome>();
  graph->Append({BatchOf(Star(0, 1, 1)), {1, {}, {}}, /*more_follow=*/true}, Into(outcome));
  Must(Answer(outcome));
}

TEST_F(ClusterStoreTest, ADamagedShortOrMissingFileIsReported) {
  Must(Open());
  Must(Append(Star(0, 1, 500), Star(0, 1, 500)));
  Quiesce();
  Sync(*this);
  const auto files = Files();
  ASSERT_EQ(files.size(), 2U);
  for (const auto& [path, bytes] : files) {
    std::string flipped = bytes;
    flipped[bytes.size() / 2] ^= 1;
    for (const std::string& damaged : {flipped, bytes.substr(0, bytes.size() - 1), std::string()}) {
      damaged.empty() ? void(fs::remove(path)) : WriteFile(path, damaged);
      EXPECT_TRUE(Fails(Open(), Code::kDataLoss, path.filename()));
    }
    WriteFile(path, bytes);
  }
  Must(Open());
}

TEST_F(ClusterStoreTest, OnlyFoldersThatNoGraphCanNeedAreSetAside) {
  Must(Open());
  Must(Open());  // So the maker of the graph's folder has gone.
  const fs::path dead = temp / "shared/graphs/0000000000000001-1",
                 other = temp / "shared/graphs/notes",
                 unfinished = temp / "shared/graphs" /
                              (server::cluster::Hex(Must(cluster().session())->lease()) + "-7");
  for (const fs::path& path : {dead, other, unfinished}) fs::create_directory(path);
  Must(cluster().SetStraysAside());
  EXPECT_TRUE(fs::exists(temp / "shared/strays" / dead.filename()));
  EXPECT_EQ(std::distance(fs::directory_iterator(temp / "shared/graphs"), {}), 3);
}

TEST_F(ClusterStoreTest, EtcdAndTheDirectoryMustBelongTogether) {
  Must(Open());
  next_owner_.cluster_options = cluster_options;
  next_owner_.cluster_options.shared_directory = temp / "other";
  EXPECT_TRUE(Fails(next_owner_.Open(), Code::kFailedPrecondition, "must mount the same"));
  Must(store->DeleteGraph(identity));
  cluster_options.prefix = "/empty/";
  EXPECT_TRUE(Fails(Open(), Code::kFailedPrecondition, "has lost its data"));
}

TEST_F(ClusterStoreTest, AStaleClaimOnADeletedGraphDoesNotTakeItsName) {
  Must(Open());
  const server::cluster::Listed stale = ReadRoster().graphs->at("default/g");
  Must(store->DeleteGraph(identity));
  std::promise<void> resume;  // Until then the session commits nothing, so the claim stays open.
  std::atomic<bool> paused = false;
  Must(Must(cluster().session())->CallAt({}, [&, resumed = resume.get_future().share()] {
    paused = true;
    resumed.wait();
  }));
  Await("the pause", [&] { return paused.load(); });
  auto claim = std::async([&] { return cluster().Claim(stale).status(); });
  Await("the claim", [&] { return cluster().Held(identity) != nullptr; });

  const server::GraphIdentity again{"g", "later", identity.settings};
  auto created = std::async([&] { return store->CreateGraph(again, {}).status(); });
  Await("the creation", [&] { return cluster().Held(again) != nullptr; });
  resume.set_value();
  Must(created.get());
  EXPECT_TRUE(Fails(claim.get(), Code::kUnavailable, "moving"));
  EXPECT_EQ(ReadRoster().graphs->at("default/g").entry.epoch(), "later");
}

// A key in etcd holds all revisions of one commit, and a reader refuses one that starts before the
// checkpoint.
TEST_F(ClusterStoreTest, ACheckpointNeverSplitsACommit) {
  Must(Open());
  const auto outcome = std::make_shared<Outcome>();
  for (uint64_t revision = 1; revision <= 4; ++revision) {  // The first alone makes a fold due.
    graph->Append({BatchOf(Star(revision, 10, revision == 1 ? 500 : 1)),
                   {revision, {}, {}},
                   /*more_follow=*/revision < 4},
                  Into(revision == 4 ? outcome : std::make_shared<Outcome>()));
  }
  Must(Answer(outcome));
  Quiesce();
  Sync(*this);
  EXPECT_EQ(store->Sample()->checkpoints, 1U);
  Must(Open());
  EXPECT_EQ(ReadAll(*graph, EdgeSet::kGraph).size(), 503U);
}

}  // namespace
}  // namespace dynspan::test
