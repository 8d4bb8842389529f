#include <string>

#include "tests/support/file_rig.h"

namespace dynspan::test {
namespace {

using testing::HasSubstr;
using TableTest = FileTest;

TEST_F(TableTest, ReadsNumbersHoweverTheyWereSaved) {
  for (const char* text : {"1 2\n2 3\n",
                           "1\t2\r\n\r\n2\t3",
                           "1 2\r2 3\r\x1A",
                           "1\t\t2\n2\t\t3\n",
                           "\xEF\xBB\xBF# a\n% b\n 1  2 \n3 2 # c, d\n",
                           "Source Target\n1 2\n2 3\n",
                           "1,2\n2,3\n",
                           "\"1\" \"2\"\n2 3\n2 1\n3 3\n",
                           "1; 2;\n2; 3;\n;;\n",
                           "1|2\n2|3\n",
                           "left right\n1 2\n2 3\n",
                           "My little road network\n1 2\n2 3\n",
                           "sep=:\n1:2\n2:3\n",
                           "1 2 {}\n2 3 {'kind': 'a, b'}\n",
                           "id_1,id_2\n1,2\n#9,9\n2,3\n",
                           ",from,to\n0,1,2\n1,2,3\n",
                           "from,to\n1,2\nfrom,to\n2,3\n",
                           "1.0,2\n2.0,3\n",
                           "1.000000000000000000e+00 2.000000000000000000e+00\n2 3\n",
                           "Roads from Rome to Milan\n\nFromNodeId ToNodeId\n1 2\n2 3\n",
                           "# u v time\n1 2 5\n2 3 6\n",
                           "% sym positive\n% 2 3 3\n1 2 7 1082040961\n2 3 1 1082040962\n",
                           "u,v,weight\n1,2,\n2,3,\n"}) {
    EXPECT_EQ(Edges(text), "1 2\n2 3\n") << text;
    EXPECT_FALSE(Read(text).ok() && Read(text)->kind.named) << text;
  }
}

TEST_F(TableTest, ReadsNamesAndWeightsHoweverTheyWereSaved) {
  for (const char* text :
       {"#1 fan,Bo,2.5\nBo,\"Doe, J\",1200\n",
        "Source,Target,Weight\n#1 fan,Bo,2.5\nBo,\"Doe, J\",1200\n",
        "Links;;\r\n;;\r\nFROM;TO;WEIGHT\r\n#1 fan;Bo;2,5\r\n;;\r\nBo;Doe, J;1.200\r\n",
        "Exported,today\nBy,Ada\n\nsrc,dst,\"Length (km)\"\n#1 fan , Bo , 2.5\nBo,\"Doe, J "
        "\",\"1,200\"\n",
        "Id\tweight\tTarget\tSource\n7\t2.5\tBo\t#1\xC2\xA0"
        "fan\n8\t1 200\tDoe, J\tBo\n",
        "Source,Target,Type,Id,Label,Weight\n#1 fan,Bo,Directed,1,\"two\nlines\",2.5\nBo,\"Doe, "
        "J\",,2,,1.2e3\n",
        "from_city,to_city,from_size,cost\n#1 fan,Bo,9,2.5\nBo,\"Doe, J\",9,1200\n",
        "Stadt;Ort;Entfernung\n#1 fan;Bo;2,5\nBo;Doe, J;1200\n",
        "\"from\" \"to\" \"weight\"\n\"#1 fan\" \"Bo\" 2.5\n\"Bo\" \"Doe, J\" 1200\n",
        "\"#1 fan\" Bo {'weight': np.float64(2.5)}\nBo \"Doe, J\" {'at': (1, 2), 'weight': 1200}\n",
        "\"#1 fan\" Bo 2,5\nBo \"Doe, J\" 1200\n",
        "\"#1 fan\",Bo,2.5,2020-01-01\nBo,\"Doe, J\",1200,2020-01-02\n"}) {
    EXPECT_EQ(Edges(text), "\"#1 fan\" Bo 2.5\nBo \"Doe, J\" 1200\n") << text;
  }
  EXPECT_EQ(Edges("New York\tBoston\n"), "Boston \"New York\"\n");
  EXPECT_EQ(Edges("#a,#b\n#b,#c\n"), "\"#a\" \"#b\"\n\"#b\" \"#c\"\n");
  EXPECT_EQ(Edges("C# #tag\n"), "\"#tag\" C#\n");
  EXPECT_EQ(Edges("node1,node2\nAda,Bo\n"), "Ada Bo\n");
  EXPECT_EQ(Edges("node1,node2\nnode2,node3\n"), "node1 node2\nnode2 node3\n");
  EXPECT_EQ(Edges("source target 3\ntarget x 1\n"), "\"source\" target 3\ntarget x 1\n");
}

TEST_F(TableTest, CountsWhatItLeavesOut) {
  const GraphFile file =
      Must(Read("# Directed graph\n# Nodes: 5 Edges: 5\n1 2 9\n2 1 +3e0\n1 2 5\n4 4 1\n1 3 -0\n"));
  EXPECT_THAT(file.edges, testing::ElementsAre(Edge{1, 2, 3}, Edge{1, 3, 0}));
  EXPECT_EQ(Summary(file),
            "read 2 weighted edges on 3 vertices (edge list); dropped the direction of 5 "
            "arcs; left out 1 reverse edge, 1 parallel edge, 1 self-loop and 2 isolated vertices");
  EXPECT_EQ(Must(Read("1 4000000000\n5000000000 5000000000\n")).isolated, 1U);
}

TEST_F(TableTest, VerticesAreNumbersOnlyIfAllAre) {
  EXPECT_FALSE(Must(Read("0 1\n0 18446744073709551615\n")).kind.named);
  EXPECT_TRUE(Must(Read("0 1\n0 18446744073709551616\n")).kind.named);
  EXPECT_TRUE(Must(Read("1 2\n", {.named = true})).kind.named);
  EXPECT_EQ(Edges("7 8\n007 7\n"), "007 7\n7 8\n");
  EXPECT_EQ(Edges("1.0 1.1\n1.1 1.10\n"), "1.0 1.1\n1.1 1.10\n");
  EXPECT_EQ(Edges("% bip unweighted\n1 1\n2 1\n"), "l1 r1\nl2 r1\n");
}

TEST_F(TableTest, TellsOfEachChoiceThatCouldSurprise) {
  EXPECT_EQ(Notes("Source,Target,Id,Weight\na,b,1,2\n"), "");
  EXPECT_THAT(Notes("Roads\nfrom,to\na,b\n"), HasSubstr("line 1 is skipped as a title"));
  EXPECT_THAT(Notes("from,to,count\na,b,3\n"),
              HasSubstr("\"count\" is ignored; --columns weight=3"));
  EXPECT_THAT(Notes("from,to,km\na,b,3\n"), HasSubstr("the weights are the column \"km\""));
  EXPECT_THAT(Notes("a b\n#tag b\n"), HasSubstr("line 2 is skipped as a comment"));
  EXPECT_THAT(Notes("Employee Manager\na b\n"), HasSubstr("--header skips it"));
}

TEST_F(TableTest, WhatIsAmbiguousNamesTheFlagThatSettlesIt) {
  struct Case {
    std::string text, flag;
    Reading reading;
    std::string edges;
  };
  for (const Case& c : std::vector<Case>{
           {"1 2 1082040961\n", "--unweighted", {Weights::kIgnored}, "1 2\n"},
           {"1 2 1082040961.5\n", "--weighted", {Weights::kRequired}, "1 2 1.0820409615e+09\n"},
           {"1 2 2020-01-31 10:00\n", "--window", {Weights::kIgnored}, "1 2\n"},
           {"1 2 3 4\n", "--columns", WithColumns("u,v,-,w"), "1 2 4\n"},
           {"1385982020 4 6\n", "--columns time,", WithColumns("time,source,target"), "4 6\n"},
           {"from,to,km,cost\na,b,1,2\n", "--columns weight=", WithColumns("weight=Cost"),
            "a b 2\n"},
           {"id,x,y\n1,7,8\n", "--columns source=", WithColumns("source=x,target=3"), "7 8\n"},
           {"a,b,\"1,234\"\n", "--decimal", {.decimal_mark = '.'}, "a b 1234\n"},
           {"a;b;1.234\n", "--decimal", {.decimal_mark = ','}, "a b 1234\n"},
           {"Employee,Manager\nAda,Bo\n", "--header", {.header = true}, "Ada Bo\n"},
           {"a,b\nc,d\n", "--no-header", {.header = false}, "a b\nc d\n"},
           {"a b\nfrom to\nb c\n", "--no-header", {.header = false}, "a b\nb c\n\"from\" to\n"},
           {"5 3\n1 2\n2 3\n3 4\n", "--skip 1", {.skipped_lines = 1}, "1 2\n2 3\n3 4\n"},
           {"0,0 0,1\n", "--separator", {.separator = ' '}, "\"0,0\" \"0,1\"\n"},
           {"a b\t3\n", "--separator", {.separator = ' '}, "a b 3\n"},
           {"1 2 5\n2 3\n", "--default-weight", {.default_weight = 1}, "1 2 5\n2 3 1\n"},
           {"1 2\n2 3\n3 4x\n", "--names", {.named = true}, "1 2\n2 3\n3 4x\n"},
           {"from,to\n1.23457E+17,5\n", "--names", {.named = true}, "1.23457E+17 5\n"},
           {"# Nodes: 9 Edges: 7\n1 2\n", "--ignore-counts", {.ignore_counts = true}, "1 2\n"},
           {"3 3\n2 3\n1 3\n1 2\n", "--format", {.format = Format::kMetis}, "1 2\n1 3\n2 3\n"}}) {
    EXPECT_TRUE(Refused(c.text, c.flag));
    EXPECT_EQ(Edges(c.text, c.reading), c.edges) << c.text;
  }
  EXPECT_EQ(Edges("a;b;1,234\n"), "a b 1.234\n");
  EXPECT_EQ(Edges("weight,target,source\n3,a,b\n", WithColumns("source,target,weight")), "a b 3\n");
}

TEST_F(TableTest, FindsTheEndsAmongOtherColumnsOrAsks) {
  for (const char* text :
       {"parent,child,valid_from,valid_to\n10,20,2001,2005\n", "RoadID,CityA,CityB\n1,10,20\n",
        "duration,start station id,end station id\n300,10,20\n", "\"from\" \"to\"\n\"1\" 10 20\n",
        "V1\tV2\n1\t10\t20\n", "#,Person,Friend\n1,10,20\n", ",person,friend\n0,10,20\n"}) {
    EXPECT_EQ(Edges(text), "10 20\n") << text;
  }
  for (const char* text :
       {"person1,person2,from,to\na,b,2001,2005\n", "RoadID,Here,There\n1,10,20\n",
        "a,b,c,d\n1,2,3,4\n", "x,y,from,to\na,b,2001-01-01,2005-01-01\n", "a -> b\n", "a pp b\n"}) {
    EXPECT_TRUE(Refused(text, "--columns"));
  }
  EXPECT_EQ(Edges("#node1\tnode2\tscore\nA\tB\t0.9\n"), "A B 0.9\n");
  EXPECT_EQ(Edges("a b {'minutes': 5}\n", WithColumns("weight=minutes")), "a b 5\n");
}

TEST_F(TableTest, AsksWhereTwoPairsCouldBeTheEnds) {
  for (const char* text :
       {"LINK,A,B,a0,a1,a2\n1,1,2,6,0,0\n2,1,3,4,0,0\n",
        "user,item,score1,score2\nx,p,1,2\ny,q,2,3\n", "caller,callee,start,end\nana,bo,100,160\n",
        "start,end,caller,callee\n1,5,a,b\n2,7,b,c\n",
        "user,item,from,to\nx,p,2001,2005\ny,q,2002,2004\n",
        "caller,callee,start,end\n1,2,100,200\n2,3,300,400\n3,1,500,450\n",
        "start,end,caller,callee\n100,200,1,2\n300,400,2,3\n",
        "person,firm,from,to\nann,acme,Jan 2001,Feb 2005\nbob,acme,Mar 2003,now\n",
        "A,B,kind1,kind2\n1,2,x,y\n2,3,y,z\n",
        R"({"caller": "a", "callee": "b", "start": 100, "end": 160})"}) {
    EXPECT_TRUE(Refused(text, "could be the ends: pass --columns"));
    EXPECT_TRUE(Refused(text, "could be the ends: pass --columns", {Weights::kIgnored}));
  }
  for (const char* text :
       {"road,surface,from,to\nA1,tar,1,2\nA2,tar,2,3\n",
        "from,to,from_name,to_name\n1,2,A,B\n2,3,B,C\n",
        "line,circuit,bus1,bus2\n1,1,1,2\n2,1,2,3\n3,2,1,2\n",
        "month,day,team1,team2\n1,2,1,2\n2,3,2,3\n",
        "road,surface,start,end\nA1,tar,2,1\nA2,tar,2,3\n", "a,b,node1,node2\nx,y,1,2\ny,z,2,3\n",
        "gene1,gene2,fusion,text\n1,2,0,7\n2,3,7,9\n", ",0,1\n7,1,2\n9,2,3\n"}) {
    EXPECT_EQ(Edges(text), "1 2\n2 3\n") << text;
  }
  EXPECT_EQ(Edges("0,1,2\nal,bo,5\nbo,cy,7\n"), "al bo 5\nbo cy 7\n");
}

TEST_F(TableTest, RefusesAReadingThatLeavesOutNearlyEveryRow) {
  std::string loops = "a1,a2,name\n", repeats;
  for (int row = 0; row < 20; ++row) {
    loops += "0,0,x" + std::to_string(row) + "\n";
    repeats += "2024 12 a" + std::to_string(row) + " b\n";
  }
  EXPECT_TRUE(Refused(loops, "20 of the 20 rows would be left out as self-loops"));
  EXPECT_EQ(Edges(loops, WithColumns("source=a1,target=a2")), "");
  EXPECT_TRUE(Refused(repeats, "19 of the 20 rows", {Weights::kIgnored}));
  EXPECT_EQ(Edges("1 2\n1 2\n1 2\n1 2\n1 2\n1 2\n1 2\n1 2\n1 2\n1 2\n1 2\n"), "1 2\n");
}

TEST_F(TableTest, AMissingValueIsNoVertexUnlessTheUserSaysSo) {
  for (const std::string word : {"NA", "\\N", "nan", "NaN", "NULL", "None", "<NA>"}) {
    for (const std::string start : {"from,to\nAda,", "from to\nAda ", "from\tto\nAda\t"}) {
      const std::string text = start + word, quoted = '"' + word + '"';
      EXPECT_TRUE(Refused(text, "line 2: " + quoted + " looks like a missing"));
      EXPECT_TRUE(Refused(text, "missing", {.named = true, .needs_names = true}));
      EXPECT_EQ(Must(Read(text, {.named = true})).edges.size(), 1U);
      EXPECT_EQ(Must(Read(start + quoted)).edges.size(), 1U);
    }
  }
}

TEST_F(TableTest, AnExponentIsAWholeNumberOnlyIfNothingWasRounded) {
  EXPECT_EQ(Edges("1e+05 100001\n1.5e+07 100000\n"), "100000 100001\n100000 15000000\n");
  EXPECT_EQ(Edges("1e+05 7\n", {.named = false}), "7 100000\n");
  EXPECT_TRUE(Refused("1.23457e+06 2.5e+07\n", "has been rounded"));
  EXPECT_TRUE(Refused("a,b\n1e+15,2\n", "has been rounded"));
  EXPECT_EQ(Edges("1e5 2e5\n"), "1e5 2e5\n");
}

TEST_F(TableTest, Neo4jsIdSpacesStayApart) {
  const std::string loans = "who:START_ID(Reader)|:TYPE|:END_ID(Book)\n1|has|1\n2|has|1\n";
  EXPECT_EQ(Edges(loans), "Book:1 Reader:1\nBook:1 Reader:2\n");
  EXPECT_EQ(Edges(loans, {.ids = true}), "1 2\n");
  EXPECT_TRUE(Refused(loans, "a graph of numbers", {.named = false}));
  EXPECT_EQ(Edges(":START_ID,:END_ID(Book)\na,a\n"), ":a Book:a\n");
  EXPECT_EQ(Edges(":START_ID(Owner),:END_ID(Town)\n1,7\n2,7\n"), "1 7\n2 7\n");
  EXPECT_EQ(Edges(":END_ID(P),:START_ID(P)\n1,2\n2,3\n"), "1 2\n2 3\n");
}

TEST_F(TableTest, ASeparatorInsideQuotesSeparatesNothing) {
  EXPECT_EQ(Edges("Source Target span\nIvy Joe \"[1, 2]\"\n"), "Ivy Joe\n");
  EXPECT_EQ(Edges("Ivy Joe \"x, y\"\nJoe Kay \"z; w, v\"\n", {Weights::kIgnored}),
            "Ivy Joe\nJoe Kay\n");
}

TEST_F(TableTest, ListsTheColumnsThatItLeavesOut) {
  using testing::ElementsAre;
  EXPECT_THAT(LeftOut(",from,to,km,colour\n0,a,b,3,red\n"), ElementsAre("colour"));
  EXPECT_THAT(LeftOut("1 2 3 4\n", WithColumns("u,v,-,w")), ElementsAre("column 3"));
  EXPECT_THAT(LeftOut("1 2 3\n", {Weights::kIgnored}), ElementsAre());
}

TEST_F(TableTest, RefusesWhatOnlyLooksLikeAnEdge) {
  EXPECT_TRUE(
      Refused("from,to\n1,2\n2,3\n#N/A,4\n", "line 4: \"#N/A\" looks like a missing value"));
  EXPECT_TRUE(Refused("\"from\",\"to\"\n\"b\",NA\n", "missing value"));
  EXPECT_TRUE(Refused("0,1\n15,16\n16,17\n", "--header"));
  EXPECT_TRUE(Refused("Road network,2024\nRome,Milan\n", "--header"));
  EXPECT_TRUE(
      Refused("a b {'weight': 3}\na Terminal 2 {'weight': 2}\n", "line 2: expected two vertices"));
  EXPECT_TRUE(Refused("4 4 3\n1 2\n2 3\n3 4\n", "--skip 1"));
  for (const char* text :
       {"1 2 1700000000\n", "1 2 20240131\n", "1 2 1.700000000000000000e+09\n"}) {
    EXPECT_TRUE(Refused(text, "looks like times", {.needs_weights = true}));
  }
}

TEST_F(TableTest, AnErrorNamesTheLineAndTheCause) {
  EXPECT_TRUE(Refused("1 2\r\n\r\n8\r\n", "line 3: expected two vertices"));
  EXPECT_TRUE(Refused("1 2 1\n2 3 nan\n", "line 2: the weight is NaN"));
  EXPECT_TRUE(Refused("1 2 1\n2 3 -1\n", "line 2: the weight -1 is negative; --unweighted"));
  EXPECT_TRUE(Refused("1 2 1e999\n", "limit"));
  EXPECT_TRUE(Refused("1 2 1e-400\n", "too small"));
  EXPECT_TRUE(Refused("1 2 1\n2 3 1,2,3\n", "line 2: the weight \"1,2,3\" is not a number"));
  EXPECT_TRUE(Refused("1 2 1.5\n", "does not suit", {.decimal_mark = ','}));
  EXPECT_TRUE(Refused("1 2\n2 3 9\n", "line 1: the edge has no weight, though one on line 2"));
  EXPECT_TRUE(Refused("1 2 3\n", "line 1: the edge has a weight", {Weights::kForbidden}));
  EXPECT_TRUE(Refused("a b\na \"b\n", "line 2: a quote is never closed"));
  EXPECT_TRUE(Refused("from,to\na,b\n\"b,c\nc,d\n", "line 3: a quote is never closed"));
  EXPECT_TRUE(
      Refused("a b\nNew York Boston\n", "line 2: the line has 3 cells", {Weights::kIgnored}));
  EXPECT_TRUE(Refused("from\tto\tweight\n\tBo\t1.5\n", "line 2: the source is empty"));
  EXPECT_TRUE(Refused("from,to,weight\na,b,1,5\n", "line 2: the line has 4 cells"));
  EXPECT_TRUE(Refused("from,to,label\na,b,x\nb,c", "line 3: the line has 2 cells"));
  EXPECT_TRUE(Refused("+ 1 2\n", "an update"));
  EXPECT_TRUE(Refused("% sym dynamic\n1 2 -1 5\n", "deletions"));
  EXPECT_TRUE(Refused("% sym unweighted\n% 3 4 4\n1 2\n", "line 2: 3 edges are declared"));
  EXPECT_TRUE(Refused("# Undirected graph (saved twice)\n# Nodes: 3 Edges: 2\n1 2\n2 1\n2 3\n",
                      "truncated"));
  EXPECT_TRUE(Refused("a\x1b[2J b\n", R"(control character: "a\x1b[2J")"));
  EXPECT_TRUE(Refused("1 x\n", "line 1: \"x\" is not a vertex number", {.named = false}));
  EXPECT_TRUE(Refused("from,to\na,b\n", "--columns names \"km\"", WithColumns("weight=km")));
  for (const char* text : {"source", "u,v,w,w", "u,v,colour", "source=1", "weight="}) {
    EXPECT_FALSE(formats::ColumnChoice::Parse(text).ok()) << text;
  }
}

}  // namespace
}  // namespace dynspan::test
