// Quotas, and tenants' shares of the workers.
#include "server/tenant/tenant.h"

#include <gtest/gtest.h>

#include "server/base/fair_executor.h"
#include "tests/support/host_rig.h"

namespace dynspan::test {
namespace {

using server::Quota;
using server::QuotaTable;
using std::chrono::milliseconds;

constexpr Code kOver = Code::kResourceExhausted;

struct QuotaRig : HostRig {
  explicit QuotaRig(const std::string& quotas) { Set(quotas); }
  void Set(const std::string& quotas) { tenants.SetQuotas(Must(QuotaTable::Parse("* " + quotas))); }
  uint64_t Usage(Quota quota) const { return tenant->Sample().usage[quota]; }
};

TEST(QuotaTable, ATenantsLineGoesBeforeThatOfAllAndThatBeforeTheDefault) {
  const QuotaTable table = Must(QuotaTable::Parse(
      "\xEF\xBB\xBF# Ours\r\na edges=5\r\n\r\n*\tedges=7 memory_bytes=3MiB # All"));
  EXPECT_EQ(table.For("a")[Quota::kEdges], 5U);
  EXPECT_EQ(table.For("b")[Quota::kEdges], 7U);
  EXPECT_EQ(table.For("a")[Quota::kMemoryBytes], 3U << 20);
  EXPECT_EQ(table.For("a")[Quota::kGraphs], 1000U);
}

TEST(QuotaTable, NamesTheLineAndTheCause) {
  for (const auto& [line, cause] : std::vector<std::pair<std::string, std::string>>{
           {"a", "expected TENANT NAME=VALUE"},
           {"a edge=1", "expected NAME=VALUE"},
           {"a edges", "expected NAME=VALUE"},
           {"a edges=-1", "edges must be a whole"},
           {"a edges=1,000", "edges must be a whole"},
           {"a edges=1KiB", "edges must be a whole"},
           {"a memory_bytes=99999999TiB", "memory_bytes must be"},
           {"a edges=1 edges=2", "edges is given twice"},
           {"a/b edges=1", "\"a/b\" is not * or"}}) {
    EXPECT_TRUE(Fails(QuotaTable::Parse("\n" + line), Code::kInvalidArgument, "line 2: " + cause));
  }
}

TEST(Quotas, EdgesCountOverAllGraphsAndDeletionsStillWork) {
  QuotaRig rig("edges=10");
  const auto g = rig.Create("g"), h = rig.Create("h");
  Must(rig.Apply(*g, BatchOf(Star(0, 1, 6))));
  EXPECT_TRUE(Fails(rig.Apply(*h, BatchOf(Star(0, 1, 5))), kOver,
                    "quota edges is 10, and this would add 5 to the 6"));
  Must(rig.Apply(*h, BatchOf(Star(0, 1, 4))));
  rig.Set("edges=1 memory_bytes=1 updates_per_second=0");
  Must(rig.Apply(*g, BatchOf({Update::Erase(0, 1), Update::Unpin(0, 2), Update::EraseVertex(3)})));
  EXPECT_EQ(rig.Usage(Quota::kEdges), 8U);
  for (const char* name : {"g", "h"}) Must(rig.catalog.Delete(*rig.tenant, name));
  for (const Quota quota : {Quota::kGraphs, Quota::kEdges, Quota::kMemoryBytes})
    EXPECT_EQ(rig.Usage(quota), 0U);
}

TEST(Quotas, BatchesThatRunSideBySideCannotPassOneTogether) {
  QuotaRig rig("edges=30000");
  for (const char* name : {"g", "h"})
    Must(rig.Submit(*rig.Create(name), BatchOf(Star(0, 1, 20'000))));
  rig.workers.RunAll();
  EXPECT_TRUE(Fails(rig.answers.at(0), kOver, "quota edges"));  // While the first is under way.
  EXPECT_EQ(rig.Usage(Quota::kEdges), 20'000U);
}

TEST(Quotas, PastTheMemoryAGraphMayStillRefillWhatItHasFreed) {
  QuotaRig rig("graphs=5");
  const auto g = rig.Create("g");
  Must(rig.Apply(*g, BatchOf(Star(0, 1, 1000))));
  EXPECT_EQ(rig.Usage(Quota::kMemoryBytes), g->Describe().statistics().memory_bytes());
  rig.Set("memory_bytes=" + std::to_string(rig.Usage(Quota::kMemoryBytes)));
  EXPECT_TRUE(Fails(rig.Apply(*g, BatchOf(Star(0, 2000, 1))), kOver, "quota memory_bytes"));
  EXPECT_TRUE(
      Fails(rig.catalog.Create(*rig.tenant, "h", SettingsMessage(3)), kOver, "quota memory_bytes"));
  Must(rig.Apply(*g, BatchOf({Update::Erase(0, 1)})));
  Must(rig.Apply(*g, BatchOf(Star(0, 2000, 1))));
}

TEST(Quotas, TheRateTakesASecondsWorthAndSaysWhenToComeBack) {
  const QuotaRig rig("updates_per_second=1000");
  const auto spend = [&](uint64_t updates, int at, bool must_pass = false) {
    return rig.tenant->Spend(updates, must_pass, server::Clock::time_point(milliseconds(at)));
  };
  Must(spend(900, 1000));
  EXPECT_EQ(server::RetryTimeOf(spend(350, 1000)), milliseconds(250));
  Must(spend(350, 1250));
  Must(spend(1'000'000, 1250, /*must_pass=*/true));
  Must(spend(3000, 2250));  // It is larger than the bucket, which has emptied.
  EXPECT_EQ(server::RetryTimeOf(spend(500, 2250)), milliseconds(2500));
}

TEST(Quotas, TheDefaultCeilingsAllowEveryKindOfFaultButNoLongStall) {
  HostRig rig;
  const auto create = [&](const char* name, const Settings& settings) {
    return rig.catalog.Create(*rig.tenant, name, ToMessage(settings));
  };
  Must(create("a", {.stretch = INFINITY, .weighted = true, .faults = kMaxFaults}));
  Must(create("b", {.stretch = 20, .weighted = true, .vertex_faults = kMaxFaults}));
  Must(create("d", {.stretch = 5, .weighted = true, .max_repairs = 16'384}));
  EXPECT_TRUE(Fails(create("c", {.max_repairs = 65'536}), kOver, "quota max_repairs is 16384"));
  EXPECT_TRUE(Fails(create("c", {.max_repairs = 8192, .max_search_steps = 32'768}), kOver,
                    "quota work_bound"));
}

TEST(Quotas, ATenantsGraphsTogetherQueueOnlySoMuch) {
  HostRig rig({.queued_bytes = 10'000});
  int taken = 0;
  for (int graph = 0; graph < 20; ++graph) {
    taken += rig.Submit(*rig.Create(std::to_string(graph)), BatchOf(Star(0, 1, 400))).ok() ? 1 : 0;
  }
  EXPECT_TRUE(taken >= 2 && taken <= 5) << taken;
  rig.workers.RunAll();
  EXPECT_EQ(rig.tenant->queued_bytes(), 0U);
}

TEST(Shares, ATenantWithManyGraphsGetsNoMoreTurnsThanOneWithOne) {
  const auto turns_for_one = [](int crowd) {
    HostRig rig;
    const auto loud = rig.tenants.Get("loud");
    for (int graph = 0; graph < crowd; ++graph) {
      const auto host = Must(rig.catalog.Create(*loud, std::to_string(graph), SettingsMessage(3)));
      Must(rig.Submit(*host, BatchOf(Star(0, 1, 30'000))));
    }
    Must(rig.Submit(*rig.Create("g"), BatchOf(Star(0, 1, 10'000))));
    int turns = 0;
    while (rig.answers.empty() && rig.workers.RunOne()) ++turns;
    EXPECT_EQ(Must(rig.answers.at(0)).applied(), 10'000U);
    rig.workers.RunAll();
    return turns;
  };
  const int alone = turns_for_one(0);
  EXPECT_GT(alone, 5);
  EXPECT_EQ(turns_for_one(12), 2 * alone);
}

TEST(Shares, AFreeThreadGoesToTheTenantThatHasFewest) {
  ManualExecutor threads;
  server::FairExecutor fair(threads);
  std::string order;
  fair.For("a").Post([&] {  // While it runs, another thread comes free three times.
    for (int count = 0; count < 3; ++count) threads.RunOne();
  });
  for (const std::string tenant : {"a", "a", "b", "b"}) {
    fair.For(tenant).Post([&, tenant] { order += tenant; });
  }
  threads.RunAll();
  EXPECT_EQ(order, "bbaa");
}

}  // namespace
}  // namespace dynspan::test
