#include <cmath>

#include "tests/support/host_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

using server::EdgeSet;

TEST(GraphHost, EachRevisionsNetDiffLeavesAValidSpanner) {
  for (const GraphKind kind : {GraphKind{true, true}, GraphKind{false, false}}) {
    HostRig rig({.turn_steps = 500}, {.least_fold_bytes = 0});
    const auto host = rig.Create("g", kind, v1::UPKEEP_AUTO);
    RandomUpdates source(14, kind, 1);
    Model graph, spanner;
    for (uint64_t revision = 1; revision <= 150; ++revision) {
      std::vector<Update> updates(revision % 60);
      for (Update& update : updates) ApplyTo(graph, update = source.Next());
      ASSERT_EQ(Must(rig.Apply(*host, BatchOf(updates))).revision(), revision);
      const auto diffs = Must(host->store().ReadDiffs(revision - 1, 1));
      for (const std::string& part : diffs.at(0)->fragments) ApplyChanges(Decoded(part), spanner);
      ASSERT_EQ(SpannerFault(graph, spanner, 3), "");
      ASSERT_EQ(ReadAll(host->store(), EdgeSet::kSpanner), spanner);
      ASSERT_EQ(ReadAll(host->store(), EdgeSet::kGraph), graph);
      ASSERT_EQ(host->Describe().statistics().spanner_edges(), spanner.size());
    }
  }
}

TEST(GraphHost, CountsWhatItIgnoresAndPublishesNothingThatCameAndWent) {
  HostRig rig;
  const auto host = rig.Create("g");
  const v1::Acknowledgement done = Must(rig.Apply(
      *host, BatchOf({Update::Insert(1, 2), Update::Insert(2, 1), Update::Insert(1, 3),
                      Update::Insert(4, 4), Update::Erase(8, 9), Update::EraseVertex(1)})));
  EXPECT_EQ(done.applied(), 4U);
  EXPECT_EQ(done.present(), 1U);
  EXPECT_EQ(done.self_loops(), 1U);
  EXPECT_EQ(done.absent(), 1U);
  EXPECT_TRUE(Must(host->store().ReadDiffs(0, 1)).at(0)->fragments.empty());
}

