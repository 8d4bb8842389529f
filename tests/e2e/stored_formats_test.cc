// Every later release must open what is in tests/data. Never write those files again: a new format
// gets new ones beside them, made by the disabled test at the end.
#include "client/formats/backup_file.h"
#include "tests/support/await.h"
#include "tests/support/server_test.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

namespace fs = std::filesystem;

constexpr uint64_t kBatches = 30;

// Graph "g" has numbers. Batch n joins n to 0 and to n - 1, and every tenth erases n - 5.
v1::Batch Numbered(uint64_t n) {
  std::vector<Update> updates = {Update::Insert(0, n), Update::Insert(n - 1, n)};
  if (n % 10 == 0) updates.push_back(Update::EraseVertex(n - 5));
  return BatchOf(updates, "writer", n);
}

// Graph "towns" has names and weights.
const std::vector<Edge>& Towns() {
  static const std::vector<Edge> edges = {
      {"Köln", "Saint Étienne", 612.5}, {"Bonn", "Köln", 0.1}, {"Bonn", "Saint Étienne", 1e100}};
  return edges;
}

// Graph "mesh" tolerates a fault. Its first batch is in a checkpoint, and its second in the log.
std::vector<Update> Mesh(int batch) {
  if (batch == 2) return {Update::Unpin(1, 2), Update::Insert(3, 4), Update::Pin(5, 6)};
  std::vector<Update> updates = {Update::Pin(1, 2), Update::Pin(3, 4)};
  for (const Edge& edge : RandomGraph(40, 1, 1)) updates.push_back(Update::Insert(edge));
  return updates;
}

class StoredFormatsTest : public ServerTest {
 protected:
  void ExpectTowns(const std::string& name) {
    const v1::Graph graph = Must(client_->GetGraph(name));
    EXPECT_EQ(graph.settings().stretch(), 2.5);
    EXPECT_EQ(graph.settings().max_repairs(), 77U);
    EXPECT_EQ(graph.statistics().revision(), 1U);
    EXPECT_EQ(Exported(*client_, v1::EDGE_SET_GRAPH, name), ModelOf(Towns()));
    EXPECT_EQ(Exported(*client_, v1::EDGE_SET_SPANNER, name), ModelOf({Towns()[0], Towns()[1]}));
  }

  void ExpectMesh(const std::string& name) {
    const v1::Graph graph = Must(client_->GetGraph(name));
    EXPECT_EQ(graph.settings().faults(), 1U);
    EXPECT_EQ(graph.statistics().pinned_edges(), 2U);
    EXPECT_EQ(Exported(*client_, v1::EDGE_SET_GRAPH, name), ModelOf(RandomGraph(40, 1, 1)));
    EXPECT_EQ(Exported(*client_, v1::EDGE_SET_PINNED, name), ModelOf({{3, 4}, {5, 6}}));
  }

  // From format 3 on, there is a reported graph whose settings have been changed.
  void AddOverlay() {
    v1::Settings settings = SettingsMessage(2, {.weighted = true});
    settings.set_reported(true);
    Must(client_->CreateGraph("overlay", settings));
    for (const int vertex : {1, 2})
      Must(client_->Report("overlay", vertex, {{3 - vertex, vertex}}));
    settings.set_max_degree(6);
    settings.set_default_lifetime_seconds(900);
    Must(client_->UpdateSettings("overlay", settings, {"max_degree", "default_lifetime_seconds"}));
  }

  void ExpectOverlay(const std::string& name) {
    const v1::Graph graph = Must(client_->GetGraph(name));
    EXPECT_EQ(graph.settings().max_degree(), 6U);
    EXPECT_EQ(graph.settings().default_lifetime_seconds(), 900);
    EXPECT_EQ(graph.statistics().live_reports(), 2U);
    Must(client_->Report(name, 1, {{2, 5}}));
    EXPECT_EQ(Exported(*client_, v1::EDGE_SET_SPANNER, name), ModelOf({{1, 2, 5}}));
  }

  // Opens a copy of the sample, and checks the graphs that all samples have.
  void ExpectStore(const std::string& sample, size_t graphs) {
    fs::copy(data_ / sample, options_.disk->directory, fs::copy_options::recursive);
    Restart();
    EXPECT_EQ(Must(client_->ListGraphs()).size(), graphs);
    ExpectTowns("towns");
    ExpectMesh("mesh");
    Model graph, spanner;
    const auto subscriber = client_->Resume("g", ReadFile(data_ / (sample + ".cursor")));
    ASSERT_EQ(Must(subscriber->Next()).number, 0U);
    for (uint64_t n = 1; n <= kBatches; ++n) {
      const v1::Batch batch = Numbered(n);
      for (UpdateReader reader(batch.updates()); !reader.done();) ApplyTo(graph, reader.Next());
      ApplyChanges(Must(subscriber->Next()).changes, spanner);
      ASSERT_EQ(SpannerFault(graph, spanner, 3), "");
      ASSERT_TRUE(Must(Apply(batch)).duplicate());
    }
    EXPECT_EQ(Export(v1::EDGE_SET_GRAPH), graph);
    EXPECT_EQ(Export(v1::EDGE_SET_SPANNER), spanner);
    EXPECT_EQ(Must(Apply(Numbered(kBatches + 1))).revision(), kBatches + 1);
  }

