#include <string>

#include "tests/fuzz/samples.h"

#include "tests/support/file_rig.h"

namespace dynspan::test {
namespace {

using FormatsTest = FileTest;

std::string Repeated(const std::string& text, int count) {
  std::string all;
  while (count-- > 0) all += text;
  return all;
}

TEST_F(FormatsTest, EveryFormatIsToldByContentAndGivesTheSameGraph) {
  for (const char* name : {"graph", "graph.txt", "misnamed.mtx", "misnamed.gml"}) {
    name_ = name;
    for (const auto& [format, text] : kFormatSamples) {
      ASSERT_EQ(Edges(text), "1 2 5\n2 3 7\n") << text;
      EXPECT_EQ(Edges(text, {Weights::kIgnored}), "1 2\n2 3\n") << text;
      const GraphFile file = Must(Read(text));
      EXPECT_EQ(file.format, format) << text;
      EXPECT_EQ(file.isolated, 1U) << text;
      EXPECT_FALSE(file.kind.named) << text;
    }
  }
}

TEST_F(FormatsTest, AFileThatLostLinesIsRefused) {
  for (const auto& [format, whole] : kFormatSamples) {
    const std::string text = whole;
    for (size_t end = text.find('\n', 30); end + 1 < text.size(); end = text.find('\n', end + 1)) {
      EXPECT_TRUE(Refused(text.substr(0, end + 1), "truncated", {.format = format}));
    }
    EXPECT_TRUE(Refused(text.substr(0, text.rfind('\n', text.size() - 2) + 1), "truncated"));
  }
}

TEST_F(FormatsTest, ANegativeWeightNamesItsLineAndTheFlag) {
  for (const auto& [format, whole] : kFormatSamples) {
    if (format == Format::kMatrix) continue;  // There no flag makes an edge of it.
    std::string text = whole;
    const size_t at = text.find('5', format == Format::kPajek ? text.rfind('*') : 0);
    text.insert(at, "-");
    const auto line = 1 + std::ranges::count(text.substr(0, at), '\n');
    EXPECT_TRUE(Refused(
        text, "line " + std::to_string(line) + ": the weight -5 is negative; --unweighted"));
  }
}

TEST_F(FormatsTest, DeclaredSizesCostNoMemory) {
  const std::string huge = "9000000000000000000";
  EXPECT_EQ(Edges("p edge " + huge + " 1\ne 1 2\n"), "1 2\n");
  EXPECT_EQ(Edges("*Vertices " + huge + "\n*Edges\n1 2\n"), "1 2\n");
  EXPECT_TRUE(
      Refused("%%MatrixMarket matrix coordinate pattern general\n9 9 " + huge + "\n", "truncated"));
  EXPECT_TRUE(Refused(huge + " " + huge + "\n2\n1\n", "truncated"));
  EXPECT_TRUE(Refused("p edge 3 1" + huge + "0\n", "expected the number of edges"));
}

TEST_F(FormatsTest, NestingAndEntitiesAreLimited) {
  for (const std::string& text :
       {"graph [" + Repeated(" a [", 9000), "graph {" + Repeated("{", 9000),
        "<graphml>" + Repeated("<a>", 9000), "{\"a\":" + Repeated("[", 9000),
        "<gexf>" + Repeated("<a>", 9000)}) {
    EXPECT_TRUE(Refused(text, "deeper than the limit of 64"));
  }
  EXPECT_TRUE(
      Refused("<!DOCTYPE g [<!ENTITY a SYSTEM 'secret'>]><graphml>&a;</graphml>", "entities"));
  EXPECT_TRUE(
      Refused("<graphml><!--" + Repeated(std::string(999, 'x') + "\n", 20'000), "a tag is longer"));
}

TEST_F(FormatsTest, Matrices) {
  const std::string banner = "%%MatrixMarket matrix coordinate ";
  EXPECT_EQ(Edges(banner + "pattern general\n2 3 2\n1 1\n2 3\n"), "c1 r1\nc3 r2\n");
  EXPECT_EQ(Edges("%%matrixmarket MATRIX Array Real General\n2 2\n0 3\n4 0\n"), "1 2 3\n");
  EXPECT_TRUE(Refused(banner + "complex general\n2 2 1\n1 2 1 1\n", "--unweighted"));
  EXPECT_TRUE(Refused(banner + "real general\n2 2 1\n1 2\n", "line 3: the entry has fewer values"));
  EXPECT_TRUE(Refused(banner + "pattern general\n2 2 1\n1 3\n", "line 3: vertex 3 is outside"));
  EXPECT_TRUE(Refused(banner + "pattern general\n3 3 1\n1 2\n2 3\n", "the file has 2"));
  EXPECT_TRUE(Refused(banner + "real general\n", "no --columns", WithColumns("u,v")));
  name_ = "bare.MTX";
  EXPECT_TRUE(Refused("3 3 2\n1 2 5\n", "truncated"));
}

TEST_F(FormatsTest, DimacsAndMetis) {
  for (const char* text :
       {"p tw 3 2\n1 2\n2 3\n", "p edge 3 2\nn 1 9\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", "e 1 2\ne 2 3\n",
        "3 2\n2\n1 3\n2\n", "5 2 0\n2\n1 3\n2\n"}) {
    EXPECT_EQ(Edges(text), "1 2\n2 3\n") << text;
  }
  EXPECT_EQ(Edges("3 2 11 0\n9 2 5\n9 1 5 3 7\n9 2 7\n"), "1 2 5\n2 3 7\n");
  EXPECT_EQ(Edges("3 2 1 0\n2 5\n1 5 3 7\n2 7\n"), "1 2 5\n2 3 7\n");
  EXPECT_TRUE(Refused("p cnf 3 1\n1 2 0\n", "no graph"));
  EXPECT_TRUE(Refused("p max 2 1\na 1 2 9\n", "capacities"));
  EXPECT_TRUE(Refused("4 3\n2\n1 3\n", "truncated", {Weights::kIgnored}));
  std::string far = "4000 2000\n";  // No two of the vertices at its start are joined.
  for (int vertex = 0; vertex < 4000; ++vertex)
    (far += std::to_string((vertex + 2000) % 4000 + 1)) += '\n';
  EXPECT_EQ(Must(Read(far)).edges.size(), 2000U);
  name_ = "a.graph";
  EXPECT_EQ(Edges("3 3\n2 3\n1 3\n1 2\n"), "1 2\n1 3\n2 3\n");
  EXPECT_EQ(Edges("1 2\n2 3\n"), "1 2\n2 3\n");
}

TEST_F(FormatsTest, LabelsBecomeVerticesOnlyIfTheyTellAllApart) {
  const std::string pajek = "*Vertices 3\n1 \"New York\"\n2 Bo\n*Edgeslist\n1 2 3\n";
  EXPECT_EQ(Edges(pajek), "3 \"New York\"\nBo \"New York\"\n");
  EXPECT_EQ(Edges(pajek, {.ids = true}), "1 2\n1 3\n");
  const std::string edge = " edge [source 1 target 2]]";
  EXPECT_EQ(Edges("graph [node [id 1 label \"K&ouml;ln\"] node [id 2 label \"a&amp;b&c\"]" + edge),
            "Köln a&b&c\n");
  const std::string twins = "graph [node [id 1 label \"a\"] node [id 2 label \"a\"]" + edge;
  EXPECT_EQ(Edges(twins), "1 2\n");
  EXPECT_THAT(Notes(twins), testing::HasSubstr("the label of another"));
  EXPECT_THAT(LeftOut(twins), testing::ElementsAre("label"));
  EXPECT_TRUE(Refused("graph [node [id 1]" + edge, "no node has the id \"2\""));
  EXPECT_TRUE(Refused("graph [node [id 1] node [id 1]]", "two nodes"));
}

TEST_F(FormatsTest, PajekMayHaveTextAboveIt) {
  const std::string text = "Spring survey\nsecond wave\n\n*Vertices 2\n*Edges\n1 2\n";
  EXPECT_EQ(Edges(text), "1 2\n");
  EXPECT_THAT(Notes(text), testing::HasSubstr("above *Vertices is skipped, from line 1"));
  EXPECT_TRUE(Refused("1 2\n", "no line starts with *Vertices", {.format = Format::kPajek}));
}

TEST_F(FormatsTest, NamesTheFormatsThatItDoesNotRead) {
  using namespace std::string_literals;
  const std::string tntp =
      "<NUMBER OF NODES> 2\n<END OF METADATA>\n\n~ a b cap len ;\n\t1\t2\t9\t4\t;\n";
  for (const auto& [text, name] : std::vector<std::pair<std::string, std::string>>{
           {"PAR1\x15\x04\0\0"s, "Parquet"},
           {"\x93NUMPY\x01\0"s, "NumPy"},
           {"\x89HDF\r\n\x1A\n\0"s, "HDF5"},
           {"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1\0"s, "workbook"},
           {"nodedef> name\na\nedgedef> node1,node2\na,a\n", "GDF"},
           {"DL\nN=2\ndata:\n1 2\n", "DL"},
           {"dl n = 2, format = edgelist1\ndata:\n1 2\n", "DL"},
           {tntp, "TNTP"},
           {tntp, "--skip 4 --columns source,target,-,weight"}}) {
    EXPECT_TRUE(Refused(text, name));
    EXPECT_TRUE(Refused(text, name, {.weights = Weights::kIgnored, .header = true}));
  }
  Reading advised = WithColumns("source,target,-,weight");
  advised.skipped_lines = 4;
  EXPECT_EQ(Edges(tntp, advised), "1 2 4\n");
  EXPECT_EQ(Edges("PAR1 dl\ndl n\n"), "PAR1 \"dl\"\n\"dl\" n\n");
}

TEST_F(FormatsTest, AttributesGiveOneWeight) {
  const std::string two = "graph { a -- b [length=1 cost=2] }";
  EXPECT_TRUE(Refused(two, "--columns weight=NAME"));
  EXPECT_EQ(Edges(two, WithColumns("weight=cost")), "a b 2\n");
  EXPECT_TRUE(Refused(two, "no edge has the attribute", WithColumns("weight=km")));
  EXPECT_EQ(Edges("digraph { a -> b -> c [weight=2]; c -> d }"), "a b 2\nb c 2\nc d 1\n");
  EXPECT_EQ(Edges("graph { a--b [weight=1e-07] }"), "a b 1e-07\n");
  EXPECT_THAT(Notes("graph { a -- b [minutes=5] }"), testing::HasSubstr("\"minutes\" is ignored"));
  EXPECT_EQ(Edges("{\"to\": 9007199254740993, \"from\": \"1\", \"x\": {\"weight\": 2}}\n"),
            "1 9007199254740993\n");
  EXPECT_TRUE(Refused("{\"u\": 1, \"v\": 2}\n{\"u\": 1,", "line 2: expected one JSON object"));
  EXPECT_TRUE(Refused("<graphml><graph/><graph/></graphml>", "second graph"));
}

}  // namespace
}  // namespace dynspan::test
