#include "server/directory/placement.h"

#include <gmock/gmock.h>

#include <random>

namespace dynspan::test {
namespace {

using server::cluster::kGraphWeight;
using server::cluster::Plan;
using server::cluster::Roster;
using testing::ElementsAre;

class PlacementTest : public testing::Test {
 protected:
  void Add(int count, uint64_t edges) {
    while (count-- > 0) graphs_[std::to_string(graphs_.size())].entry.set_edges(edges);
  }

  // Follows plans until one is empty. Returns how many graphs were released.
  size_t Settle() {
    for (size_t releases = 0, round = 0; round < 1000; ++round) {
      roster_.graphs = std::shared_ptr<const Roster::Graphs>(&graphs_, [](auto*) {});
      const Plan plan = PlanFor(roster_);
      if (plan.takes.empty() && plan.releases.empty()) return releases;
      EXPECT_LE(plan.releases.size(), server::cluster::kMostMoves);
      releases += plan.releases.size();
      for (auto& [path, graph] : graphs_) {
        for (const Plan::Step& step : plan.releases) {
          if (step.graph == &graph) graph.entry.clear_owner();
        }
        for (const Plan::Step& step : plan.takes) {
          if (step.graph == &graph) graph.entry.set_owner(step.server);
        }
      }
    }
    ADD_FAILURE() << "it never settles";
    return 0;
  }

  std::vector<int> Counts() const {
    std::vector<int> counts;
    counts.reserve(roster_.members.size());
    for (const auto& member : roster_.members) {
      counts.push_back(static_cast<int>(std::ranges::count_if(
          graphs_, [&](const auto& graph) { return graph.second.entry.owner() == member.first; })));
    }
    return counts;
  }

  Roster roster_{.members = {{1, {}}, {2, {}}}};
  Roster::Graphs graphs_;
};

TEST_F(PlacementTest, OnlyTheGraphsThatMustMoveDo) {
  Add(600, 10);
  EXPECT_EQ(Settle(), 0U);
  roster_.members[3];
  EXPECT_EQ(Settle(), 200U);
  EXPECT_THAT(Counts(), ElementsAre(200, 200, 200));
  roster_.members[1].set_draining(true);
  EXPECT_EQ(Settle(), 200U);
  EXPECT_THAT(Counts(), ElementsAre(0, 300, 300));
  roster_.members.erase(2);
  roster_.members[3].set_draining(true);
  EXPECT_EQ(Settle(), 0U);  // Nobody could take them.
}

TEST_F(PlacementTest, ALargeGraphStaysAndTheSmallOnesMakeRoom) {
  Add(8, 0);
  Settle();
  graphs_["0"].entry.set_edges(100 * kGraphWeight);
  roster_.members[3];
  Settle();
  EXPECT_EQ(graphs_["0"].entry.owner(), 1);
  EXPECT_THAT(Counts(), testing::UnorderedElementsAre(1, 3, 4));
}

TEST_F(PlacementTest, AnyClusterSettles) {
  std::mt19937 random(1);
  for (int round = 0; round < 100; ++round) {
    Add(2, uint64_t{1} << random() % 26);
    const int64_t server = 2 + static_cast<int64_t>(random() % 6);
    if (roster_.members.erase(server) == 0) roster_.members[server];
    Settle();
    for (const auto& [path, graph] : graphs_) ASSERT_NE(roster_.OwnerOf(graph.entry), nullptr);
  }
}

TEST_F(PlacementTest, NewGraphsGoRoundTheServers) {
  server::cluster::Loads loads = {{1, 0}, {2, 0}, {3, 0}};
  std::vector<int64_t> places(6);
  for (int64_t& place : places) place = server::cluster::PlaceNew(loads, 2);
  EXPECT_THAT(places, ElementsAre(2, 1, 3, 2, 1, 3));
}

}  // namespace
}  // namespace dynspan::test
