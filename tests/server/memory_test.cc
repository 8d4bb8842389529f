// The limit on the server's memory, and what counts toward a tenant's memory and disk.
#include <gtest/gtest.h>

#include "server/base/memory_limit.h"
#include "server/host/size_estimate.h"
#include "server/query/replica.h"
#include "server/watch/shared_values.h"
#include "tests/support/host_rig.h"
#include "tests/support/temp_folder.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

using server::MemoryLimit;
using server::Quota;

constexpr uint64_t kMiB = uint64_t{1} << 20;
constexpr Code kNoRoom = Code::kResourceExhausted;

class MemoryTest : public testing::Test, protected HostRig {
 protected:
  void SetQuotas(const std::string& text) {
    tenants.SetQuotas(Must(server::QuotaTable::Parse("* " + text)));
  }
  uint64_t Usage(Quota quota) const { return tenant->Sample().usage[quota]; }
  // Leaves so much room for growth.
  void LeaveRoom(uint64_t bytes) { resident = kMemoryBytes / 100 * 85 - bytes; }
};

TEST(CgroupMemory, IsTheLeastLimitOnTheWayToTheRoot) {
  const TempFolder root;
  const auto write = [&](const std::string& path, const std::string& text) {
    std::filesystem::create_directories((root / path).parent_path());
    WriteFile(root / path, text);
    return server::CgroupMemoryBytes(root / "");
  };
  EXPECT_EQ(write("proc/self/cgroup", "0::/a/b\n"), UINT64_MAX);
  EXPECT_EQ(write("sys/fs/cgroup/a/b/memory.max", "max\n"), UINT64_MAX);
  EXPECT_EQ(write("sys/fs/cgroup/a/memory.max", "900\n"), 900U);
  EXPECT_EQ(write("sys/fs/cgroup/a/b/memory.high", "800\n"), 800U);
  EXPECT_EQ(write("sys/fs/cgroup/a/other/memory.max", "1\n"), 800U);
  EXPECT_EQ(write("proc/self/cgroup", "5:cpu:/a\n4:memory:/docker/1\n"), UINT64_MAX);
  EXPECT_EQ(write("sys/fs/cgroup/memory/memory.limit_in_bytes", "700\n"), 700U);
}

TEST(MemoryLimit, GrowthStopsBeforeOtherWorkAndPromisesCount) {
  MemoryLimit limit(100 * kMiB, [] { return 80 * kMiB; });
  Must(limit.Check(MemoryLimit::Need::kGrowth, 4 * kMiB));
  const server::Counter::Lease promise = limit.Promise(2 * kMiB);
  EXPECT_TRUE(Fails(limit.Check(MemoryLimit::Need::kGrowth, 4 * kMiB), kNoRoom,
                    "it uses 80 MiB, and --memory-bytes is 100 MiB"));
  EXPECT_EQ(limit.Room(MemoryLimit::Need::kWork), 13 * kMiB);
}

TEST_F(MemoryTest, AFullServerRefusesGrowthWholeAndStillDeletes) {
  const auto g = Create("g");
  Must(Apply(*g, BatchOf(Star(0, 1, 10))));
  resident = kMemoryBytes;
  EXPECT_TRUE(Fails(Apply(*g, BatchOf({Update::Erase(0, 1), Update::Insert(1, 2)})), kNoRoom,
                    "too little memory"));
  EXPECT_TRUE(
      Fails(catalog.Create(*tenant, "h", SettingsMessage(3)), kNoRoom, "too little memory"));
  EXPECT_EQ(Usage(Quota::kEdges), 10U);
  Must(Apply(*g, BatchOf({Update::EraseVertex(0)})));
  Must(catalog.Delete(*tenant, "g"));
}

