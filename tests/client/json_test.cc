#include <string>

#include "tests/support/file_rig.h"

namespace dynspan::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using JsonTest = FileTest;

TEST_F(JsonTest, ReadsWhatEachToolWrites) {
  for (
      const char* text : {
          R"({"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b", "weight": 2}]})",
          R"({"edges": [{"weight": 2, "key": 0, "target": "a", "source": "b"}], "nodes": ["a", "b"]})",
          R"({"nodes": [{"name": "b"}, {"name": "a"}], "links": [{"source": 0, "target": 1, "value": 2}]})",
          R"({"nodes": [{"id": "b", "x": NaN}, {"id": "a"}], "links": [{"source": 0, "target": 1, "weight": 2}]})",
          R"({"nodes": [{"name": "b"}, {"name": "a"}], "links": [{"source": "a", "target": "b", "value": 2}]})",
          R"({"elements": {"nodes": [{"data": {"id": "a"}}, {"data": {"id": "b"}}],
               "edges": [{"data": {"id": "e", "source": "a", "target": "b", "weight": 2}}]}})",
          R"({"graph": {"nodes": {"a": {}, "b": {}}, "edges": [{"source": "a", "target": "b", "metadata": {"weight": 2}}]}})",
          "[\n {\n  \"from\": \"a\",\n  \"to\": \"b\",\n  \"km\": 2\n }\n]",
          R"([["a", "b", 2]])",
          R"([["km", "to", "from"], [2, "a", "b"]])",
          R"({"multigraph": false, "graph": {"links": ["x"]}, "links": [["a", "b", 2]]})",
          R"([{"source": {"id": "a", "x": [1]}, "target": "b", "data": {"source": "c", "km": 2}}])",
          R"([["a", "b", {"weight": 2}]])",
          R"([["a", "b", 0, {"weight": 2}]])",
      }) {
    EXPECT_EQ(Edges(text), "a b 2\n") << text;
  }
  EXPECT_EQ(Edges("// Nothing yet\n[]"), "");
  EXPECT_EQ(Edges("[[1,18446744073709551615]]"), "1 18446744073709551615\n");
  EXPECT_EQ(Edges(R"([{"source": "NaN \" NaN", "target": "b"}])"), "\"NaN \"\" NaN\" b\n");
}

TEST_F(JsonTest, AnIdComesBeforeAPlace) {
  const std::string links = R"(, "links": [{"source": 1, "target": 2}]})";
  EXPECT_EQ(Edges(R"({"nodes": [{"id": 2, "name": "x"}, {"id": 1}, {"id": 0}])" + links), "1 2\n");
  EXPECT_EQ(Edges(R"({"nodes": [{"name": "2"}, {"name": "0"}, {"name": "1"}])" + links), "0 1\n");
  const std::string places = R"({"nodes": [{"id": 5}, {"id": 6}, {"id": 7}])" + links;
  EXPECT_EQ(Edges(places), "6 7\n");
  EXPECT_THAT(Notes(places), HasSubstr("read as places in the list of nodes"));
  EXPECT_THAT(Notes(R"({"nodes": [{"id": 1}])" + links), HasSubstr("no node has the id \"2\""));
  EXPECT_EQ(Edges(R"({"nodes": [{"id": [0, 0]}, {"id": [0, 1]}],
                      "links": [{"source": [0, 0], "target": [0, 1]}]})"),
            "\"[0, 0]\" \"[0, 1]\"\n");
}

TEST_F(JsonTest, TellsWhatItLeavesOut) {
  const std::string text =
      R"({"directed": true, "nodes": [{"name": "a", "group": 1}, {"name": "b"}],
                               "links": [{"source": 0, "target": 1, "minutes": 5}]})";
  EXPECT_THAT(LeftOut(text), ElementsAre("group", "minutes"));
  EXPECT_THAT(Notes(text), HasSubstr("\"minutes\" is ignored"));
  EXPECT_EQ(Edges(text, WithColumns("weight=minutes")), "a b 5\n");
  EXPECT_EQ(Must(Read(text)).arcs, 1U);
}

TEST_F(JsonTest, AnErrorNamesThePlaceAndTheCause) {
  using namespace std::string_literals;
  EXPECT_TRUE(Refused("[[1,2,1],[2,3,-1]]", "ignores weights (in edge 2 of the list)"));
  EXPECT_TRUE(Refused("[[1,2,1],[2,3,NaN]]", "fills them in (in edge 2 of the list)"));
  EXPECT_TRUE(Refused("[[1,2,Infinity]]", "line 1: the weight"));
  EXPECT_TRUE(Refused("[[1,2],\n[2,3] [3,4]]", "line 2: the JSON is damaged near byte"));
  EXPECT_TRUE(Refused("[[1,2],[2,3]", "truncated"));
  EXPECT_TRUE(Refused("[[1,2]]\n[[2,3]]\n", "more follows"));
  EXPECT_TRUE(Refused("[[1,2]]\n\0[[2,3]]\n"s, "more follows"));
  EXPECT_TRUE(Refused("[[1,2],[2,null]]", "lacks a source or a target (in edge 2"));
  EXPECT_TRUE(Refused("[[0,1,1],[1,0,1],[1,1,0]]", "adjacency matrix", {Weights::kIgnored}));
  EXPECT_TRUE(Refused("[[1,2,3,4]]", "found 4 values", {Weights::kIgnored}));
  EXPECT_TRUE(Refused("[[1,2,1700000000]]", "looks like times"));
  EXPECT_TRUE(Refused(R"([{"source": 1, "target": [2, 3]}])", "the list \"[2, 3]\""));
  EXPECT_TRUE(Refused(R"([{"source": 1, "target": {"x": 2}}])", "a list or an object"));
  EXPECT_TRUE(Refused(R"({"nodes": [], "adjacency": []})", "\"links\" or \"edges\""));
  EXPECT_TRUE(Refused(R"({"links": [], "edges": []})", "only one can be read"));
  EXPECT_TRUE(Refused(R"({"nodes": [{"id": 1}, {"id": 1}], "links": []})", "two nodes"));
  std::string wide = "[[1";
  for (int cell = 0; cell < 70'000; ++cell) wide += ",1";
  EXPECT_TRUE(Refused(wide, "the limit of 65536 values"));
}

TEST_F(JsonTest, LinesAndTablesWithBracketsAreNotTakenForIt) {
  EXPECT_EQ(Must(Read(R"({"source": 1, "target": 2})")).format, Format::kJsonLines);
  EXPECT_EQ(Edges("{\"u\": 1, \"v\": 2, \"links\": [3]}\n{\"u\": 2, \"v\": 1}"), "1 2\n");
  EXPECT_EQ(Edges("[[a]] [[b]]\n"), "\"[[a]]\" \"[[b]]\"\n");
}

}  // namespace
}  // namespace dynspan::test
