// Backup and Restore, against a real server.
#include <thread>

#include "tests/support/server_test.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

class BackupTest : public ServerTest {
 protected:
  using Parts = std::vector<v1::BackupPart>;

  Parts Backup() {
    Parts parts;
    Must(client_->Backup("g", [&](const v1::BackupPart& part) {
      parts.push_back(part);
      return absl::OkStatus();
    }));
    return parts;
  }

  absl::StatusOr<v1::Graph> Restore(const std::string& name, const Parts& parts,
                                    const absl::StatusOr<bool>& at_end = false) {
    size_t next = 0;
    return client_->Restore(name, [&](v1::BackupPart& part) {
      if (next == parts.size()) return at_end;
      part = parts[next++];
      return absl::StatusOr<bool>(true);
    });
  }
};

TEST_F(BackupTest, ABackupAmidUpdatesIsOfOneRevision) {
  constexpr GraphKind kKind{true, true};
  constexpr size_t kBatch = 10;
  options_.store.least_fold_bytes = 2000;
  Start(kKind);
  RandomUpdates source(30, kKind, 1);
  std::vector<Update> updates(kBatch * 1000);
  for (Update& update : updates) update = source.Next();
  const std::jthread writer([&] { Write(updates, kBatch); });
  for (int copy = 0; copy < 10; ++copy) {
    const Parts parts = Backup();
    const std::string name = "copy" + std::to_string(copy);
    EXPECT_EQ(Must(Restore(name, parts)).statistics().revision(), parts[0].header().revision());
    Model expected, spanner;
    for (const Update& update : std::span(updates).first(kBatch * parts[0].header().revision())) {
      ApplyTo(expected, update);
    }
    for (const v1::BackupPart& part : parts) ApplyChanges(part.spanner_edges(), spanner);
    EXPECT_EQ(Exported(*client_, v1::EDGE_SET_GRAPH, name), expected);
    EXPECT_EQ(Exported(*client_, v1::EDGE_SET_SPANNER, name), spanner);
  }
}

TEST_F(BackupTest, ARestoreNeverRewindsALiveClient) {
  Start();
  const uint64_t wide = uint64_t{1} << 63;
  Write(Star(wide, wide + 1, 250'000));  // Past the limit of one message.
  const Parts parts = Backup();
  const std::string cursor = Must(client_->Subscribe("g")->Next()).cursor;
  const auto writer = Must(client_->NewWriter("g"));
  Write({Update::EraseVertex(wide)});
  EXPECT_TRUE(Fails(Restore("g", parts), Code::kAlreadyExists, "exists"));
  Must(client_->DeleteGraph("g"));
  EXPECT_NE(Must(Restore("g", parts)).epoch(), parts[0].header().epoch());
  EXPECT_TRUE(Fails(client_->Resume("g", cursor)->Next(), Code::kFailedPrecondition, "epoch"));
  Must(writer->Add(Update::Insert(1, 2)));
  EXPECT_TRUE(Fails(writer->Flush(), Code::kFailedPrecondition, "epoch"));
  Restart();
  EXPECT_EQ(Stats().edges(), 250'000U);
  EXPECT_EQ(Write({Update::Insert(1, 2)}), parts[0].header().revision() + 1);
}

TEST_F(BackupTest, ABadBackupMakesNoGraph) {
  options_.limits.edges = 4;
  Start();
  Write({Update::Insert(1, 2), Update::Insert(2, 3), Update::Insert(1, 3)});
  const Parts good = Backup();  // The header, H, G, and the end.
  const auto refuses = [&](const std::string& words, const auto& spoil,
                           Code code = Code::kInvalidArgument) {
    Parts parts = good;
    spoil(parts);
    EXPECT_TRUE(Fails(Restore("h", parts), code, words));
  };
  const auto settings = [](Parts& p) { return p[0].mutable_header()->mutable_settings(); };
  refuses("stops after 0 parts", [](Parts& p) { p.clear(); });
  refuses("with no end", [](Parts& p) { p.pop_back(); });
  refuses("part 0: the first part must be a header", [](Parts& p) { p.erase(p.begin()); });
  refuses("part 4: it follows the end", [](Parts& p) { p.push_back(p[3]); });
  refuses("part 1: it is empty", [](Parts& p) { p[1].Clear(); });
  refuses("counts 3 edges in G and 2 in H, but 3 and 0", [](Parts& p) { p.erase(p.begin() + 1); });
  refuses("part 2: update 0 is no insertion in sorted order", [](Parts& p) { p[2] = p[1]; });
  refuses("part 2: update 0", [](Parts& p) { p[2].mutable_graph_edges()->set_ids(0, 9); });
  refuses("G does not have it", [](Parts& p) { p[1].mutable_spanner_edges()->set_ids(3, 9); });
  refuses("past 2^62", [](Parts& p) { p[0].mutable_header()->set_revision(UINT64_MAX); });
  refuses("stretch", [&](Parts& p) { settings(p)->set_stretch(0); });
  refuses("part 1: update 0", [&](Parts& p) { settings(p)->set_named(true); });
  refuses("a newer dynspan", [&](Parts& p) { settings(p)->MergeFromString("\xf8\x01\x01"); });
  refuses(
      "the limit is 4", [](Parts& p) { p[3] = p[2]; }, Code::kResourceExhausted);
  EXPECT_TRUE(Fails(Restore("h", {good[0], good[1]}, absl::DataLossError("unreadable")),
                    Code::kDataLoss, "unreadable"));
  EXPECT_TRUE(Fails(Restore("../h", good), Code::kInvalidArgument, "not a graph name"));
  EXPECT_EQ(Must(client_->ListGraphs()).size(), 1U);
  Must(Restore("h", good));
}

}  // namespace
}  // namespace dynspan::test
