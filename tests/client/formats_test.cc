#include <unistd.h>
#include <zlib.h>

#include <bit>
#include <filesystem>
#include <fstream>
#include <random>

#include "client/formats/edge_list.h"
#include "client/formats/fields.h"
#include "client/formats/update_stream.h"
#include "tests/support/model.h"
#include "tests/support/status.h"

namespace dynspan::test {
namespace {

using formats::EdgeList;
using formats::Reading;
using formats::Weights;

class FormatsTest : public testing::Test {
 protected:
  ~FormatsTest() override { unlink(path_.c_str()); }

  absl::StatusOr<EdgeList> Read(const std::string& text, const Reading& reading = {}) {
    std::ofstream(path_, std::ios::binary) << text;
    return formats::ReadEdgeList(path_, reading);
  }
  Model Edges(const std::string& text, const Reading& reading = {}) {
    return ModelOf(Must(Read(text, reading)).edges);
  }
  testing::AssertionResult Refused(const std::string& text, const std::string& words,
                                   const Reading& reading = {}) {
    return Fails(Read(text, reading), Code::kInvalidArgument, words);
  }

  // Reads updates, and prints them again.
  absl::StatusOr<std::string> Reprint(const std::string& text, GraphKind kind) {
    std::ofstream(path_, std::ios::binary) << text;
    formats::LineReader lines = Must(formats::LineReader::Open(path_));
    std::string printed;
    const absl::Status status = ReadUpdates(lines, kind, [&](const Update& update) {
      formats::PrintUpdate(update, printed);
      return absl::OkStatus();
    });
    if (!status.ok()) return status;
    return printed;
  }

  void AppendGzipMember(const std::string& text) {
    gzFile file = gzopen(path_.c_str(), "ab");
    gzwrite(file, text.data(), static_cast<unsigned>(text.size()));
    gzclose(file);
  }

