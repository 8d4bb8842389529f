// The abstract router and its pruning, with no graph under it.
#include <gtest/gtest.h>

#include <map>
#include <random>
#include <vector>

#include "core/router/router_table.h"
#include "core/router/routing.h"

namespace dynspan::core {
namespace {

constexpr uint32_t kSide = 6, kStrength = 40;

class GridTest : public testing::Test {
 protected:
  GridTest() {
    uint32_t vertices = 0;
    const auto next_vertex = [&] {
      table_.CoverVertex(VertexId{vertices});
      return VertexId{vertices++};
    };
    for (uint32_t row = 0; row < kSide; ++row) {
      members_.push_back(table_.AddCentre(router_, next_vertex()));
    }
    for (uint16_t row = 0; row < kSide; ++row) {
      for (uint16_t column = 0; column < kSide; ++column) {
        if ((row + column) % kSide == 0) continue;
        members_.push_back(table_.AddLeaf(router_, next_vertex(), {row, column}));
        table_.SetStrength(members_.back(), kStrength);
      }
      table_.Reclip(router_, row, kStrength);
    }
  }

  void FillToTheCaps() {
    for (int attempt = 0; attempt < 2000; ++attempt) {
      const std::array ends = {AnyMember(), AnyMember()};
      const Member &a = table_[ends[0]], &b = table_[ends[1]];
      if (&a == &b || a.load == a.strength || b.load == b.strength) continue;
      if (!table_.RowsHaveRoom(a, b)) continue;
      const EdgeId edge{next_edge_++};
      held_[edge] = table_.Load(ends, edge);
    }
  }

  // Returns how many edges that evicts.
  uint32_t Weaken(MemberId leaf, uint32_t by) {
    table_.SetStrength(leaf, table_[leaf].strength - by);
    uint32_t evicted = 0;
    WorkMeter meter;
    for (EdgeId edge; (edge = table_.Excess(leaf, meter)) != kNone<EdgeId>; ++evicted) {
      table_.Unload(held_.extract(edge).mapped());
    }
    return evicted;
  }

  void ExpectEveryEdgeHasARoute() {
    for (const auto& [edge, places] : held_) {
      const MemberId from = table_.routed_edges().owner(places[0]);
      const MemberId to = table_.routed_edges().owner(places[1]);
      const auto route = FindRoute(table_, from, to, [](MemberId) { return uint64_t{0}; });
      ASSERT_TRUE(route.has_value());
      EXPECT_LE(route.value_or(Route()).legs.size(), 6U);
      VertexId at = table_[from].vertex;
      for (const Leg& leg : route.value_or(Route()).legs) {
        const Member& leaf = table_[leg.leaf];
        const VertexId centre = table_.CentreOf(leaf, leg.level);
        ASSERT_GT(leaf.strength, 0U);
        ASSERT_EQ(at, leg.upward ? leaf.vertex : centre);
        at = leg.upward ? centre : leaf.vertex;
      }
      ASSERT_EQ(at, table_[to].vertex);
    }
  }

  MemberId AnyMember() { return members_[random_() % members_.size()]; }

  RouterTable table_;
  const RouterId router_ = table_.Create(2, kSide, 2);
  std::vector<MemberId> members_;
  std::map<EdgeId, std::array<Slot, 2>> held_;
  uint32_t next_edge_ = 0;
  std::mt19937 random_{1};
};

TEST_F(GridTest, EachRowAndEachColumnHasOneCentre) {
  for (const MemberId id : members_) {
    const Member& member = table_[id];
    EXPECT_EQ(member.centre, (member.cell.row + member.cell.column) % kSide == 0);
    const auto centre = [&](uint32_t level) {
      return table_[table_.Find(router_, table_.CentreOf(member, level))];
    };
    EXPECT_TRUE(centre(0).centre && centre(0).cell.row == member.cell.row);
    EXPECT_TRUE(centre(1).centre && centre(1).cell.column == member.cell.column);
  }
}

TEST_F(GridTest, LosingSoMuchStrengthEvictsAtMostSoManyEdges) {
  uint32_t evicted = 0, tight = 0;
  while (table_[router_].live > kSide) {
    FillToTheCaps();
    const MemberId leaf = AnyMember();
    if (table_[leaf].centre || table_[leaf].strength == 0) continue;
    const uint32_t by = std::min<uint32_t>(1 + random_() % 15, table_[leaf].strength);
    const uint32_t now = Weaken(leaf, by);
    ASSERT_LE(now, by);
    evicted += now;
    tight += now == by ? 1 : 0;
    ExpectEveryEdgeHasARoute();
    ASSERT_FALSE(HasFailure());
  }
  EXPECT_GT(evicted, 200U);
  EXPECT_GT(tight, 10U);
  EXPECT_EQ(table_.routed_count(), 0U);
}

// Two rows with opposite halves alive would share no column.
TEST_F(GridTest, ARowHoldsNothingOnceHalfOfItIsGone) {
  FillToTheCaps();
  const Row& row = table_[router_].rows[0];
  for (uint32_t column = 1; column <= kSide / 2; ++column) {
    EXPECT_GT(row.load, 0U);
    for (uint32_t path = 0; path < 4; ++path) {
      EXPECT_LE(Weaken(row.cells[column], kStrength / 4), kStrength / 4);
      FillToTheCaps();
      ExpectEveryEdgeHasARoute();
    }
  }
  EXPECT_EQ(row.load, 0U);
  EXPECT_GT(table_[router_].rows[1].load, 0U);
}

TEST_F(GridTest, ANewClipNeverNarrowsAMargin) {
  FillToTheCaps();
  const Row& row = table_[router_].rows[0];
  for (const uint32_t clip : {0U, 1U, kStrength / 2, 3 * kStrength}) {
    table_.Reclip(router_, 0, clip);
    EXPECT_EQ(row.clip, kStrength);
  }
  for (uint32_t column = 1; column < kSide; ++column) {
    table_.SetStrength(row.cells[column], 2 * kStrength);
  }
  table_.Reclip(router_, 0, 2 * kStrength);
  EXPECT_EQ(RouterTable::Margin(table_[router_], row.clipped_strength, row.clip),
            kStrength * kSide);
}

TEST_F(GridTest, ARouterEndsWithItsLastMember) {
  const uint64_t serial = table_[router_].serial;
  for (const MemberId member : members_) {
    EXPECT_EQ(table_.router_count(), 1U);
    const VertexId vertex = table_[member].vertex;
    table_.Remove(member);
    EXPECT_TRUE(table_.seats(vertex).empty());
  }
  EXPECT_EQ(table_.router_count(), 0U);
  EXPECT_EQ(table_.live_count(), 0U);
  EXPECT_GT(table_[table_.Create(1, 1, 2)].serial, serial);
}

}  // namespace
}  // namespace dynspan::core
