// Every release must open what earlier ones left in etcd and in a shared directory. Never write a
// sample anew: add one for each new format.
#include <filesystem>

#include "tests/support/store_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

namespace fs = std::filesystem;
namespace cluster = server::cluster;

constexpr uint64_t kRevisions = 7;

class ClusterFormatTest : public testing::Test, protected StoreRig {
 protected:
  ClusterFormatTest() {
    kind = StoreKind::kCluster;
    identity.tenant = "acme";
    cluster_options.etcd.endpoints = etcd.emplace(1).endpoints();
    cluster_options.shared_directory = temp / "shared";
    client_ = Must(cluster::Etcd::Open(cluster_options.etcd));
  }

  const fs::path sample_ = DYNSPAN_TEST_DATA "/cluster-1";
  const cluster::Etcd::Patience patience_ = cluster::Etcd::Patience::For(std::chrono::minutes(1));
  std::shared_ptr<cluster::Etcd> client_;
};

// It has a checkpoint with history, a segment, and a tail with a revision in a file.
TEST_F(ClusterFormatTest, DISABLED_WriteASampleOfThePresentFormat) {
  for (uint64_t revision = 1; revision <= kRevisions; ++revision) {
    options.least_fold_bytes = revision <= 2 ? 0 : SIZE_MAX / 16;
    Must(Open());
    std::vector<Update> updates = {Update::Pin(0, revision)};
    if (revision == 6) updates.resize(13'000, Update::Erase(UINT64_MAX - 1, UINT64_MAX));
    Must(Append(updates, Star(0, revision, 1), "writer", revision));
    Quiesce();
    if (revision == 4) cluster().Held(identity)->Tend(/*spill=*/true);
    Await("the segment", [&] { return revision != 4 || store->Sample()->etcd_bytes == 0; });
    Must(Must(cluster().session())->Commit({"acme/g", {}, {}}));
  }
  Close();
  const auto keys =
      Must(client_->Read({cluster::Get("/dynspan/", cluster::EndOf("/dynspan/"))}, patience_));
  ASSERT_TRUE(fs::create_directory(sample_));
  WriteFile(sample_ / "etcd", keys.results(0).got().SerializeAsString());
  fs::copy(temp / "shared", sample_ / "shared", fs::copy_options::recursive);
}

TEST_F(ClusterFormatTest, Format1OpensWhole) {
  fs::copy(sample_ / "shared", temp / "shared", fs::copy_options::recursive);
  dynspan::etcd::Got keys;
  ASSERT_TRUE(keys.ParseFromString(ReadFile(sample_ / "etcd")));
  dynspan::etcd::Transaction puts;
  for (const auto& pair : keys.pairs()) *puts.add_then() = cluster::Put(pair.key(), pair.value());
  Must(client_->Transact(puts, patience_));
  Must(Open());
  ASSERT_EQ(loaded.size(), 1U);
  EXPECT_EQ(loaded[0].identity.key(), identity.key());
  EXPECT_EQ(loaded[0].identity.epoch, identity.epoch);
  EXPECT_EQ(loaded[0].identity.settings.stretch(), 3);
  EXPECT_EQ(graph->revision(), kRevisions);
  v1::Updates edges;
  Must(graph->OpenView(server::EdgeSet::kGraph)->Next(edges));
  EXPECT_THAT(edges.ids(), testing::ElementsAre(0, 1, 0, 2, 0, 3, 0, 4, 0, 5, 0, 6, 0, 7));
  EXPECT_THAT(edges.operations(), testing::Each(v1::OPERATION_PIN));
  EXPECT_EQ(ReadAll(*graph, server::EdgeSet::kSpanner).size(), kRevisions);
  EXPECT_EQ(Must(graph->ReadDiffs(0, 100)).size(), kRevisions);
  for (const uint64_t sequence : {uint64_t{1}, kRevisions})
    EXPECT_TRUE(Must(loaded[0].writers.IsDuplicate("writer", sequence)));
}

}  // namespace
}  // namespace dynspan::test
