#include <bit>
#include <random>
#include <set>
#include <string>

#include "client/formats/spreadsheet.h"
#include "client/formats/update_stream.h"
#include "tests/fuzz/properties.h"
#include "tests/fuzz/samples.h"

#include "tests/support/file_rig.h"

namespace dynspan::test {
namespace {

class RoundTripTest : public FileTest {
 protected:
  // Reads updates, and prints them again.
  absl::StatusOr<std::string> Reprint(const std::string& text, GraphKind kind) const {
    formats::LineReader lines = Must(formats::LineReader::Open(Save(text)));
    std::string printed;
    const absl::Status status = ReadUpdates(lines, kind, [&](const Update& update) {
      formats::PrintUpdate(update, printed);
      return absl::OkStatus();
    });
    if (!status.ok()) return status;
    return printed;
  }

  std::string AwkwardName() {
    static const std::vector<std::string> pieces = {
        "#",  "%",     "a b", "\"", ",", ";",  "|",     "+",      "-",      "=",
        "'",  "7",     "0",   ".",  "é", "to", "from",  "source", "target", "\xEF\xBB\xBF",
        "\\", "&amp;", "<",   "{",  "}", "[",  "graph", "p",      "e",      "c",
        "*",  "/",     ":",   "(",  ")", ">",  "NA",    "dl",     "e+05",   "n="};
    std::string text;
    for (uint64_t left = 1 + random_() % 3; left > 0; --left)
      text += pieces[random_() % pieces.size()];
    return text;
  }

  double AwkwardWeight() {
    return random_() % 2 == 0
               ? std::bit_cast<double>(random_() >> 2)
               : static_cast<double>(random_() % 5'000'000'000) / (random_() % 2 == 0 ? 1 : 1e3);
  }

  std::mt19937_64 random_{1};
};

TEST_F(RoundTripTest, ReadsBackEveryGraphThatItWrites) {
  for (int round = 0; round < 1500; ++round) {
    const GraphKind kind{.weighted = round % 2 == 0, .named = round % 3 != 0};
    std::set<std::string> names;
    const auto vertex = [&] {
      return kind.named ? Vertex(*names.insert(AwkwardName()).first)
                        : Vertex(random_() >> (round % 5 == 0 ? 0 : 61));
    };
    std::set<std::pair<Vertex, Vertex>> pairs;
    for (uint64_t left = random_() % 5; left > 0; --left) {
      const Vertex u = vertex(), v = vertex();
      if (u != v) pairs.insert(std::minmax(u, v));
    }
    std::vector<Edge> edges;
    edges.reserve(pairs.size());
    for (const auto& [u, v] : pairs)
      edges.push_back({u, v, kind.weighted ? std::optional(AwkwardWeight()) : std::nullopt});
    ASSERT_EQ(FaultInWriting(edges, kind, /*exact_names=*/false), "");
  }
}

TEST_F(RoundTripTest, DamagedFilesAreRefusedOrGiveValidGraphs) {
  for (int round = 0; round < 6000; ++round) {
    std::string text = kFormatSamples[round % kFormatSamples.size()].text;
    for (uint64_t left = 1 + random_() % 3; left > 0; --left) {
      const std::string from =
          random_() % 2 == 0 ? AwkwardName() : text.substr(random_() % text.size(), random_() % 9);
      text.replace(random_() % text.size(), random_() % 4, from);
    }
    ASSERT_EQ(FaultInReading(static_cast<char>(round % 2 == 0 ? 0 : random_()) + text), "") << text;
  }
}

TEST_F(RoundTripTest, ASpreadsheetGetsGuardsOnlyWhereItWouldChangeAVertex) {
  const auto cell = [](const char* text) {
    std::string out;
    formats::PrintCell(text, /*guarded=*/true, out);
    return out;
  };
  for (const char* text :
       {"Köln", "17", "999999999999999", "10.0.0.1", "3M", "e1", "O'Hara", "March"}) {
    EXPECT_EQ(cell(text), text);
  }
  for (const char* text : {"=1+1", "+49", "-a", "@a", "'=1"})
    EXPECT_EQ(cell(text), "\"'" + std::string(text) + '"');
  for (const char* text :
       {"9007199254740993", "007", "1e5", "1.10", "1/2", "SEPT2", "12:30", "True"}) {
    EXPECT_EQ(cell(text), "\"\t" + std::string(text) + '"');
  }
}

TEST_F(RoundTripTest, ReadsBackEveryUpdateThatItPrints) {
  std::string updates;
  for (int round = 0; round < 3000; ++round) {
    const std::string u = AwkwardName(), v = AwkwardName();
    for (const Update& update :
         {Update::Insert(u, v, AwkwardWeight()), Update::Erase(u, v), Update::EraseVertex(u)}) {
      formats::PrintUpdate(update, updates);
    }
  }
  EXPECT_EQ(Must(Reprint(updates, {true, true})), updates);
}

TEST_F(RoundTripTest, ReadsUpdates) {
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
  EXPECT_TRUE(refused("+ 1\u00A02\n", "a no-break space"));
  EXPECT_TRUE(refused("- a #b\n", "a name or a comment", {false, true}));
}

}  // namespace
}  // namespace dynspan::test
