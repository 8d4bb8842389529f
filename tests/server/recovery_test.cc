// Graphs are recovered in the background, each by itself.
#include <gtest/gtest.h>

#include "tests/support/store_rig.h"

namespace dynspan::test {
namespace {

// The store has the graphs "g", with 20,000 edges, and "small". Their recoveries are waiting.
class RecoveryTest : public testing::Test, protected StoreRig {
 protected:
  static constexpr uint64_t kLimit = uint64_t{100} << 20;

  RecoveryTest() {
    Must(Open());
    Must(Append(Star(0, 1, 20'000), Star(0, 1, 20'000)));
    Must(store->CreateGraph({"small", "epoch", SettingsMessage(3)}, {}));
    Restart();
  }
  ~RecoveryTest() override { Stop(); }

  void Stop() {
    if (catalog_) catalog_->Shutdown({});
    loaders_.RunAll();
    workers_.RunAll();
    catalog_.reset();
    Close();
  }

  void Restart() {
    Stop();
    store = Must(OpenDiskStore(disk_options, options, kWriters, folder));
    catalog_.emplace(*store, tenants_, server::Limits{.waiting_calls = 2}, workers_, workers_);
    Must(catalog_->Recover(loaders_));
  }

  absl::Status Find(const std::string& name) { return catalog_->Find(*tenant_, name).status(); }

  // The call looks for "g" again when it is woken.
  bool Wait(bool gives_up = false) {
    return catalog_->AwaitRecovery(
        identity.key(), {[=] { return gives_up; }, [this] { woken_.push_back(Find("g").code()); }});
  }

  uint64_t resident_ = 0;
  server::Tenants tenants_{
      std::make_shared<server::MemoryLimit>(kLimit, [this] { return resident_; })};
  const std::shared_ptr<server::Tenant> tenant_ = tenants_.Get(identity.tenant);
  ManualExecutor loaders_, workers_;
  std::optional<server::Catalog> catalog_;
  std::vector<Code> woken_;
};

TEST_F(RecoveryTest, TheSmallestIsServedFirstAndACallWaitsForItsOwnGraph) {
  ASSERT_TRUE(Wait());
  loaders_.RunOne();
  workers_.RunAll();
  Must(Find("small"));
  Must(catalog_->Create(*tenant_, "new", SettingsMessage(3)));
  EXPECT_TRUE(Fails(Find("g"), Code::kUnavailable, "still being recovered"));
  EXPECT_TRUE(Fails(catalog_->Create(*tenant_, "g", SettingsMessage(3)), Code::kAlreadyExists, ""));
  EXPECT_TRUE(woken_.empty());
  loaders_.RunOne();
  workers_.RunAll();
  EXPECT_THAT(woken_, testing::ElementsAre(Code::kOk));
}

TEST_F(RecoveryTest, OnlySoManyCallsWaitAndOneThatGivesUpMakesRoom) {
  ASSERT_TRUE(Wait() && Wait(/*gives_up=*/true));
  EXPECT_FALSE(Wait());
  catalog_->Tend();
  workers_.RunAll();
  EXPECT_THAT(woken_, testing::ElementsAre(Code::kUnavailable));
  EXPECT_TRUE(Wait());
}

TEST_F(RecoveryTest, AGraphCanBeDeletedAndReplacedBeforeItIsReady) {
  ASSERT_TRUE(Wait());
  Must(catalog_->Delete(*tenant_, "g"));
  workers_.RunAll();
  EXPECT_THAT(woken_, testing::ElementsAre(Code::kNotFound));
  const auto fresh = Must(catalog_->Create(*tenant_, "g", SettingsMessage(3)));
  loaders_.RunAll();
  EXPECT_EQ(Must(catalog_->Find(*tenant_, "g")), fresh);
  EXPECT_EQ(tenant_->Sample().usage[server::Quota::kGraphs], 2U);
}

TEST_F(RecoveryTest, AGraphThatDoesNotFitFailsAloneAndOpensWholeOnceThereIsRoom) {
  resident_ = kLimit / 100 * 94;
  ASSERT_TRUE(Wait());
  loaders_.RunAll();
  workers_.RunAll();
  EXPECT_THAT(woken_, testing::ElementsAre(Code::kResourceExhausted));
  EXPECT_THAT(std::string(Find("g").message()),
              testing::ContainsRegex("has failed.* needs about [4-6] MiB .* only 1 MiB"));
  Must(Find("small"));
  catalog_->Tend();
  EXPECT_EQ(loaders_.RunAll(), 0);
  resident_ = 0;
  catalog_->Tend();
  loaders_.RunAll();
  const v1::Statistics now = Must(catalog_->Find(*tenant_, "g"))->Describe().statistics();
  EXPECT_EQ(now.edges(), 20'000U);
  EXPECT_EQ(now.revision(), 1U);
}

}  // namespace
}  // namespace dynspan::test
