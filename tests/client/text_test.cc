#include <iconv.h>
#include <zlib.h>

#include <filesystem>
#include <string>

#include "client/formats/line_reader.h"

#include "tests/support/file_rig.h"

namespace dynspan::test {
namespace {

using TextTest = FileTest;

std::string Encoded(std::string text, const char* encoding) {
  std::string out(4 * text.size(), '\0');
  char *from = text.data(), *to = out.data();
  size_t left = text.size(), room = out.size();
  iconv_t state = iconv_open(encoding, "UTF-8");
  EXPECT_EQ(iconv(state, &from, &left, &to, &room), 0U);
  iconv_close(state);
  return out.substr(0, out.size() - room);
}

TEST_F(TextTest, TellsTheEncodingFromTheContent) {
  std::string text = "from,to\r\n";
  for (int line = 0; line < 9000; ++line) text += "Köln,€5\r\n";  // Characters straddle the reads.
  for (const char* encoding : {"UTF-8", "UTF-16LE", "UTF-16BE", "WINDOWS-1252"}) {
    EXPECT_EQ(Edges(Encoded(text, encoding)), "Köln €5\n") << encoding;
  }
  for (const char* encoding : {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"}) {
    EXPECT_EQ(Edges(Encoded("\uFEFF東京\t😀\n", encoding)), "東京 😀\n") << encoding;
  }
  EXPECT_EQ(Edges("# K\xF6ln\nKöln Bonn\n"), "Bonn Köln\n");
  EXPECT_EQ(
      Edges(Encoded(
          "<?xml version='1.0' encoding='KOI8-R'?><graphml><graph><edge source='Омск' target='a'/>"
          "</graph></graphml>",
          "KOI8-R")),
      "a Омск\n");
}

TEST_F(TextTest, RefusesWhatItWouldGarble) {
  const std::string russian = Encoded("a b\nОмск Тула\n", "WINDOWS-1251");
  EXPECT_TRUE(Refused(russian, "line 2: the line is not UTF-8"));
  EXPECT_EQ(Edges(russian, {.text = {"windows-1251"}}), "a b\nОмск Тула\n");
  EXPECT_TRUE(Refused(russian, "line 2: the line is not valid utf-8", {.text = {"utf-8"}}));
  EXPECT_TRUE(Refused("Köln a\nK\xF6ln b\n", "line 1 is UTF-8, but line 2 is not"));
  EXPECT_TRUE(Refused(Encoded("\uFEFF1 2\n2 3", "UTF-16LE") + "4",
                      "line 2: the line is not valid UTF-16LE"));
  EXPECT_TRUE(Refused("1 2\n", "unknown", {.text = {"utf-8//IGNORE"}}));
}

TEST_F(TextTest, ComposesAccentsUnlessNamesAreExact) {
  const std::string text = "Ko\u0308ln a\nKöln a\n";
  EXPECT_EQ(Edges(text), "Köln a\n");
  EXPECT_THAT(Notes(text), testing::HasSubstr("--exact-names"));
  EXPECT_EQ(Edges(text, {.text = {.exact_names = true}}), text);
}

TEST_F(TextTest, NamesFilesOfOtherKinds) {
  using namespace std::string_literals;
  EXPECT_TRUE(Refused("7z\xBC\xAF'\x1C\0\4"s, "7-Zip"));
  EXPECT_TRUE(Refused("Rar!\x1A\7\1\0"s, "RAR"));
  EXPECT_TRUE(
      Refused("\x7F"
              "ELF\2\1\1\0"s,
              "binary"));
  EXPECT_TRUE(Refused("NAME : x\nNODE_COORD_SECTION\n1 2 3\n", "TSPLIB"));
  EXPECT_TRUE(
      Refused("<?xml version='1.0'?>\n<svg/>", "line 2: this is XML with the root \"svg\""));
}

TEST_F(TextTest, LimitsLinesButForFormatsThatNeedLongOnes) {
  EXPECT_TRUE(Refused("1 2\n" + std::string(formats::kMaxLineBytes + 1, '1'),
                      "line 2: the line is longer"));
  constexpr size_t kLeaves = 200'000;
  std::string star = std::to_string(kLeaves + 1) + " " + std::to_string(kLeaves) + "\n";
  for (size_t leaf = 0; leaf < kLeaves; ++leaf) (star += std::to_string(leaf + 2)) += ' ';
  for (size_t leaf = 0; leaf < kLeaves; ++leaf) star += "\n1";
  EXPECT_EQ(Must(Read(star, {.format = Format::kMetis})).edges.size(), kLeaves);
}

TEST_F(TextTest, ReadsGzipByContentAndReportsProgressAndTruncation) {
  const std::string path = Save("");
  for (int member = 0; member < 2; ++member) {
    std::string text;
    for (int u = 0; u < 100'000; ++u) text += std::to_string(2 * u + member + 1) + " 0\r\n";
    gzFile file = gzopen(path.c_str(), "ab");
    gzwrite(file, text.data(), static_cast<unsigned>(text.size()));
    gzclose(file);
  }
  const uint64_t size = std::filesystem::file_size(path);
  std::vector<std::pair<uint64_t, uint64_t>> progress;
  const Reading reading{
      .on_progress = [&](uint64_t done, uint64_t all) { progress.emplace_back(done, all); }};
  EXPECT_EQ(Must(formats::ReadGraphFile(path, reading)).edges.size(), 200'000U);
  EXPECT_LT(progress.front().first, size);
  EXPECT_EQ(progress.back(), std::pair(size, size));
  std::filesystem::resize_file(path, size - 1);
  EXPECT_TRUE(Fails(formats::ReadGraphFile(path, {}), Code::kFailedPrecondition, "truncated"));
  EXPECT_TRUE(Fails(Read("\x1f\x8b not gzip"), Code::kFailedPrecondition, "damaged"));
}

}  // namespace
}  // namespace dynspan::test