TEST_F(MemoryTest, ALargeGraphStopsGrowingWhileASmallOneStillCan) {
  const auto large = Create("large"), small = Create("small");
  Must(Apply(*large, BatchOf(Star(0, 1, 100'000))));
  Must(Apply(*small, BatchOf(Star(0, 1, 10))));
  LeaveRoom(kMiB);
  EXPECT_TRUE(Fails(Apply(*large, BatchOf(Star(1, 2, 1))), kNoRoom, "too little memory"));
  Must(Apply(*small, BatchOf(Star(1, 2, 1))));
}

TEST_F(MemoryTest, AMeshDriftsOnWhereNothingMayGrow) {
  const auto g = Create("g", {.weighted = true});
  const auto round = [&](double weight) {
    std::vector<Update> updates = Star(0, 1, 100);
    for (Update& update : updates) update.weight = weight;
    return Apply(*g, BatchOf(updates));
  };
  Must(round(1));
  Must(round(2));
  LeaveRoom(0);
  Must(round(3));
  Must(Apply(*g, BatchOf({Update::Insert(1, 2, 1)})));  // Only this shows that it grows again.
  EXPECT_TRUE(Fails(Apply(*g, BatchOf({Update::Insert(1, 3, 1)})), kNoRoom, "too little memory"));
}

TEST_F(MemoryTest, QueuedBatchesAndDiffsInTheMakingCountUntilTheyAreAnswered) {
  const auto g = Create("g");
  Must(Apply(*g, BatchOf(Star(0, 1, 50'000))));
  const uint64_t engine = Usage(Quota::kMemoryBytes);
  const v1::Batch batch = BatchOf({Update::EraseVertex(0)});
  Must(Submit(*g, batch));
  EXPECT_GE(Usage(Quota::kMemoryBytes), engine + batch.ByteSizeLong());
  uint64_t peak = 0;
  while (workers.RunOne()) peak = std::max(peak, Usage(Quota::kMemoryBytes));
  EXPECT_GT(peak, engine + 2 * kMiB);
  EXPECT_EQ(Usage(Quota::kMemoryBytes), g->Describe().statistics().memory_bytes());
}

TEST_F(MemoryTest, ATenantQueuesOnlyAPartOfItsQuota) {
  SetQuotas("memory_bytes=16MiB");
  const auto g = Create("g");
  const v1::Batch batch = BatchOf(std::vector(10'000, Update::Erase(UINT64_MAX - 1, UINT64_MAX)));
  absl::Status status;
  while (status.ok()) status = Submit(*g, batch);
  EXPECT_TRUE(Fails(status, kNoRoom, "its tenant more than 2097152"));
  EXPECT_LT(tenant->queued_bytes(), 3 * kMiB);
  // Each stream may queue one batch more, but not each of very many.
  do {
    status = Submit(*g, batch, std::make_shared<server::Chain>());
  } while (status.ok());
  EXPECT_TRUE(server::RetryTimeOf(status));
  EXPECT_THAT(tenant->queued_bytes() / kMiB, testing::AnyOf(8, 9));
  workers.RunAll();
}

TEST_F(MemoryTest, AQuerysCopyCountsAndIsGivenUpIfItDoesNotFit) {
  const auto g = Create("g");
  Must(Apply(*g, BatchOf(Star(0, 1, 50'000))));
  const uint64_t engine = Usage(Quota::kMemoryBytes);
  server::Replica replica({}, server::EdgeSet::kSpanner, *tenant);
  const auto copy = [&] {
    absl::StatusOr<bool> ready = false;
    while (ready.ok() && !*ready) ready = replica.CatchUp(g->store(), 1);
    return ready.status();
  };
  LeaveRoom(0);
  EXPECT_TRUE(Fails(copy(), kNoRoom, "too little memory"));
  EXPECT_EQ(Usage(Quota::kMemoryBytes), engine);
  resident = 0;
  Must(copy());
  EXPECT_GT(Usage(Quota::kMemoryBytes), engine + 2 * kMiB);
}

TEST_F(MemoryTest, ATenantAtItsQuotaStillGetsSomeBuffers) {
  SetQuotas("memory_bytes=1");
  server::Counter::Lease first = tenant->NewBuffer(), second = tenant->NewBuffer();
  Must(tenant->Grow(first, 32 * kMiB));
  EXPECT_TRUE(Fails(tenant->Grow(second, kMiB), kNoRoom, "quota memory_bytes"));
  resident = kMemoryBytes;
  Must(tenant->Grow(second, 60'000));
}

TEST_F(MemoryTest, SubscribersGetValuesOfAnySizeButOnlyOneThatDoesNotFit) {
  struct Huge {
    static size_t bytes() { return 100 * kMiB; }
  };
  SetQuotas("memory_bytes=1");
  server::SharedValues<int, Huge> values(*tenant);
  int made = 0;
  const auto make = [&] {
    ++made;
    return std::make_shared<const Huge>();
  };
  Must(values.Get(1, make));
  auto second = Must(values.Get(2, make));
  for (int tries = 0; tries < 5; ++tries) EXPECT_TRUE(Fails(values.Get(3, make), kNoRoom, "quota"));
  EXPECT_EQ(made, 3);
  second.reset();
  values.Tidy();
  Must(values.Get(3, make));
}

TEST_F(MemoryTest, TheQuotaOfDiskRefusesInsertionsUntilDeletionsHaveBeenFolded) {
  SetQuotas("disk_bytes=10KiB");
  const auto g = Create("g");
  Must(Apply(*g, BatchOf(Star(0, 1, 5000))));
  EXPECT_TRUE(Fails(Apply(*g, BatchOf(Star(1, 2, 1))), kNoRoom, "quota disk_bytes is 10240"));
  Must(Apply(*g, BatchOf({Update::EraseVertex(0)})));
  EXPECT_TRUE(Fails(Apply(*g, BatchOf(Star(1, 2, 1))), kNoRoom, "quota disk_bytes"));
  g->Beat();
  workers.RunAll();
  Must(Apply(*g, BatchOf(Star(1, 2, 1))));
  Must(catalog.Delete(*tenant, "g"));
  EXPECT_EQ(Usage(Quota::kDiskBytes), 0U);
}

TEST_F(MemoryTest, TheEstimateOfAnEngineIsWithinAFactorOfTwo) {
  std::vector<Update> dense;
  for (const Edge& edge : RandomGraph(600, 0.4, 1)) dense.push_back(Update::Insert(edge));
  for (const std::vector<Update>& updates : {dense, Star(0, 1, 60'000)}) {
    const auto g = Create(std::to_string(updates.size()));
    Must(Apply(*g, BatchOf(updates)));
    const uint64_t real = g->Describe().statistics().memory_bytes();
    const uint64_t estimate = Must(server::EstimateEngineBytes(
        g->identity().settings, Must(g->store().OpenVersion()), absl::OkStatus));
    EXPECT_THAT(estimate, testing::AllOf(testing::Gt(real / 2), testing::Lt(2 * real)));
  }
}

}  // namespace
}  // namespace dynspan::test
