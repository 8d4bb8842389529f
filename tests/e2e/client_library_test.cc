// The client library against a real server.
#include <thread>

#include "tests/support/await.h"
#include "tests/support/proxy.h"
#include "tests/support/server_test.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

class ClientTest : public ServerTest {
 protected:
  // Follows to `revision`, and applies each step to `model`. Returns how many were snapshots.
  static int Follow(Subscriber& subscriber, uint64_t revision, Model& model) {
    for (int snapshots = 0;;) {
      const Revision step = Must(subscriber.Next());
      snapshots += step.kind == v1::EVENT_KIND_SNAPSHOT ? 1 : 0;
      ApplyChanges(step.changes, model);
      if (step.number >= revision) return snapshots;
    }
  }
};

TEST_F(ClientTest, ASubscriberHoldsAValidSpannerAfterEveryRevision) {
  constexpr GraphKind kKind{true, true};
  constexpr size_t kBatch = 25, kRevisions = 200;
  Start(kKind);
  RandomUpdates source(20, kKind, 1);
  std::vector<Update> updates(kBatch * kRevisions);
  for (Update& update : updates) update = source.Next();
  const auto subscriber = client_->Subscribe("g");
  ASSERT_EQ(Must(subscriber->Next()).kind, v1::EVENT_KIND_SNAPSHOT);
  const std::jthread writer([&] { Write(updates, kBatch); });
  Model graph, spanner;
  for (size_t revision = 1; revision <= kRevisions; ++revision) {
    Follow(*subscriber, revision, spanner);
    for (size_t at = 0; at < kBatch; ++at) ApplyTo(graph, updates[(revision - 1) * kBatch + at]);
    ASSERT_EQ(SpannerFault(graph, spanner, 3), "");
    ASSERT_EQ(ModelOf(subscriber->mirror()->Edges()), spanner);
  }
  EXPECT_EQ(Export(v1::EDGE_SET_SPANNER), spanner);
  EXPECT_EQ(Export(v1::EDGE_SET_GRAPH), graph);
  EXPECT_EQ(Must(client_->Verify("g")).edges_checked(), graph.size());
}

TEST_F(ClientTest, AnIdleGraphIsTickedAndASubscriberFollowsItToItsSettledSize) {
  options_.beat = std::chrono::milliseconds(5);
  Start({}, v1::UPKEEP_AUTO);
  const auto subscriber = client_->Subscribe("g");
  Model model;
  Follow(*subscriber, 0, model);
  const uint64_t written = Write(DriftedUpdates());
  Follow(*subscriber, written + 1, model);  // Nobody has asked for this revision.
  const v1::Statistics settled = Must(client_->Settle("g"));
  Follow(*subscriber, Write({Update::Insert(0, 0)}), model);
  EXPECT_EQ(settled.spanner_edges(), model.size());
  EXPECT_EQ(model, Export(v1::EDGE_SET_SPANNER));
  EXPECT_TRUE(Fails(client_->Settle("h"), Code::kNotFound, "no graph"));
}

TEST_F(ClientTest, SubscribersThatJoinAmongWritersAllEndAlike) {
  options_.store.least_fold_bytes = 0;
  Start();
  constexpr uint64_t kWriters = 3, kBatches = 300;
  std::vector<Model> mirrors(6);
  {
    std::vector<std::jthread> threads;
    for (uint64_t seed = 0; seed < kWriters; ++seed) {
      threads.emplace_back([this, seed] {
        RandomUpdates source(60, {}, seed);
        std::vector<Update> updates(20 * kBatches);
        for (Update& update : updates) update = source.Next();
        Write(updates, 20);
      });
    }
    for (Model& mirror : mirrors) {
      Export(v1::EDGE_SET_GRAPH);
      threads.emplace_back([&] { Follow(*client_->Subscribe("g"), kWriters * kBatches, mirror); });
    }
  }
  EXPECT_THAT(mirrors, testing::Each(Export(v1::EDGE_SET_SPANNER)));
  EXPECT_EQ(SpannerFault(Export(v1::EDGE_SET_GRAPH), mirrors[0], 3), "");
}

TEST_F(ClientTest, AWriterThatLosesAcknowledgementsAppliesEachBatchOnce) {
  Start();
  Proxy proxy(server_->address());
  const auto writer =
      Must(Client({.address = proxy.address()}).NewWriter("g", {.batch_updates = 2}));
  for (uint64_t leaf = 1; leaf <= 600; ++leaf) {
    if (leaf % 150 == 1) proxy.CutAfter(200);
    Must(writer->Add(Update::Insert(0, leaf)));
  }
  Must(writer->Flush());
  EXPECT_GE(proxy.cuts(), 3);
  EXPECT_EQ(writer->totals().updates, 600U);
  EXPECT_EQ(Stats().revision(), 300U);
  EXPECT_EQ(Stats().edges(), 600U);
}