TEST(GraphHost, ABusyGraphYieldsInsideABatchAndShowsNothingOfIt) {
  HostRig rig;
  const auto busy = rig.Create("busy");
  const auto quiet = rig.Create("quiet");
  Must(rig.Apply(*busy, BatchOf(Star(0, 1, 50'000))));
  rig.answers.clear();
  Must(rig.Submit(*busy, BatchOf({Update::EraseVertex(0)})));
  Must(rig.Submit(*quiet, BatchOf(Star(0, 1, 1))));
  rig.workers.RunOne();
  rig.workers.RunOne();
  ASSERT_EQ(rig.answers.size(), 1U);
  EXPECT_EQ(quiet->store().revision(), 1U);
  EXPECT_EQ(busy->Describe().statistics().edges(), 50'000U);
  EXPECT_EQ(ReadAll(busy->store(), EdgeSet::kSpanner).size(), 50'000U);
  EXPECT_GT(rig.workers.RunAll(), 20);
  EXPECT_EQ(Must(rig.answers.at(1)).applied(), 50'000U);
  EXPECT_EQ(busy->store().revision(), 2U);
}

TEST(GraphHost, VerificationAndUpdatesTakeTurns) {
  HostRig rig({.open_queries = 2, .turn_steps = 3000});
  const auto host = rig.Create("g");
  Must(rig.Apply(*host, BatchOf(Star(0, 1, 30'000))));
  std::vector<absl::StatusOr<v1::VerifyResponse>> results;
  const auto verify = [&](bool cancelled) {
    return host->Verify([=] { return cancelled; }, [&](auto result) { results.push_back(result); });
  };
  Must(verify(false));
  Must(verify(true));
  EXPECT_TRUE(Fails(verify(false), Code::kResourceExhausted, "limit is 2"));
  rig.workers.RunOne();
  Must(rig.Submit(*host, BatchOf({Update::Insert(1, 2)})));
  rig.workers.RunOne();
  EXPECT_EQ(rig.answers.size(), 2U);
  EXPECT_TRUE(results.empty());
  rig.workers.RunAll();
  EXPECT_EQ(Must(results.at(0)).edges_checked(), 30'001U);
  EXPECT_EQ(results.at(1).status().code(), Code::kCancelled);
}

TEST(GraphHost, AppliesARetriedBatchOnce) {
  HostRig rig({.remembered_writers = 2});
  const auto host = rig.Create("g");
  const auto insert = [&](const std::string& writer, uint64_t sequence) {
    return rig.Apply(*host, BatchOf({Update::Insert(1, 2)}, writer, sequence));
  };
  EXPECT_TRUE(Fails(insert("a", 2), Code::kFailedPrecondition, "next is 1"));
  Must(insert("a", 1));
  Must(rig.Apply(*host, BatchOf({Update::Erase(1, 2)}, "b", 1)));
  const v1::Acknowledgement again = Must(insert("a", 1));
  EXPECT_TRUE(again.duplicate());
  EXPECT_EQ(again.revision(), 2U);
  EXPECT_EQ(host->Describe().statistics().edges(), 0U);
  EXPECT_TRUE(Fails(insert("a", 3), Code::kFailedPrecondition, "next is 2"));
  EXPECT_TRUE(Fails(insert("a", 0), Code::kInvalidArgument, "sequence"));
  EXPECT_TRUE(Fails(insert("", 1), Code::kInvalidArgument, "writer_id"));
  EXPECT_FALSE(Must(insert("a", 2)).duplicate());
  Must(insert("c", 1));  // Forgets b, which has been silent longest.
  EXPECT_TRUE(Must(insert("a", 2)).duplicate());
  EXPECT_FALSE(Must(insert("b", 3)).duplicate());
  EXPECT_TRUE(Fails(insert("b", 2), Code::kFailedPrecondition, "next is 4"));  // Never applied.
}

TEST(GraphHost, AppliesNothingOfAStreamAfterARefusal) {
  HostRig rig({.edges = 10});
  const auto host = rig.Create("g");
  const auto chain = std::make_shared<server::Chain>();
  for (const uint64_t leaves : {8, 3, 1})
    Must(rig.Submit(*host, BatchOf(Star(leaves, 20, leaves)), chain));
  rig.workers.RunAll();
  EXPECT_EQ(Must(rig.answers.at(0)).applied(), 8U);
  EXPECT_TRUE(Fails(rig.answers.at(1), Code::kResourceExhausted, "limit is 10 edges"));
  EXPECT_EQ(rig.answers.at(2).status().code(), Code::kAborted);
  EXPECT_EQ(Must(rig.Apply(*host, BatchOf({Update::EraseVertex(8)}))).revision(), 2U);
}

TEST(GraphHost, BoundsItsQueue) {
  HostRig rig({.queued_bytes = 1000});
  const auto host = rig.Create("g");
  Must(rig.Submit(*host, BatchOf(Star(0, 1, 100))));
  EXPECT_TRUE(host->overloaded());
  EXPECT_TRUE(Fails(rig.Submit(*host, BatchOf({})), Code::kResourceExhausted, "1000 bytes"));
  rig.workers.RunAll();
  EXPECT_FALSE(host->overloaded());
  EXPECT_EQ(host->Sample().refused_batches, 1U);
}

TEST(GraphHost, DeletionAnswersAllThatIsOpen) {
  HostRig rig;
  const auto host = rig.Create("g");
  Must(rig.Submit(*host, BatchOf(Star(0, 1, 50'000))));
  Must(rig.Submit(*host, BatchOf({})));
  rig.workers.RunOne();
  absl::Status verified;
  Must(host->Verify([] { return false; }, [&](auto result) { verified = result.status(); }));
  Must(rig.catalog.Delete(*rig.tenant, "g"));
  rig.workers.RunAll();
  ASSERT_EQ(rig.answers.size(), 2U);
  for (const auto& answer : rig.answers) EXPECT_TRUE(Fails(answer, Code::kNotFound, "deleted"));
  EXPECT_TRUE(Fails(verified, Code::kNotFound, "deleted"));
  EXPECT_TRUE(Fails(rig.Submit(*host, BatchOf({})), Code::kNotFound, "deleted"));
  EXPECT_NE(rig.Create("g")->identity().epoch, host->identity().epoch);
}

TEST(GraphHost, AcknowledgesOnlyWhatIsStoredAndStopsAfterAFailure) {
  HostRig rig;
  const auto store = std::make_shared<SlowLog>();
  const auto host = rig.HostOn(store, Must(Engine::Create({})));
  for (const uint64_t sequence : {1, 2, 2}) {
    Must(rig.Submit(*host, BatchOf(Star(0, sequence, 1), "w", sequence)));
  }
  rig.workers.RunAll();
  EXPECT_TRUE(rig.answers.empty());
  EXPECT_EQ(host->Describe().statistics().revision(), 0U);
  const std::vector<server::Done> waiting = std::exchange(store->waiting, {});
  waiting.at(0)(absl::OkStatus());
  waiting.at(1)(absl::DataLossError("disk"));
  waiting.at(2)(absl::DataLossError("disk"));
  rig.workers.RunAll();
  EXPECT_EQ(Must(rig.answers.at(0)).revision(), 1U);
  EXPECT_TRUE(Fails(rig.answers.at(1), Code::kDataLoss, "disk"));
  EXPECT_TRUE(Fails(rig.answers.at(2), Code::kDataLoss, "disk"));  // Not "a duplicate".
  EXPECT_EQ(host->Describe().statistics().revision(), 1U);
  EXPECT_TRUE(Fails(rig.Submit(*host, BatchOf({})), Code::kDataLoss, "disk"));
}

TEST(Catalog, RefusesBadNamesAndTooManyGraphs) {
  HostRig rig({.graphs = 1});
  const auto create = [&](const std::string& name) {
    return rig.catalog.Create(*rig.tenant, name, SettingsMessage(3));
  };
  for (const std::string& name : {std::string(), std::string(".."), std::string("a/b"),
                                  std::string("a\"b"), std::string(129, 'a')}) {
    EXPECT_TRUE(Fails(create(name), Code::kInvalidArgument, "not a graph name"));
  }
  EXPECT_TRUE(Fails(create("a\nb"), Code::kInvalidArgument, R"("a\nb")"));
  Must(create("Roads_2.v-1"));
  EXPECT_TRUE(Fails(create("Roads_2.v-1"), Code::kAlreadyExists, "Roads_2.v-1"));
  EXPECT_TRUE(Fails(create("other"), Code::kResourceExhausted, "limit is 1"));
}

TEST(GraphHost, ReadsThatWaitForAStalledStoreCountAgainstTheirLimit) {
  HostRig rig;
  const auto log = std::make_shared<SlowLog>();
  const auto host = rig.HostOn(log, Must(Engine::Create({})), {.open_queries = 2});
  const auto verify = [&] {
    absl::Status status = host->Verify([] { return false; }, [](const auto&) {});
    rig.workers.RunAll();
    return status;
  };
  Must(verify());
  Must(verify());
  EXPECT_TRUE(Fails(verify(), Code::kResourceExhausted, "limit is 2"));
  std::exchange(log->waiting, {}).back()(absl::OkStatus());
  Must(verify());
  std::exchange(log->waiting, {}).back()(absl::OkStatus());
}

TEST(Catalog, ARestoreStopsWhileItFindsCertificatesIfItsCallerOrTheServerDoes) {
  std::vector<Update> edges;
  for (const Edge& edge : RandomGraph(200, 0.5, 1)) edges.push_back(Update::Insert(edge));
  const server::Contents contents{
      .graph = std::make_shared<server::Parts>(1, BatchOf(edges).updates().SerializeAsString())};
  for (const Code code : {Code::kOk, Code::kCancelled, Code::kUnavailable}) {
    HostRig rig;
    int checks = 0;  // Reading takes only one, since G is a single part.
    const auto host = rig.catalog.Restore(*rig.tenant, "g", SettingsMessage(3), contents, [&] {
      if (++checks == 5 && code == Code::kUnavailable) rig.catalog.Shutdown({});
      return checks >= 5 && code == Code::kCancelled;
    });
    EXPECT_EQ(host.status().code(), code);
    EXPECT_EQ(rig.catalog.All().size(), host.ok() ? 1U : 0U);
    EXPECT_TRUE(host.ok() ? checks > 30 : checks < 10) << checks;
  }
}

}  // namespace
}  // namespace dynspan::test
