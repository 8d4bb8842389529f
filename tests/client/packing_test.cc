#include <archive.h>
#include <archive_entry.h>
#include <unistd.h>

#include <array>
#include <string>
#include <utility>
#include <vector>

#include "client/formats/bytes/byte_source.h"
#include "tests/support/file_rig.h"

namespace dynspan::test {
namespace {

using Members = std::vector<std::pair<std::string, std::string>>;
using testing::HasSubstr;

constexpr const char* kTriangle = "1 2\n1 3\n2 3\n";

// `format` and `filter` are as libarchive names them.
std::string Packed(const Members& members, const char* format, const char* filter = nullptr) {
  std::string bytes(size_t{1} << 20, '\0');
  size_t size = 0;
  archive* const writer = archive_write_new();
  EXPECT_EQ(archive_write_set_format_by_name(writer, format), ARCHIVE_OK);
  if (filter != nullptr) {
    EXPECT_EQ(archive_write_add_filter_by_name(writer, filter), ARCHIVE_OK);
  }
  archive_write_set_bytes_in_last_block(writer, 1);
  archive_write_open_memory(writer, bytes.data(), bytes.size(), &size);
  for (const auto& [path, text] : members) {
    archive_entry* const entry = archive_entry_new();
    archive_entry_set_pathname(entry, path.c_str());
    archive_entry_set_filetype(entry, path.ends_with('/') ? AE_IFDIR : AE_IFREG);
    archive_entry_set_size(entry, static_cast<la_int64_t>(text.size()));
    EXPECT_EQ(archive_write_header(writer, entry), ARCHIVE_OK);
    archive_write_data(writer, text.data(), text.size());
    archive_entry_free(entry);
  }
  EXPECT_EQ(archive_write_free(writer), ARCHIVE_OK);
  return bytes.substr(0, size);
}

std::string Compressed(const std::string& text, const char* filter) {
  return Packed({{"data", text}}, "raw", filter);
}

class PackingTest : public FileTest {
 protected:
  // As Edges. The bytes must fit in a pipe's buffer.
  static std::string Piped(const std::string& bytes, const Reading& reading = {}) {
    std::array<int, 2> ends{};
    EXPECT_EQ(pipe(ends.data()), 0);
    EXPECT_EQ(write(ends[1], bytes.data(), bytes.size()), std::ssize(bytes));
    close(ends[1]);
    const auto file = formats::ReadGraphFile("/dev/fd/" + std::to_string(ends[0]), reading);
    close(ends[0]);
    return Printed(file);
  }
};

TEST_F(PackingTest, ReadsEachKindOfCompressionByContent) {
  std::string text;
  for (int u = 1; u <= 50'000; ++u) text += "0 " + std::to_string(u) + "\n";
  for (const char* filter : {"gzip", "bzip2", "xz", "zstd"}) {
    EXPECT_TRUE(Edges(Compressed(text, filter)) == text) << filter;
    EXPECT_EQ(Piped(Compressed("1 2\n1", filter) + Compressed(" 3\n2 3\n", filter)), kTriangle);
    EXPECT_EQ(Edges(Compressed("", filter)), "") << filter;
    EXPECT_EQ(Edges(Packed({{"a", kTriangle}}, "pax", filter)), kTriangle) << filter;
    EXPECT_EQ(Piped(Packed({{"a", Compressed(kTriangle, filter)}}, "zip")), kTriangle) << filter;
  }
  EXPECT_EQ(Edges(Compressed(kTriangle, "gzip") + std::string(100, '\0')), kTriangle);
  EXPECT_EQ(Edges("BZh9 PK\n"), "BZh9 PK\n");
}

TEST_F(PackingTest, TheInnerNameBreaksATie) {
  const std::string text = "3 3 2\n1 2 5\n2 3 7\n";
  EXPECT_EQ(Must(Read(Packed({{"a.mtx", text}}, "zip"))).format, Format::kMatrixMarket);
  name_ = "a.mtx.XZ";
  EXPECT_EQ(Must(Read(Compressed(text, "xz"))).format, Format::kMatrixMarket);
}

TEST_F(PackingTest, FindsTheGraphInAnArchiveAsCollectionsPublishIt) {
  const std::string notes = "Some words, and no edges.\n", other = "8 9\n";
  for (const Members& members : std::vector<Members>{
           {{"a/", ""},
            {"a/README.a", notes},
            {"a/out.a", kTriangle},
            {"a/meta.a", other},
            {"a/ent.a.name", other}},
           {{"readme.html", notes}, {"a.edges", kTriangle}, {"__MACOSX/._a.edges", other}},
           {{"./a/a.mtx", kTriangle}, {"./a/a_b.mtx", other}, {"./a/a_nodename.txt", other}},
           {{".git/HEAD", other}, {"README_2.txt", notes}, {"Thumbs.db", other}, {"a", kTriangle}},
           {{"a.edges", kTriangle}, {"a.node_labels", other}},
           {{"a.gml", kTriangle}, {"a.txt", notes}},
       }) {
    for (const char* format : {"zip", "gnutar"}) {
      EXPECT_EQ(Edges(Packed(members, format)), kTriangle) << members[0].first;
      EXPECT_EQ(Piped(Packed(members, format)), kTriangle) << members[0].first;
    }
  }
  // Whether or not the first reads as a graph.
  for (const std::string& first : {notes, other}) {
    const std::string late = Packed({{"a.txt", first}, {"a.gml", kTriangle}}, "zip");
    EXPECT_EQ(Edges(late), kTriangle);
    EXPECT_THAT(Notes(late), HasSubstr("read \"a.gml\" in "));
    EXPECT_THAT(Piped(late), HasSubstr("pass --member \"a.gml\""));
  }
}

TEST_F(PackingTest, AsksWhichFileIfInDoubt) {
  const std::string days =
      Packed({{"x/2", "8 9\n"}, {"x/1", "7 8\n"}, {"1", kTriangle}, {"x/3\n", "1\n"}}, "zip");
  const std::string doubt = R"(--member picks one of "x/2", "x/1", "1", "x/3\n")";
  EXPECT_TRUE(Refused(days, doubt));
  EXPECT_THAT(Piped(days), HasSubstr(doubt));
  EXPECT_EQ(Edges(days, {.member = "1"}), kTriangle);
  EXPECT_EQ(Edges(days, {.member = "2"}), "8 9\n");
  EXPECT_EQ(Piped(days, {.member = "x/1"}), "7 8\n");
  EXPECT_THAT(Piped(days, {.member = "1"}), HasSubstr("pass --member \"./1\""));
  EXPECT_EQ(Piped(days, {.member = "./1"}), kTriangle);
  const std::string odd = Packed({{"o\u0308", "1 2\n"}, {"\x94", "3 4\n"}}, "ustar");
  EXPECT_EQ(Edges(odd, {.member = "ö"}), "1 2\n");
  EXPECT_EQ(Edges(odd, {.member = "\\x94"}), "3 4\n");
  for (const char* graph : {"citation.txt", "license.csv", "meta.edges"})
    EXPECT_TRUE(Refused(Packed({{graph, kTriangle}, {"labels", "1 0\n"}}, "zip"), "2 files"));
  EXPECT_TRUE(Refused(days, R"(has no regular file "4", but "x/2")", {.member = "4"}));
  EXPECT_THAT(Piped(days, {.member = "4"}), HasSubstr("no regular file \"4\""));
  EXPECT_TRUE(Refused(kTriangle, "--member needs a zip or tar", {.member = "1"}));
  EXPECT_TRUE(Refused(Packed({{"a", "1 2\n"}, {"a", "1 3\n"}}, "pax"), "2 files", {.member = "a"}));
  EXPECT_TRUE(Refused(Packed({{"a.mtx", "1 2\n"}, {"a_new.mtx", "1 3\n"}}, "pax"), "2 files"));
  EXPECT_TRUE(Refused(Packed({{"README", "1 2\n"}}, "pax"), "looks like a graph"));
  EXPECT_TRUE(Refused(Packed({{"a/", ""}}, "zip"), "holds no file"));
  EXPECT_TRUE(Refused(Packed({{"[Content_Types].xml", ""}, {"xl/a.xml", ""}}, "zip"), "as CSV"));
  EXPECT_THAT(Edges(Packed({{"x/a", "1 2\n3\n"}}, "zip")),
              testing::ContainsRegex("\"x/a\" in .*, line 2"));
}

// zstd's checksum and a plain tar's lack of one are the writer's choice, so those are only cut.
TEST_F(PackingTest, NoCutOrDamageGivesAnotherGraph) {
  std::string text;
  for (int u = 1; u <= 40; ++u) text += "0 " + std::to_string(u * u) + "\n";
  const Members members = {{"README", "words"}, {"a", text}};
  for (const auto& [bytes, summed] : std::vector<std::pair<std::string, bool>>{
           {Compressed(text, "gzip"), true},
           {Compressed(text, "bzip2"), true},
           {Compressed(text, "xz"), true},
           {Compressed(text, "zstd"), false},
           {Packed(members, "zip"), true},
           {Packed(members, "ustar", "gzip"), true},
           {Packed(members, "ustar", "bzip2"), true},
           {Packed(members, "ustar"), false},
       }) {
    const auto is_sound = [&](const std::string& edges) {
      return edges == text || edges.starts_with("FAILED_PRE") || edges.starts_with("INVALID_ARG");
    };
    for (size_t at = 10; at < bytes.size(); ++at) {
      std::string changed = bytes;
      changed[at] ^= 1;
      for (const std::string& bad : {bytes.substr(0, at), summed ? changed : bytes}) {
        ASSERT_PRED1(is_sound, Piped(bad)) << at << " of " << bytes.size();
      }
    }
  }
}

TEST_F(PackingTest, NoPartIsLostWithoutAWord) {
  const auto is_refused = [](const std::string& bytes) {
    return Piped(bytes).starts_with("FAILED_PRECONDITION");
  };
  for (const char* filter : {"gzip", "bzip2", "xz", "zstd"}) {
    const std::string first = Compressed("1 2\n", filter), second = Compressed("3 4\n", filter);
    for (size_t cut = 1; cut < second.size(); ++cut)
      EXPECT_TRUE(is_refused(first + second.substr(0, cut))) << filter << cut;
    EXPECT_TRUE(is_refused(first + "3 4\n")) << filter;
  }
  for (const char* format : {"zip", "ustar"}) {
    const std::string one = Packed({{"labels", "1 0\n"}}, format);
    const std::string two = Packed({{"labels", "1 0\n"}, {"graph", kTriangle}}, format);
    EXPECT_TRUE(is_refused(one + one)) << format;
    EXPECT_EQ(Piped(one + std::string(5000, '\0')), "0 1\n") << format;
    // A tar shows by its byte 257, and the second of its closing blocks is not needed.
    const bool tar = format[0] == 'u';
    for (size_t cut = tar ? 263 : 4; cut < two.size() - (tar ? 512 : 0); ++cut)
      ASSERT_TRUE(is_refused(two.substr(0, cut))) << format << cut;
  }
  std::string zip = Packed({{"labels", "1 0\n"}, {"graph", kTriangle}}, "zip");
  zip[zip.find("PK\3\4", 4)] = 'X';
  EXPECT_TRUE(is_refused(zip));
}

TEST_F(PackingTest, LimitsNestingAndOpensArchivesOnlyForGraphs) {
  std::string bytes = kTriangle;
  for (int layer = 0; layer < 4; ++layer) bytes = Compressed(bytes, "gzip");
  EXPECT_EQ(Edges(bytes), kTriangle);
  EXPECT_THAT(Edges(Compressed(bytes, "xz")), HasSubstr("packed more than 4 times"));
  const std::string zip = Packed({{"a", kTriangle}}, "zip");
  EXPECT_THAT(Edges(Packed({{"a.zip", zip}}, "pax")), HasSubstr("it is a zip archive"));
  std::array<char, 8> out{};
  EXPECT_TRUE(Fails(Must(formats::ByteSource::Open(Save(zip)))->Read(out),
                    Code::kFailedPrecondition, "it is a zip archive"));
}

}  // namespace
}  // namespace dynspan::test