TEST_F(ClientTest, ASubscriberResumesInsideALargeRevisionWithNoNewSnapshot) {
  Start();
  Proxy proxy(server_->address());
  const auto subscriber = Client({.address = proxy.address()}).Subscribe("g");
  Model model;
  Follow(*subscriber, 0, model);
  proxy.CutAfter(5'000'000);
  const uint64_t wide = uint64_t{1} << 63;
  Write(Star(wide, wide + 1, 150'000));
  EXPECT_EQ(Follow(*subscriber, Write({Update::EraseVertex(wide), Update::Insert(1, 2)}), model),
            0);
  EXPECT_EQ(proxy.cuts(), 1);
  EXPECT_EQ(model, ModelOf({{1, 2}}));
  EXPECT_TRUE(subscriber->mirror()->Contains(2, 1));
}

TEST_F(ClientTest, PastTheHistoryASubscriberTakesANewSnapshotAndTellsOnlyTheChange) {
  options_.store.history_bytes = 0;
  Start({.weighted = true});
  Write({Update::Insert(1, 2, 1), Update::Insert(3, 4, 1), Update::Insert(5, 6, 1)});
  auto first = client_->Subscribe("g");
  const std::string cursor = Must(first->Next()).cursor;
  Model model = ModelOf(first->mirror()->Edges());
  const uint64_t last =
      Write({Update::Erase(1, 2), Update::Insert(3, 4, 2), Update::Insert(7, 8, 1)}, 1);
  EXPECT_EQ(Follow(*client_->Resume("g", cursor, *first->mirror()), last, model), 1);
  EXPECT_EQ(model, Export(v1::EDGE_SET_SPANNER));
  EXPECT_TRUE(Fails(client_->Resume("g", cursor)->Next(), Code::kOutOfRange, "too old"));
}

TEST_F(ClientTest, AStuckSubscriberHoldsUpNoWriterAndRecovers) {
  options_.store.history_bytes = 100'000;
  Start();
  const auto stuck = Client({.address = server_->address()}).Subscribe("g");
  Model model;
  Follow(*stuck, 0, model);
  const uint64_t wide = uint64_t{1} << 63;
  for (int round = 0; round < 12; ++round) {  // 25 MB of diffs: more than any buffer on the way.
    Write(Star(wide, wide + 1, 50'000));
    Write({Update::EraseVertex(wide)});
  }
  EXPECT_EQ(Follow(*stuck, Write(Star(0, 1, 5)), model), 1);
  EXPECT_EQ(model, Export(v1::EDGE_SET_SPANNER));
}

// Each is the copy of a graph that a reader holds.
int64_t TemporaryFilesIn(const std::string& directory) {
  const auto is_copy = [&](const std::filesystem::path& descriptor) {
    std::error_code error;
    return read_symlink(descriptor, error).string().starts_with(directory + "/#");
  };
  return std::ranges::count_if(std::filesystem::directory_iterator("/proc/self/fd"), is_copy);
}

TEST_F(ClientTest, NoReaderMayStallInAGraphThatHasBeenDeleted) {
  options_.stall_time = std::chrono::milliseconds(1500);
  options_.store.least_fold_bytes = SIZE_MAX / 16;  // So that each needs a temporary file.
  Start();
  const uint64_t wide = uint64_t{1} << 63;
  Write(Star(wide, wide + 1, 1'000'000));  // 20 MB: more than any buffer on the way.
  const client_internal::Connection connection({.address = server_->address()});
  std::array<grpc::ClientContext, 2> contexts;
  v1::WatchRequest watch_request;
  watch_request.set_graph("g");
  v1::BackupRequest backup_request;
  backup_request.set_graph("g");
  const auto watch = connection.stub().Watch(&contexts[0], watch_request);
  const auto backup = connection.stub().Backup(&contexts[1], backup_request);
  Await("a copy each of G and H", [&] { return TemporaryFilesIn(options_.disk->directory) == 2; });

  Must(client_->DeleteGraph("g"));
  Await("both to go", [&] { return TemporaryFilesIn(options_.disk->directory) == 0; });
  for (v1::WatchResponse response; watch->Read(&response);)
    EXPECT_TRUE(response.events(0).fragment());
  EXPECT_TRUE(Fails(connection.Explain(watch->Finish()), Code::kNotFound, "deleted"));
  for (v1::BackupResponse response; backup->Read(&response);)
    EXPECT_FALSE(response.part().has_end());
  EXPECT_TRUE(Fails(connection.Explain(backup->Finish()), Code::kNotFound, "deleted"));
}

TEST_F(ClientTest, OnlyAFewReadersMayStallInASnapshot) {
  options_.stall_time = std::chrono::milliseconds(500);
  options_.limits.stalled_readers = 1;
  options_.store.least_fold_bytes = SIZE_MAX / 16;  // So that each needs a temporary file.
  Start();
  const uint64_t wide = uint64_t{1} << 63;
  Write(Star(wide, wide + 1, 1'000'000));  // 20 MB: more than any buffer on the way.
  const client_internal::Connection connection({.address = server_->address()});
  v1::WatchRequest request;
  request.set_graph("g");
  v1::WatchResponse response;
  std::array<grpc::ClientContext, 3> contexts;
  std::vector<std::unique_ptr<grpc::ClientReader<v1::WatchResponse>>> readers;
  for (grpc::ClientContext& context : contexts) {
    Write(Star(0, readers.size() + 1, 1));
    ASSERT_TRUE(readers.emplace_back(connection.stub().Watch(&context, request))->Read(&response));
  }
  Await("two to be dropped", [&] { return TemporaryFilesIn(options_.disk->directory) == 1; });
  int whole = 0;
  for (const auto& reader : readers) {
    bool more = true;
    while (more && reader->Read(&response)) more = response.events(0).fragment();
    whole += more ? 0 : 1;
    if (more) {
      EXPECT_TRUE(Fails(connection.Explain(reader->Finish()), Code::kUnavailable, "start again"));
    }
  }
  EXPECT_EQ(whole, 1);
}

TEST_F(ClientTest, AWriterThatIsRefusedKnowsExactlyWhatWentIn) {
  options_.limits.edges = 250'000;
  Start();
  const auto writer = Must(client_->NewWriter("g", {.batch_updates = 50'000, .window = 200}));
  absl::Status status;
  for (uint64_t leaf = 1; status.ok(); ++leaf) status = writer->Add(Update::Insert(0, leaf));
  EXPECT_TRUE(Fails(status, Code::kResourceExhausted, "250000 edges"));
  EXPECT_EQ(writer->totals().updates, 250'000U);
  EXPECT_EQ(writer->totals().revision, Stats().revision());
}

TEST_F(ClientTest, AWriterSplitsBatchesByBytes) {
  Start({.named = true});
  std::vector<std::string> names;
  for (int index = 0; index < 6000; ++index) {
    names.push_back(std::to_string(index));
    names.back().resize(kMaxNameBytes, 'x');
  }
  std::vector<Update> updates;
  for (size_t at = 1; at < names.size(); ++at)
    updates.push_back(Update::Insert(names[0], names[at]));
  EXPECT_EQ(Write(updates), 3U);
  EXPECT_EQ(Export(v1::EDGE_SET_SPANNER).size(), updates.size());
}

TEST_F(ClientTest, DeletingAGraphEndsItsWritersAndSubscribers) {
  Start();
  const auto writer = Must(client_->NewWriter("g"));
  const auto subscriber = client_->Subscribe("g");
  Must(subscriber->Next());
  Must(client_->DeleteGraph("g"));
  Must(client_->CreateGraph("g", SettingsMessage(3)));
  EXPECT_TRUE(Fails(subscriber->Next(), Code::kNotFound, "deleted"));
  EXPECT_TRUE(Fails(writer->Add(Update::Insert(1, 2, 5)), Code::kInvalidArgument, "unweighted"));
  Must(writer->Add(Update::Insert(1, 2)));
  EXPECT_TRUE(Fails(writer->Flush(), Code::kFailedPrecondition, "epoch"));
  EXPECT_EQ(Stats().revision(), 0U);
}

TEST_F(ClientTest, AQuietGraphSendsBookmarksUntilTheSubscriberIsCancelled) {
  options_.bookmark_interval = std::chrono::milliseconds(10);
  Start();
  Write(Star(0, 1, 1));
  const auto subscriber = client_->Subscribe("g");
  Must(subscriber->Next());
  const Revision bookmark = Must(subscriber->Next());
  EXPECT_EQ(bookmark.kind, v1::EVENT_KIND_BOOKMARK);
  EXPECT_EQ(bookmark.number, 1U);
  const std::jthread canceller([&] { subscriber->Cancel(); });
  absl::Status status;
  while (status.ok()) status = subscriber->Next().status();
  EXPECT_EQ(status.code(), Code::kCancelled);
}

TEST_F(ClientTest, GivesUpOnALostServerAndNamesIt) {
  Start();
  const std::string address = server_->address();
  const Client client({.address = address, .retry_time = std::chrono::milliseconds(200)});
  const auto writer = Must(client.NewWriter("g"));
  const auto subscriber = client.Subscribe("g");
  Must(subscriber->Next());
  server_.reset();
  Must(writer->Add(Update::Insert(1, 2)));
  EXPECT_TRUE(Fails(writer->Flush(), Code::kUnavailable, address));
  EXPECT_TRUE(Fails(subscriber->Next(), Code::kUnavailable, address));
  EXPECT_TRUE(Fails(client.ListGraphs(), Code::kUnavailable, address));
}

}  // namespace
}  // namespace dynspan::test