  const std::string path_ = testing::TempDir() + "dynspan-formats-" + std::to_string(getpid());
};

TEST_F(FormatsTest, ReadsAListHoweverItWasSaved) {
  for (const char* text :
       {"1 2\n2 3\n", "1\t2\r\n\r\n2\t3", "1 2\r2 3\r", "\xEF\xBB\xBF# a\n% b\n 1  2 \n3 2 # c\n",
        "Source Target\n1 2\n2 3\n", "\"1\" \"2\"\n2 3\n2 1\n3 3\n"}) {
    EXPECT_THAT(Must(Read(text)).edges, testing::ElementsAre(Edge{1, 2}, Edge{2, 3})) << text;
  }
}

TEST_F(FormatsTest, KeepsTheLightestOfParallelEdgesAndCountsTheRest) {
  const EdgeList list = Must(Read("1 2 9\n2 1 +3e0\n1 2 5\n4 4 1\n"));
  EXPECT_THAT(list.edges, testing::ElementsAre(Edge{1, 2, 3}));
  EXPECT_EQ(list.repeats, 2U);
  EXPECT_EQ(list.self_loops, 1U);
}

TEST_F(FormatsTest, VerticesAreNumbersOnlyIfAllAre) {
  EXPECT_FALSE(Must(Read("0 18446744073709551615\n")).kind.named);
  EXPECT_TRUE(Must(Read("0 18446744073709551616\n")).kind.named);
  EXPECT_TRUE(Must(Read("1 2\n", {.named = true})).kind.named);
  const EdgeList mixed = Must(Read("7 8\n007 7\n"));
  EXPECT_THAT(mixed.edges, testing::ElementsAre(Edge{"007", "7"}, Edge{"7", "8"}));
  EXPECT_THAT(mixed.notes, testing::ElementsAre(testing::HasSubstr("line 2 has \"007\"")));
  EXPECT_EQ(Edges("C# #tag\n"), ModelOf({{"C#", "#tag"}}));
}

TEST_F(FormatsTest, FlagsSayWhatTheThirdColumnIs) {
  const std::string times = "1 2 1082040961\n";
  EXPECT_TRUE(Refused(times, "Unix times"));
  EXPECT_EQ(Edges(times, {Weights::kIgnored}), ModelOf({{1, 2}}));
  EXPECT_EQ(Edges(times, {Weights::kRequired}), ModelOf({{1, 2, 1082040961}}));
  EXPECT_EQ(Edges("1 2 3 4\n", {Weights::kRequired}), ModelOf({{1, 2, 3}}));
  EXPECT_TRUE(Refused("1 2 3\n", "line 1: the edge has a weight", {Weights::kForbidden}));
}

TEST_F(FormatsTest, AnErrorNamesTheLineAndTheCause) {
  EXPECT_TRUE(Refused("1 2\r\n\r\n8\r\n", "line 3: expected two vertices"));
  EXPECT_TRUE(Refused("1 2 1\n2 3 nan\n", "line 2: the weight is NaN"));
  EXPECT_TRUE(Refused("1 2 -1\n", "line 1: the weight -1 is negative"));
  EXPECT_TRUE(Refused("1 2 1e999\n", "limit"));
  EXPECT_TRUE(Refused("1 2 1,5\n", "decimal point"));
  EXPECT_TRUE(Refused("1 2 1\n2 3\n", "line 2: the edge has no weight"));
  EXPECT_TRUE(Refused("1 2\n2 3 1\n", "line 2: the edge has a third field"));
  EXPECT_TRUE(Refused("1 2 3 4\n", "4 fields"));
  EXPECT_TRUE(Refused("1, 2\n", "separator"));
  EXPECT_TRUE(Refused("a \"b\n", "never closed"));
  EXPECT_TRUE(Refused("1 2\n2 3\n3 4x\n", "line 3: \"4x\" is not a number"));
  EXPECT_TRUE(Refused("1,2,2020-01-01 10:00\n", "CSV"));
  EXPECT_TRUE(Refused("*Vertices 3\n", "Pajek"));
  EXPECT_TRUE(Refused("New York\tBoston\n", "tabs and spaces", {Weights::kIgnored}));
  EXPECT_TRUE(Refused("Boston\tNew York\n", "tabs and spaces", {Weights::kIgnored}));
  EXPECT_TRUE(Refused("1 2 1e-400\n", "too small"));
  EXPECT_TRUE(Refused("from\tto\tweight\n\tBo\t1.5\n", "line 2: the line has 2 fields"));
  EXPECT_TRUE(Refused("+ 1 2\n", "an update"));
  EXPECT_TRUE(Refused("left right\n1 2\n", "line 1: only this line has names"));
  EXPECT_TRUE(Refused("K\xF6ln Bonn\n", R"(not valid UTF-8: "K\xf6ln")"));
  EXPECT_TRUE(Refused("a\x1b[2J b\n", R"(control character: "a\x1b[2J")"));
  EXPECT_TRUE(Refused(std::string("\xFF\xFE\x31\0", 4), "UTF-16"));
  EXPECT_TRUE(Refused("%%MatrixMarket matrix coordinate\n3 3 1\n", "Matrix Market"));
  EXPECT_TRUE(Refused("1 2\n" + std::string(1'000'000, '1'), "line 2: the line is longer"));
  EXPECT_TRUE(Refused("1 x\n", "line 1: \"x\" is not a vertex number", {.named = false}));
}

TEST_F(FormatsTest, ReadsGzipByContentAndReportsTruncation) {
  for (int member = 0; member < 2; ++member) {
    std::string text;
    for (int u = 0; u < 100'000; ++u) text += std::to_string(2 * u + member + 1) + " 0\r\n";
    AppendGzipMember(text);
  }
  EXPECT_EQ(Must(formats::ReadEdgeList(path_, {})).edges.size(), 200'000U);
  std::filesystem::resize_file(path_, std::filesystem::file_size(path_) - 1);
  EXPECT_TRUE(Fails(formats::ReadEdgeList(path_, {}), Code::kFailedPrecondition, "truncated"));
  EXPECT_TRUE(Fails(Read("\x1f\x8b not gzip"), Code::kFailedPrecondition, "damaged"));
}

TEST_F(FormatsTest, ReadsBackWhateverItPrints) {
  const std::vector<std::string> pieces = {
      "#", "%", " ", "\"", ",", ";", "+", "-", "7", "é", "to", "source", "\xEF\xBB\xBF", "\\"};
  std::mt19937_64 random(1);
  const auto name = [&] {
    std::string text;
    for (uint64_t left = 1 + random() % 3; left > 0; --left)
      text += pieces[random() % pieces.size()];
    return text;
  };
  for (int round = 0; round < 3000; ++round) {
    const std::string u = name(), v = name();
    const double weight = round % 2 == 0 ? std::bit_cast<double>(random() >> 2)
                                         : static_cast<double>(random() % 5'000'000'000);
    if (u == v) continue;
    std::string edge, updates;
    formats::PrintEdge({u, v, weight}, edge);
    ASSERT_EQ(Edges(edge), ModelOf({{u, v, weight}})) << edge;
    for (const Update& update :
         {Update::Insert(u, v, weight), Update::Erase(u, v), Update::EraseVertex(u)}) {
      formats::PrintUpdate(update, updates);
    }
    ASSERT_EQ(Must(Reprint(updates, {true, true})), updates);
  }
}

TEST_F(FormatsTest, ReadsUpdates) {
  EXPECT_EQ(Must(Reprint("# revision 1\n+\t1 2 # why\r\n\n- 2 1\n- 1\n", {})),
            "+ 1 2\n- 2 1\n- 1\n");
  const auto refused = [&](const std::string& text, const std::string& words, GraphKind kind = {}) {
    return Fails(Reprint(text, kind), Code::kInvalidArgument, words);
  };
  EXPECT_TRUE(refused("+ 1 2\n1 2\n", "line 2: expected"));
  EXPECT_TRUE(refused("- 17 ", "cut short"));
  EXPECT_TRUE(refused("+ 1\n", "expected"));
  EXPECT_TRUE(refused("- 1 2 3\n", "expected"));
  EXPECT_TRUE(refused("-1 2\n", "expected"));
  EXPECT_TRUE(refused("+ 1 -2\n", "not a vertex number"));
  EXPECT_TRUE(refused("+ 1 2 3\n", "a weight was sent to an unweighted graph"));
  EXPECT_TRUE(refused("+ 1 2\n", "no weight", {true, false}));
  EXPECT_TRUE(refused("- a #b\n", "a name or a comment", {false, true}));
}

}  // namespace
}  // namespace dynspan::test
