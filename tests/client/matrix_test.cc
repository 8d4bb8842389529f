#include <string>

#include "tests/support/file_rig.h"

namespace dynspan::test {
namespace {

using MatrixTest = FileTest;

TEST_F(MatrixTest, ALabelledMatrixNeedsNoFlag) {
  for (const char* text : {",a,b,c\na,0,4,0\nb,4,0,2.5\nc,0,2.5,0\n",
                           "km;a;b;c\r\na;-;4;\r\nb;4;-;2,5\r\nc;;2,5;-\r\n",
                           "\"a\" \"b\" \"c\"\n\"a\" 0 4 NA\n\"b\" 5 0 2.5\n\"c\" NA 3 0\n",
                           "\ta\tb\tc\nc\tinf\t2.5\t0\na\t0\t4\t0\nb\t0\t0\t0\n",
                           "Distances,,,\n,,,\n,a,b,c\na,,,\nb,4,,\nc,,2.5,\n",
                           "# km\n ,a,b,c,\na,1,4,0,\nb,4,1,2.5,\nc,0,0,1,\n"}) {
    EXPECT_EQ(Edges(text), "a b 4\nb c 2.5\n") << text;
    EXPECT_EQ(Edges(text, {Weights::kIgnored}), "a b\nb c\n") << text;
    EXPECT_EQ(Edges(text, {.format = Format::kMatrix}), "a b 4\nb c 2.5\n") << text;
  }
  EXPECT_EQ(Edges(",a,b,c\na,x\nb,4,x\nc,0,2.5,x\n"), "a b 4\nb c 2.5\n");
  EXPECT_EQ(Edges(",a,b\na,False,True\nb,True,False\n"), "a b 1\n");
  EXPECT_EQ(Edges(",0,1,2\n0,1,40,70\n1,41,2,50\n2,71,52,1\n"), "0 1 40\n0 2 70\n1 2 50\n");
  EXPECT_EQ(Edges(",0,1,2\n0,7,8,5\n1,8,9,1\n2,9,6,2\n"), "6 9 2\n7 8 5\n8 9 1\n");  // A list.
  EXPECT_EQ(Edges(",0,1\n0,0,5\n1,5,0\n"), "0 1 5\n");
  EXPECT_EQ(Edges(",source,target\nsource,0,5\ntarget,5,0\n"), "\"source\" target 5\n");
  EXPECT_EQ(Edges("\tNew York\t#1\tx\nNew York\t0\t5\t0\n#1\t4\t0\t0\nx\t0\t0\t0\n"),
            "\"#1\" \"New York\" 4\n");
}

TEST_F(MatrixTest, OtherMatricesNeedTheFormat) {
  const Reading matrix{.format = Format::kMatrix};
  for (const char* text : {"0\t12.5\t30\n13\t0\t0\n29\t0\t0\n", "3\n0 12.5 29\n12.5 0 0\n29 0 0\n",
                           ",12.5,29\n12.5,,\n29,,\n", "0,12.5,29,\n0,0,0,\n0,0,0,\n",
                           "0.0e+00 1.25e+01 2.9e+01\n0 0 nan\n0 0 0\n"}) {
    EXPECT_EQ(Edges(text, matrix), "0 1 12.5\n0 2 29\n") << text;
  }
  for (const char* text : {"a,b\n0,4\n4,0\n", "a 0 4\nb 4 0\n", ",V1,V2\na,0,4\nb,4,0\n"})
    EXPECT_EQ(Edges(text, matrix), "a b 4\n") << text;
  EXPECT_EQ(Edges(",a.b,X7\na b,0.3,4\n7,4,0.2\n", matrix), "7 \"a b\" 4\n");
  EXPECT_EQ(Edges(",p,q\na,0,1\nb,1,0\n", matrix), "a q 1\nb p 1\n");
  EXPECT_EQ(Edges(",p,q,r\na,1,0,0\nb,0,0,2\n", matrix), "a p 1\nb r 2\n");
  EXPECT_EQ(Edges("7,8\n0,4\n4,0\n", {.format = Format::kMatrix, .header = true}), "7 8 4\n");
}

TEST_F(MatrixTest, ARowMayBeLongerThanATablesLine) {
  std::string text;
  const std::string zero = "0." + std::string(1000, '0');
  for (int cell = 0; cell < 100 * 100; ++cell)
    (text += cell == 99 ? "3" : zero) += cell % 100 == 99 ? '\n' : ' ';
  EXPECT_EQ(Edges(text, {.format = Format::kMatrix}), "0 99 3\n");
}

TEST_F(MatrixTest, AnErrorNamesThePlaceAndTheCause) {
  const Reading matrix{.format = Format::kMatrix};
  EXPECT_TRUE(Refused("0 1 2\n1 0 2\n", "2 rows but 3 columns: it may be truncated", matrix));
  EXPECT_TRUE(Refused("0 1 2\n1 0 2\n2 2", "line 3: the row has 2 values", matrix));
  EXPECT_TRUE(Refused("0,1\n0,4\n4,0\n", "--header", matrix));
  EXPECT_TRUE(Refused(",1,2\n1,,5\n2,5,\n", "--header or --no-header", matrix));
  EXPECT_TRUE(Refused(",a,b,c\na,0,1,2\nb,1,0,2\n", "line 1: the column \"c\" has no row"));
  EXPECT_TRUE(Refused(",a,b\na,0,1\nb,1,0\nTotal,1,1\n", "line 4: no column has the label"));
  EXPECT_TRUE(Refused(",a,b\na,0,1\na,1,0\n", "line 3: two rows have the label \"a\""));
  EXPECT_TRUE(Refused(",a,b\nb,1,0\nc,0,1\n", "line 3: no column has the label \"c\"", matrix));
  EXPECT_TRUE(Refused(",a,b\na,0,1\nb,1,0\n", "no --columns", WithColumns("weight=2")));
  EXPECT_TRUE(Refused(",a,b\na,,x\nb,x,\n", "line 2: \"x\" in column 3"));
  EXPECT_TRUE(Refused(",a,b\na,0ms,4ms\nb,4ms,0ms\n", "line 2: \"0ms\" in column 2"));
  EXPECT_TRUE(Refused("", "no row", matrix));
  // Ignoring the weights must not make an edge of what was never measured.
  EXPECT_TRUE(Refused(",a,b\na,0,-1\nb,1,0\n", "line 2: \"-1\" in column 3", {Weights::kIgnored}));
}

}  // namespace
}  // namespace dynspan::test
