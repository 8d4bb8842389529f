#include <string>

#include "tests/support/file_rig.h"

namespace dynspan::test {
namespace {

using DotTest = FileTest;

TEST_F(DotTest, AGroupOrAListStandsForEachOfItsNodes) {
  EXPECT_EQ(Edges("graph { a -- {b c} }"), "a b\na c\n");
  EXPECT_EQ(Edges("graph { a, b:n -- c, d [weight=2] }"), "a c 2\na d 2\nb c 2\nb d 2\n");
  EXPECT_EQ(Edges("digraph { {a; {b -> x [weight=3]}} -> c -> {} [weight=2] }"),
            "a c 2\nb c 2\nb x 3\nc x 2\n");
  EXPECT_EQ(Edges("graph { subgraph s {edge [weight=3]; a}; x -- subgraph s {b -- c} }"),
            "a x 1\nb c 3\nb x 1\nc x 1\n");
  EXPECT_EQ(Edges("graph { subgraph s {a}; subgraph t { x -- subgraph s {b} } }"), "b x\n");
}

TEST_F(DotTest, ARestatedEdgeIsTheSameEdgeIfTheGraphIsStrictOrItHasAKey) {
  EXPECT_EQ(Edges("strict graph { a -- b [weight=6]; b -- a [color=red] }"), "a b 6\n");
  EXPECT_EQ(Edges("strict graph { a -- b [weight=2]; a -- b [weight=6] }"), "a b 6\n");
  EXPECT_EQ(Edges("strict graph { a -- b; a -- b [weight=6] }"), "a b 6\n");
  EXPECT_EQ(Edges("strict graph { a -- b [weight=2]; edge [weight=9]; b -- a -- c }"),
            "a b 2\na c 9\n");
  EXPECT_EQ(Edges("strict digraph { a -> b [weight=2]; b -> a [weight=6] }"), "a b 2\n");
  EXPECT_EQ(Edges("graph { a -- b [weight=2]; a -- b [weight=6] }"), "a b 2\n");
  EXPECT_EQ(Edges("graph { a -- b [key=k weight=2]; b -- a [key=k weight=6] }"), "a b 6\n");
}

TEST_F(DotTest, StringsAreJoined) {
  EXPECT_EQ(Edges("graph { \"a\" +\n /* */ \"b\" + \"c\" -- d }"), "abc d\n");
  EXPECT_TRUE(Refused("graph {\n\"a\" + b }", "line 2: expected a quoted string after +"));
}

TEST_F(DotTest, GroupsMayNotStandForBillionsOfEdges) {
  std::string group = "{";
  for (int node = 0; node < 4000; ++node) (group += std::to_string(node)) += ' ';
  EXPECT_TRUE(Refused("graph {\n" + group + "} -- " + group + "}\n}",
                      "line 2: groups of nodes stand for more than the limit of 10000000 edges"));
}

TEST_F(DotTest, ListsTheAttributesThatItLeavesOut) {
  EXPECT_THAT(LeftOut("graph { rankdir=LR; a [shape=box]; a -- b [weight=2, color=red] }"),
              testing::ElementsAre("shape", "color"));
}

}  // namespace
}  // namespace dynspan::test
