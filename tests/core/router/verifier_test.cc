// Verify must find each kind of damage to a router.
#include "core/inspect/router_verifier.h"

#include "tests/support/router_rig.h"
#include "tests/support/status.h"
#include "tests/support/workloads.h"

namespace dynspan::core {
namespace {

class RouterVerifierTest : public testing::Test, public RouterRig {
 protected:
  RouterVerifierTest()
      : RouterRig({.stretch = 12, .max_repairs = 40, .routers = Routers::kAlways}, 66,
                  test::RandomGraph(64, 0.9, 1)) {
    Form(0);
    test::Must(Verify());
    while (table()[leaf_].centre || table()[leaf_].load == 0 ||
           certifier.certificate(first_path().hops[0]).state == State::kKept) {
      leaf_ = MemberId{Index(leaf_) + 1};
    }
  }

  testing::AssertionResult Finds(const std::string& words) {
    return test::Fails(Verify(), test::Code::kInternal, words);
  }
  // Damage is done from outside, so it goes round the tables' own rules.
  template <typename T>
  static T& Writable(const T& value) {
    return const_cast<T&>(value);
  }
  Router& grid() { return table()[RouterId{0}]; }
  Witness::Path& first_path() { return Writable(witness().path(witness().bundle(leaf_, 0).first)); }

  MemberId leaf_{0};  // It holds edges, and its first path is a reserve outside H.
};

TEST_F(RouterVerifierTest, ALoadPastAStrength) {
  witness().Trim(leaf_, 0, 1);
  EXPECT_TRUE(Finds("not what its paths give"));
  routers().Refresh(leaf_);
  uint64_t count = 0;
  EXPECT_TRUE(test::Fails(VerifyMember(graph, certifier, leaf_, count), test::Code::kInternal,
                          "past its strength"));
}

TEST_F(RouterVerifierTest, ARowPastItsMargin) {
  const uint32_t row = table()[leaf_].cell.row;
  const MemberId centre = MemberAt(Index(grid().rows[row].centre));
  for (const MemberId member : grid().rows[row].cells) {
    if (member != kNone<MemberId> && !table()[member].centre) table().SetStrength(member, 1);
  }
  uint64_t count = 0;
  EXPECT_TRUE(test::Fails(VerifyMember(graph, certifier, centre, count), test::Code::kInternal,
                          "past the margin"));
}

TEST_F(RouterVerifierTest, APathThatIsTooLong) {
  grid().reach = 1;
  EXPECT_TRUE(Finds("too long"));
}

TEST_F(RouterVerifierTest, AnEdgeThatIsTooShortForItsRouter) {
  settings.stretch = 5;
  EXPECT_TRUE(Finds("too long"));
  settings.stretch = 12;
  grid().reach = 3;
  EXPECT_TRUE(Finds("too short for its router"));
}

TEST_F(RouterVerifierTest, APathOverAMissingEdge) {
  const EdgeId edge = first_path().hops[0];
  if (certifier.certificate(edge).state == State::kKept) graph.MoveTo(Graph::kLeftOut, edge);
  graph.Remove(edge);
  EXPECT_TRUE(Finds("leaves the graph"));
}

TEST_F(RouterVerifierTest, APathToTheWrongCentre) {
  std::swap(grid().rows[1].centre, grid().rows[2].centre);
  EXPECT_TRUE(Finds("misses its centre"));
  EXPECT_TRUE(Finds("cluster 1, member "));
}

TEST_F(RouterVerifierTest, AnActivePathOutsideTheSpanner) {
  Writable(first_path()).active = true;
  EXPECT_TRUE(Finds("leaves the spanner"));
}

TEST_F(RouterVerifierTest, TwoPathsOfABundleOnOneEdge) {
  witness().Trim(leaf_, 0, 1);
  witness().Add(leaf_, 0, Witness::Path(first_path()).edges(), 1);
  uint64_t count = 0;
  EXPECT_TRUE(test::Fails(VerifyMember(graph, certifier, leaf_, count), test::Code::kInternal,
                          "share an edge"));
}

TEST_F(RouterVerifierTest, AnEdgeInTwoClusters) {
  Writable(witness().claim(first_path().hops[0])).router = RouterId{1};
  EXPECT_TRUE(Finds("two clusters"));
}

TEST_F(RouterVerifierTest, ALiabilityThatLeavesOutAPath) {
  const Witness::Path& active = ActivePath(witness().bundle(leaf_, 0));
  damage().AddLiability(active.hops[0], -1);
  EXPECT_TRUE(Finds("paths that cost"));
}

TEST_F(RouterVerifierTest, PathsThatCostMoreThanTheCap) {
  const EdgeId reserve = first_path().hops[0];
  settings.max_repairs = 2;
  uint64_t count = 0;
  EXPECT_TRUE(test::Fails(VerifyClusterEdge(settings, graph, certifier, reserve, count),
                          test::Code::kInternal, "past the cap"));
}

TEST_F(RouterVerifierTest, ARoutedEdgeWhoseEndsAreNotMembers) {
  const EdgeId edge = table().routed_edges().Any(table()[leaf_].routed);
  const Certificate::Routed routed = certifier.certificate(edge).routed;
  const EdgeId stray = graph.Add(VertexId{64}, VertexId{65}, 1);
  certifier.Admit(stray);
  damage().StoreRouted(stray, routed);
  EXPECT_TRUE(Finds("edge 64 65: an end of it"));
}

}  // namespace
}  // namespace dynspan::core
