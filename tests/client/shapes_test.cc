#include <string>

#include "tests/support/file_rig.h"

namespace dynspan::test {
namespace {

class ShapesTest : public FileTest {
 protected:
  // None of the flags that our messages advise for other faults may turn it into a graph.
  void ExpectNamed(const std::string& text, const std::string& words) const {
    EXPECT_TRUE(Refused(text, words));
    EXPECT_TRUE(Refused(text, words, {Weights::kIgnored}));
    EXPECT_TRUE(Refused(text, words, {.weights = Weights::kIgnored, .ignore_counts = true}));
    EXPECT_FALSE(Read(text, {.weights = Weights::kIgnored, .header = false}).ok()) << text;
  }
};

TEST_F(ShapesTest, AMatrixIsNamed) {
  for (const char* text :
       {"0 1 1\n1 0 1\n1 1 0\n", "0,4,2\n4,0,7\n2,7,0\n", "1 0 1 1 0\n0 1 1 0 0\n",
        "1 5 6 7\n5 1 8 9\n6 8 1 2\n7 9 2 1\n", "a,b,c\n0,4,2\n4,0,7\n2,7,0\n",
        "a 0 4 2\nb 4 0 7\nc 2 7 0\n", "0,1,2\n0,4,2\n4,0,7\n2,7,0\n",
        ",E1,E2,E3\nAnn,0,1,0\nBob,1,1,0\n", "2,30,50,70\n31,1,20,40\n52,21,3,10\n71,41,11,2\n",
        "1.5 2.5 3 4 5\n2.5 1.5 3 4 9\n"}) {
    EXPECT_TRUE(Refused(text, "--format matrix"));
    EXPECT_TRUE(Refused(text, "--format matrix", {Weights::kIgnored}));
    EXPECT_TRUE(Refused(text, "--format matrix", {Weights::kRequired}));
  }
  std::string large;  // It has more rows than are sampled.
  for (int cell = 0; cell < 150 * 150; ++cell)
    (large += std::to_string(1 + cell % 97)) += cell % 150 == 149 ? '\n' : ' ';
  ExpectNamed(large, "--format matrix");
}

TEST_F(ShapesTest, AnAdjacencyListIsNamed) {
  for (const char* text :
       {"1;2;3;4\n2;5\n3;5;6\n", "a b c d\nb c\nc d\nd\n", "1 2 3\n2 4 5\n3 6\n",
        "1 2 4\n2 1 3\n3 2 4\n4 3 1\n", "1 2 3 4\n2 1 3 4\n3 1 2 4\n4 1 2 3\n", "1: 2 4\n2: 1\n",
        "a : b\nb : c\n", "1: 2, 4\n2: 3, 5\n", "1:2,4\n2:3,5\n", "4 -> 8 9\n8 -> 9\n",
        "4 -> 8,9\n8 -> 9,4\n", "a pp b c\nb pp c d\n", "1\t2,3\n2\t1,3\n3\t1\n"}) {
    ExpectNamed(text, "adjacency list");
  }
  EXPECT_TRUE(
      Refused("host,peers\na,\"b,c\"\nb,\"a,c\"\nc,a\n", "adjacency list", {.header = true}));
  std::string far;  // No two of the vertices at its start are joined.
  for (int vertex = 0; vertex < 900; ++vertex) {
    for (const int step : {0, 300, 450, 600}) (far += std::to_string((vertex + step) % 900)) += ' ';
    far += '\n';
  }
  EXPECT_TRUE(Refused(far, "adjacency list", {Weights::kIgnored}));
}

TEST_F(ShapesTest, AnArrowOrARelationIsNoVertex) {
  for (const char* text : {"4 -> 8\n", "4 -- 8\n8 -- 9\n", "4 - 8 2.5\n", "a → b\n", "1 pp 2\n",
                           "1 pp 2\n2 pd 3\n3 pp 4\n", "a,likes,b\nb,hates,c\n",
                           "1 pp 2\n3 pd 4\n5 pp 6\n", "A pp B\nC pd D\nE pp F\n"}) {
    ExpectNamed(text, "--columns source,-,target");
    EXPECT_TRUE(Read(text, WithColumns("source,-,target")).ok()) << text;
  }
  ExpectNamed("edge 1 2\nedge 2 3\n", "--columns -,source,target");
  ExpectNamed("edge a b\nedge b c\n", "--columns -,source,target");
  EXPECT_TRUE(Refused("4 -> 8 2.5\n", "--columns source,-,target,weight"));
  EXPECT_TRUE(Refused("4 -> 8;\n", "ends in a separator", WithColumns("source,-,target")));
  EXPECT_TRUE(Refused("4 -> 8\n", "between the ends", {.named = true}));
  EXPECT_TRUE(Refused("s,p,o\na,in,b\nb,on,c\n", "between the ends", {.header = true}));
}

TEST_F(ShapesTest, ATupleIsNotSplit) {
  for (const char* text : {"(0, 0) (0, 1)\n(0, 1) (1, 1)\n", "(1, 2)\n(2, 3)\n",
                           "a b\nb c\na (0, 1)\n", "[1, 2]\n[2, 3]\n", "1 [2,3]\n2 [1,3]\n"}) {
    ExpectNamed(text, "quote names");
  }
  EXPECT_EQ(Edges("\"(0, 0)\" \"(0, 1)\"\n"), "\"(0, 0)\" \"(0, 1)\"\n");
}

TEST_F(ShapesTest, EdgeListsThatResembleThemAreStillRead) {
  EXPECT_EQ(Edges("0 1 5\n1 2 3\n0 2 4\n"), "0 1 5\n0 2 4\n1 2 3\n");
  EXPECT_EQ(Edges("1 2 3\n2 3 1\n3 1 2\n"), "1 2 3\n1 3 2\n2 3 1\n");
  EXPECT_EQ(Edges("0 1 1\n1 0 1\n"), "0 1 1\n");
  EXPECT_EQ(Edges("a hub 3\nb hub 4\n"), "a hub 3\nb hub 4\n");
  EXPECT_EQ(Edges("1 hub 3\n2 hub 4\n", {.named = true}), "1 hub 3\n2 hub 4\n");
  EXPECT_EQ(Edges("1 x 2\n2 y 1\n3 z 1\n"), "1 x 2\n2 y 1\n3 z 1\n");
  EXPECT_EQ(Edges("s 1 4\ns 2 2\n"), "1 s 4\n2 s 2\n");
  EXPECT_EQ(Edges("1 art 80\n2 art 95\n2 bio 70\n"), "1 art 80\n2 art 95\n2 bio 70\n");
  EXPECT_EQ(Edges("1 2 3 4\n1 3 5\n", {Weights::kRequired}), "1 2 3\n1 3 5\n");
  EXPECT_EQ(Edges("Up: 2,Al\nUp: 2,Bo\n"), "Al \"Up: 2\"\nBo \"Up: 2\"\n");
  EXPECT_EQ(Edges("h:80 g:80\n"), "g:80 h:80\n");
  for (const char* text : {"1 2 3 4\n2 3 4 5\n", "1 2 7\n2 3\n", "1 2 Main Street\n2 3 Broadway\n",
                           "1 2 1700000000 1700000001\n2 3 1700000002\n"}) {
    EXPECT_EQ(Edges(text, {Weights::kIgnored}), "1 2\n2 3\n") << text;
  }
  EXPECT_EQ(Edges("0 1 1\n1 0 2\n2 1 0\n", WithColumns("u,v,w")), "0 1 1\n1 2 0\n");
}

}  // namespace
}  // namespace dynspan::test
