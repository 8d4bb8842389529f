#include <string>

#include "tests/support/file_rig.h"

namespace dynspan::test {
namespace {

using testing::ElementsAre;
using XmlTest = FileTest;

std::string Gexf(const std::string& edges, const std::string& attributes = "") {
  return "<gexf xmlns:viz='v'><graph defaultedgetype='directed'><attributes class='edge'>" +
         attributes +
         "</attributes><nodes><node id='0' label='a'><viz:position x='1'/>"
         "<nodes><node id='1' label='b'/></nodes></node><node id='2' label='c'/></nodes>\n<edges>" +
         edges + "</edges></graph></gexf>";
}

std::string ValuedEdge(const std::string& values) {
  return "<edge source='0' target='1'><attvalues>" + values + "</attvalues></edge>";
}

TEST_F(XmlTest, GexfLeavesOutAWeightOfOne) {
  const std::string text = Gexf(
      "<edge source='0' target='1' weight='2.5'/><edge source='1' target='2' type='undirected'/>");
  EXPECT_EQ(Edges(text), "a b 2.5\nb c 1\n");
  EXPECT_EQ(Edges(text, {.ids = true}), "0 1 2.5\n1 2 1\n");
  EXPECT_EQ(Must(Read(text)).arcs, 1U);
  EXPECT_THAT(LeftOut(text), ElementsAre("position"));
  EXPECT_EQ(Edges(Gexf("<edge source='0' target='1'/>")), "a b\n");
}

TEST_F(XmlTest, GexfRefusesWhatHasNoOneWeight) {
  const std::string km = "<attribute id='k' title='km'/>", three = "<attvalue for='k' value='3'/>";
  EXPECT_EQ(Edges(Gexf(ValuedEdge(three), km)), "a b 3\n");
  EXPECT_TRUE(Refused(Gexf(ValuedEdge(three) + "<edge source='1' target='2'/>", km), "no weight"));
  const std::string timed = Gexf(ValuedEdge(
      "<attvalue for='weight' value='3' start='1'/><attvalue for='weight' value='4' start='2'/>"));
  EXPECT_TRUE(Refused(timed, "line 2: the edge's weight changes over time"));
  EXPECT_EQ(Edges(timed, {Weights::kIgnored}), "a b\n");
  EXPECT_TRUE(Refused(Gexf("<edge source='0'/>"), "line 2: the edge lacks a source or a target"));
  EXPECT_TRUE(Refused("<gexf/>", "no graph"));
  EXPECT_TRUE(Refused("<!DOCTYPE g [<!ENTITY a 'b'>]><gexf/>", "entities"));
}

TEST_F(XmlTest, YedsLabelsAreTheVertices) {
  const std::string text =
      "<graphml xmlns:y='y'><key id='d' for='node' yfiles.type='nodegraphics'/><graph>"
      "<node id='n0'><data key='d'><y:NodeLabel>Group</y:NodeLabel><y:NodeLabel>Shut</y:NodeLabel>"
      "</data><graph><node id='n0::n0'><data key='d'><y:ShapeNode><y:NodeLabel>Main\nGate"
      "<y:LabelModel><y:Smart/></y:LabelModel></y:NodeLabel></y:ShapeNode></data></node></graph></"
      "node>"
      "<node id='n1'><data "
      "key='d'><y:Label><y:Label.Text>Hall</y:Label.Text></y:Label></data></node>"
      "<edge source='n0::n0' target='n1'><data key='e'><y:EdgeLabel>4</y:EdgeLabel></data></edge>"
      "</graph></graphml>";
  EXPECT_EQ(Edges(text), "Hall \"Main Gate\"\n");
  EXPECT_EQ(Edges(text, {.ids = true}), "n0::n0 n1\n");
  EXPECT_EQ(Edges(text, WithColumns("weight=label")), "Hall \"Main Gate\" 4\n");
}

TEST_F(XmlTest, GraphToolsHexadecimalWeightsAreExact) {
  const auto edge = [](const std::string& weight) {
    return "<graphml><graph><edge source='a' target='b'><data key='weight'>" + weight +
           "</data><data key='colour'>red</data></edge></graph></graphml>";
  };
  EXPECT_EQ(Edges(edge("0x1.999999999999ap-4")), "a b 0.1\n");
  EXPECT_EQ(Edges(edge("0x0p+0")), "a b 0\n");
  EXPECT_THAT(LeftOut(edge("0x1p+0")), ElementsAre("colour"));
  for (const char* weight : {"0x1F", "0x1p+9999", "0x1p-9999", "0x-1p+0", "0x1pp"})
    EXPECT_TRUE(Refused(edge(weight), "weight"));
}

}  // namespace
}  // namespace dynspan::test
