// A real server that stops and starts on one data directory.
#include <set>
#include <thread>

#include "client/backoff.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/server_test.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

using RestartTest = ServerTest;

TEST_F(RestartTest, ACrowdOfSubscribersResumesWithNoSnapshot) {
  Start();
  Write(Star(0, 1, 1000));
  std::vector<std::unique_ptr<Subscriber>> crowd;
  for (int index = 0; index < 30; ++index) {
    Must(crowd.emplace_back(Client({.address = server_->address()}).Subscribe("g"))->Next());
  }
  Restart();
  const uint64_t last = Write({Update::Erase(0, 5)});
  std::vector<std::jthread> threads;
  threads.reserve(crowd.size());
  for (const std::unique_ptr<Subscriber>& subscriber : crowd) {
    threads.emplace_back([&] {
      EXPECT_EQ(Must(subscriber->Next()).kind, v1::EVENT_KIND_BOOKMARK);
      EXPECT_EQ(Must(subscriber->Next()).number, last);
      EXPECT_EQ(subscriber->mirror()->size(), 999U);
    });
  }
}

TEST(Backoff, SpreadsClientsOutAndGrowsToALimit) {
  std::set<int64_t> first, late;
  for (int client = 0; client < 200; ++client) {
    client_internal::Backoff backoff(std::chrono::hours(1));
    first.insert(backoff.Next()->count());
    for (int tries = 0; tries < 10; ++tries) backoff.Next();
    late.insert(backoff.Next()->count());
  }
  EXPECT_GT(first.size(), 20U);
  EXPECT_GT(late.size(), 150U);
  EXPECT_GT(*late.begin(), *first.rbegin());
  EXPECT_LE(*late.rbegin(), 2000);
}

TEST_F(RestartTest, WhatRecoveryAddsToHComesAsARevision) {
  Start();
  v1::Settings settings = SettingsMessage(3);
  settings.set_max_search_steps(32);  // Too few to find, in all of H, what it found as H grew.
  Must(client_->DeleteGraph("g"));
  Must(client_->CreateGraph("g", settings));
  std::vector<Update> updates;
  for (const Edge& edge : RandomGraph(200, 0.2, 1)) updates.push_back(Update::Insert(edge));
  const uint64_t written = Write(updates);
  const auto subscriber = client_->Subscribe("g");
  Model spanner;
  ApplyChanges(Must(subscriber->Next()).changes, spanner);
  Restart();
  ASSERT_EQ(Stats().revision(), written + 1);
  Must(subscriber->Next());
  const Revision added = Must(subscriber->Next());
  EXPECT_EQ(added.number, written + 1);
  EXPECT_THAT(added.changes.operations(), testing::Each(v1::OPERATION_INSERT));
  ApplyChanges(added.changes, spanner);
  EXPECT_EQ(spanner, Export(v1::EDGE_SET_SPANNER));
  EXPECT_EQ(Stats().spanner_edges(), spanner.size());
  Must(client_->Verify("g"));
}

TEST_F(RestartTest, AfterAFailedSyncReadersGoOnAndARetryIsAppliedOnce) {
  FaultyDisk disk;
  options_.disk->env = disk.env();
  Start();
  Write(Star(0, 1, 3));
  const auto subscriber = client_->Subscribe("g");
  Must(subscriber->Next());
  const v1::Batch batch = BatchOf(Star(0, 4, 1), "w", 1);
  disk.Set(FaultyDisk::Fault::kFailingSyncs);
  EXPECT_TRUE(Fails(Apply(batch), Code::kInternal, "writes are stopped"));
  disk.Set(FaultyDisk::Fault::kNone);
  EXPECT_TRUE(Fails(Apply(batch), Code::kInternal, "writes are stopped"));
  EXPECT_EQ(Stats().revision(), 1U);
  EXPECT_EQ(Export(v1::EDGE_SET_GRAPH).size(), 3U);
  Restart();
  EXPECT_TRUE(Must(Apply(batch)).duplicate());
  EXPECT_EQ(Must(subscriber->Next()).kind, v1::EVENT_KIND_BOOKMARK);
  EXPECT_EQ(Must(subscriber->Next()).number, 2U);
  server_.reset();
}

TEST_F(RestartTest, AFullDiskRefusesBatchesWithoutApplyingThem) {
  Start();
  Must(Apply(BatchOf(Star(0, 1, 1), "w", 1)));
  options_.disk->min_free_bytes = UINT64_MAX;
  Restart();
  EXPECT_TRUE(Fails(Apply(BatchOf(Star(0, 2, 1), "w", 2)), Code::kResourceExhausted, "disk"));
  EXPECT_TRUE(Must(Apply(BatchOf(Star(0, 1, 1), "w", 1))).duplicate());
  EXPECT_EQ(Stats().edges(), 1U);
  Must(client_->DeleteGraph("g"));
  Restart();
  EXPECT_TRUE(Must(client_->ListGraphs()).empty());
}

}  // namespace
}  // namespace dynspan::test
