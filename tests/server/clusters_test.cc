// ListClusters on a graph's worker.
#include <set>
#include <string>

#include "tests/support/host_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

class ListClustersTest : public testing::Test {
 protected:
  ListClustersTest() {
    std::vector<Update> updates;
    for (const Edge& edge : CirclesGraph(5, 60, 1)) updates.push_back(Update::Insert(edge));
    Must(rig_.Apply(*host_, BatchOf(updates)));
    const auto settlement = std::make_shared<server::Settlement>(rig_.workers);
    Must(host_->Settle(settlement));
    rig_.workers.RunAll();
  }

  absl::Status Ask(uint32_t size = 0, const std::string& token = "") {
    v1::ListClustersRequest request;
    request.set_page_size(size);
    request.set_page_token(token);
    return host_->ListClusters(request, [this](auto page) { pages_.push_back(std::move(page)); });
  }

  HostRig rig_{{.open_queries = 2, .turn_steps = 3000}};
  server::Catalog::Host host_ =
      Must(rig_.catalog.Create(*rig_.tenant, "g", SettingsMessage(5, {}, v1::UPKEEP_AUTO)));
  std::vector<absl::StatusOr<v1::ListClustersResponse>> pages_;
};

TEST_F(ListClustersTest, PagesAddUpToTheStatistics) {
  std::set<uint64_t> centres;
  uint64_t routed = 0;
  std::string token;
  do {
    Must(Ask(2, token));
    rig_.workers.RunAll();
    const v1::ListClustersResponse page = Must(pages_.back());
    EXPECT_EQ(page.revision(), host_->store().revision());
    for (const v1::Cluster& cluster : page.clusters()) {
      centres.insert(cluster.centre_id());
      routed += cluster.routed_edges();
    }
    token = page.next_page_token();
  } while (!token.empty());
  EXPECT_EQ(pages_.size(), 3U);
  EXPECT_EQ(centres, (std::set<uint64_t>{0, 60, 120, 180, 240}));
  EXPECT_EQ(routed, host_->Describe().statistics().routed_edges());
}

TEST_F(ListClustersTest, NeverShowsHalfABatchAndDoesNotWaitForTheNext) {
  const uint64_t revision = host_->store().revision();
  std::vector<Update> updates;
  for (uint64_t vertex = 0; vertex < 240; ++vertex) updates.push_back(Update::EraseVertex(vertex));
  Must(rig_.Submit(*host_, BatchOf(updates)));
  Must(rig_.Submit(*host_, BatchOf(Star(0, 1, 20'000))));
  rig_.workers.RunOne();
  ASSERT_EQ(host_->store().revision(), revision);
  Must(Ask());
  rig_.workers.RunAll();
  const v1::ListClustersResponse page = Must(pages_.at(0));
  EXPECT_EQ(page.revision(), revision + 1);
  std::set<uint64_t> in_use;  // The others are worn, and may not have gone yet.
  for (const v1::Cluster& cluster : page.clusters()) {
    if (cluster.routed_edges() > 0 || cluster.has_centre_id()) in_use.insert(cluster.centre_id());
  }
  EXPECT_EQ(in_use, std::set<uint64_t>{240});
}

TEST_F(ListClustersTest, RefusalsNameTheirCause) {
  EXPECT_TRUE(Fails(Ask(0, "next"), Code::kInvalidArgument, "\"next\" is not a page_token"));
  Must(Ask());
  Must(Ask());
  EXPECT_TRUE(Fails(Ask(), Code::kResourceExhausted, "limit is 2"));
  Must(rig_.catalog.Delete(*rig_.tenant, "g"));
  rig_.workers.RunAll();
  EXPECT_TRUE(Fails(pages_.at(1), Code::kNotFound, "deleted"));

  v1::Settings settings = SettingsMessage(5);
  settings.set_routers(static_cast<v1::Routers>(9));
  EXPECT_TRUE(
      Fails(rig_.catalog.Create(*rig_.tenant, "h", settings), Code::kInvalidArgument, "routers"));
}

}  // namespace
}  // namespace dynspan::test
