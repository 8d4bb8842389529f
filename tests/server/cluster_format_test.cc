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

  void OpenSample(const std::string& name) {
    fs::copy(data_ / name / "shared", temp / "shared", fs::copy_options::recursive);
    dynspan::etcd::Got keys;
    ASSERT_TRUE(keys.ParseFromString(ReadFile(data_ / name / "etcd")));
    dynspan::etcd::Transaction puts;
    for (const auto& pair : keys.pairs()) *puts.add_then() = cluster::Put(pair.key(), pair.value());
    Must(client_->Transact(puts, patience_));
    Must(Open());
  }

  // Checks the graph "g", which all samples have.
  void ExpectFirstGraph() {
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

  // Adds the graph "names", whose checkpoint needs name tables, and makes it the current one.
  void AddNamedGraph() {
    const server::GraphIdentity named{"names", "e", SettingsMessage(1, {.named = true}), "acme"};
    graph = Must(store->CreateGraph(named, {}));
    next = 1;
    Must(Append(Clique(long_names_)));
    FoldAll();
    const fs::path files = temp / "shared/graphs" / cluster().Held(named)->ownership().id();
    Await("the new manifest", [&] {  // Only once that is in etcd is the log's file removed.
      return std::none_of(fs::directory_iterator(files), {},
                          [](const auto& file) { return file.path().extension() == ".log"; });
    });
  }

  absl::Status ChangeStretch(double stretch) {
    RETURN_IF_ERROR(graph->AllowNewSettings());
    server::Record record;
    record.diff.revision = next++;
    auto settings = std::make_shared<v1::Settings>(graph->in_force().settings);
    settings->set_stretch(stretch);
    record.settings = settings;
    return server::AwaitDone([&](server::Done done) { graph->Append(record, std::move(done)); });
  }

  std::string ClusterKey() {
    const auto found = Must(client_->Read({cluster::Get(cluster().keys().Cluster())}, patience_));
    return found.results(0).got().pairs(0).value();
  }

  // Returns the size of the files that it was read from.
  size_t ExpectNamedGraph() {
    Model clique;
    for (const Update& edge : Clique(long_names_)) ApplyTo(clique, edge);
    EXPECT_EQ(ReadAll(*loaded.at(1).store, server::EdgeSet::kGraph), clique);
    return loaded[1].store->stored_bytes();
  }

  const fs::path data_ = DYNSPAN_TEST_DATA;
  const std::vector<std::string> long_names_ = LongNames(36);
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
  AddNamedGraph();
  Must(ChangeStretch(1.5));
  Close();
  const fs::path sample = data_ / "cluster-3";
  const auto keys =
      Must(client_->Read({cluster::Get("/dynspan/", cluster::EndOf("/dynspan/"))}, patience_));
  ASSERT_TRUE(fs::create_directory(sample));
  WriteFile(sample / "etcd", keys.results(0).got().SerializeAsString());
  fs::copy(temp / "shared", sample / "shared", fs::copy_options::recursive);
}

TEST_F(ClusterFormatTest, Format1OpensWhole) {
  OpenSample("cluster-1");
  ASSERT_EQ(loaded.size(), 1U);
  ExpectFirstGraph();
}

TEST_F(ClusterFormatTest, Format1GetsNoNameTablesSinceItMayHaveOlderServers) {
  OpenSample("cluster-1");
  AddNamedGraph();
  Must(Open());
  EXPECT_GT(ExpectNamedGraph(), 1'200'000U);
  EXPECT_THAT(ReadFile(temp / "shared/CLUSTER"), testing::HasSubstr("format 1"));
}

TEST_F(ClusterFormatTest, Format2OpensWhole) {
  OpenSample("cluster-2");
  ASSERT_EQ(loaded.size(), 2U);
  ExpectFirstGraph();
  EXPECT_LT(ExpectNamedGraph(), 50'000U);
}

TEST_F(ClusterFormatTest, Format3OpensWhole) {
  OpenSample("cluster-3");
  ASSERT_EQ(loaded.size(), 2U);
  ExpectFirstGraph();
  EXPECT_LT(ExpectNamedGraph(), 50'000U);
  EXPECT_EQ(loaded[1].identity.settings.stretch(), 1.5);
  EXPECT_GT(graph->ReachFrom(0).oldest_time, 0);
}

TEST_F(ClusterFormatTest, AnOlderClusterGetsFormat3OnlyOnceAllOfItsServersKnowIt) {
  OpenSample("cluster-1");
  stored_cluster::Member older;
  older.set_address("older:7411");
  const auto transact = [this](const dynspan::etcd::Operation& operation) {
    dynspan::etcd::Transaction transaction;
    *transaction.add_then() = operation;
    Must(client_->Transact(transaction, patience_));
  };
  transact(cluster::Put(cluster().keys().Member(7), older.SerializeAsString()));
  server::GraphIdentity reported{"reported", "e", SettingsMessage(2), "acme"};
  reported.settings.set_reported(true);
  EXPECT_TRUE(Fails(ChangeStretch(2), Code::kFailedPrecondition, "older:7411"));
  EXPECT_TRUE(Fails(store->CreateGraph(reported, {}), Code::kFailedPrecondition, "older:7411"));
  Must(store->CreateGraph({"plain", "e", SettingsMessage(2), "acme"}, {}));
  EXPECT_THAT(ClusterKey(), testing::HasSubstr("format 1"));

  transact(cluster::Erase(cluster().keys().Member(7)));
  Must(ChangeStretch(2));
  EXPECT_THAT(ClusterKey(), testing::HasSubstr("format 3"));
  EXPECT_THAT(ReadFile(temp / "shared/CLUSTER"), testing::HasSubstr("format 1"));
  Must(Open());
  EXPECT_EQ(loaded[0].identity.settings.stretch(), 2);
  EXPECT_EQ(graph->revision(), kRevisions + 1);
}

}  // namespace
}  // namespace dynspan::test