  void RestoreFrom(const char* file_name, const std::string& name) {
    formats::BackupFile file = Must(formats::BackupFile::Open(data_ / file_name));
    Must(client_->Restore(name, [&](v1::BackupPart& part) { return file.Next(part); }));
  }

  void BackUp(const std::string& name, const char* file_name) {
    std::string backup;
    Must(client_->Backup(name, [&](const v1::BackupPart& part) {
      backup += formats::EncodeBackupPart(part);
      return absl::OkStatus();
    }));
    WriteFile(file_name, backup);
  }

  const fs::path data_ = DYNSPAN_TEST_DATA;
  // From format 2 on, graph "names" is their clique. Its checkpoint and its diff have name tables.
  const std::vector<std::string> long_names_ = LongNames(36);
};

TEST_F(StoredFormatsTest, OpensAStoreOfFormat1) {
  ExpectStore("store-1", 3);
  EXPECT_EQ(ReadFile(folder_ / "data/FORMAT"), "dynspan store, format 3\n");
}

// An upgrade writes only this file before it renames it, so a kill can leave only a part of that.
TEST_F(StoredFormatsTest, OpensAStoreWhoseUpgradeWasCutShort) {
  fs::create_directory(folder_ / "data");
  WriteFile(folder_ / "data/FORMAT.new", "dynspan store, for");
  ExpectStore("store-1", 3);
  EXPECT_EQ(ReadFile(folder_ / "data/FORMAT"), "dynspan store, format 3\n");
}

TEST_F(StoredFormatsTest, OpensAStoreOfFormat2) {
  ExpectStore("store-2", 4);
  Model clique, followed;
  for (const Update& edge : Clique(long_names_)) ApplyTo(clique, edge);
  EXPECT_EQ(Exported(*client_, v1::EDGE_SET_GRAPH, "names"), clique);
  const std::string cursor = ReadFile(data_ / "store-2.names-cursor");
  const auto subscriber = client_->Resume("names", cursor);
  for (int step = 0; step < 2; ++step) ApplyChanges(Must(subscriber->Next()).changes, followed);
  EXPECT_EQ(followed, clique);
}

TEST_F(StoredFormatsTest, OpensAStoreOfFormat3) {
  ExpectStore("store-3", 5);
  ExpectOverlay("overlay");
  const auto subscriber = client_->Replay("overlay", std::chrono::years(1000));
  EXPECT_GT(Must(subscriber->Next()).oldest_time, 1.7e9);
}

TEST_F(StoredFormatsTest, RestoresABackupOfFormat1) {
  Restart();
  RestoreFrom("backup-1", "towns");
  ExpectTowns("towns");
  RestoreFrom("backup-1-pins", "mesh");
  ExpectMesh("mesh");
  RestoreFrom("backup-1-reported", "overlay");
  ExpectOverlay("overlay");
}

// Writes "store", two cursors and three backups in the working folder. The store has a checkpoint,
// a table, a log that is not yet in one, and a deleted graph. Leave out RocksDB's LOG and OPTIONS.
TEST_F(StoredFormatsTest, DISABLED_WriteSamplesOfThePresentFormats) {
  options_.disk->directory = "store";
  options_.store.least_fold_bytes = 2000;
  Start();
  WriteFile("store.cursor", Must(client_->Subscribe("g")->Next()).cursor);
  v1::Settings settings = SettingsMessage(2.5, {true, true});
  settings.set_max_repairs(77);
  for (const char* name : {"towns", "gone"}) Must(client_->CreateGraph(name, settings));
  std::vector<Update> towns;
  for (const Edge& edge : Towns()) towns.push_back(Update::Insert(edge));
  Must(Apply(BatchOf(towns), "towns"));
  Must(client_->DeleteGraph("gone"));
  settings = SettingsMessage(3);
  settings.set_faults(1);
  Must(client_->CreateGraph("mesh", settings));
  Must(Apply(BatchOf(Mesh(1)), "mesh"));
  Must(client_->CreateGraph("names", SettingsMessage(1, {.named = true})));
  WriteFile("store.names-cursor", Must(client_->Subscribe("names")->Next()).cursor);
  Must(Apply(BatchOf(Clique(long_names_)), "names"));
  uint64_t n = 1;
  while (n <= 15) Must(Apply(Numbered(n++)));
  Await("three checkpoints", [] {
    const fs::directory_iterator files("store/checkpoints");
    return std::count_if(begin(files), end(files),
                         [](const auto& file) { return file.file_size() > 0; }) == 3;
  });
  while (n <= 22) Must(Apply(Numbered(n++)));
  options_.store = {};
  Restart();
  while (n <= kBatches) Must(Apply(Numbered(n++)));
  Must(Apply(BatchOf(Mesh(2)), "mesh"));
  AddOverlay();
  BackUp("overlay", "backup-reported");
  BackUp("towns", "backup");
  BackUp("mesh", "backup-pins");
  ExpectMesh("mesh");
  ExpectTowns("towns");
}

}  // namespace
}  // namespace dynspan::test
