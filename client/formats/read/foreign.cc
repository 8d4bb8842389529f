#include "client/formats/read/foreign.h"

#include <algorithm>
#include <array>
#include <string>

#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

using namespace std::string_view_literals;

struct Foreign {
  std::string_view start, advice;
};

// Bytes beyond ASCII are as LineReader::Peek decodes them. PAR1 alone is also the name of a gene.
constexpr std::array<Foreign, 11> kByFirstBytes = {{
    {"Rar!\x1A", "a RAR archive: unpack it"},
    {"7z¼¯", "a 7-Zip archive: unpack it"},
    {"dynspan backup", "a backup: use `dynspan restore`"},
    {"version https://git-lfs", "only a pointer of Git LFS: fetch it with `git lfs pull`"},
    {"PAR1\x15", "Parquet: save the table as CSV"},
    {"ARROW1\0"sv, "Arrow or Feather: save the table as CSV"},
    {"SQLite format 3\0"sv, "an SQLite database: export the table as CSV"},
    {"“NUMPY", "a NumPy array: save it with numpy.savetxt"},
    {"‰HDF", "HDF5: save the table as CSV"},
    {"MATLAB 5.0 MAT-file", "a MATLAB file: save the matrix as CSV or Matrix Market"},
    {"ÐÏ\x11à", "an old workbook or document: save the sheet as CSV"},
}};

// "DL", "dl n=5" or "DL, NR = 3". An edge list may have a vertex of that name.
bool OpensDl(std::string_view line) {
  if (!line.starts_with("dl") || !(line.size() == 2 || ContainsAny(line.substr(2, 1), " \t,")))
    return false;
  line.remove_prefix(std::min(line.find_first_not_of(" \t,", 2), line.size()));
  const std::string_view key = line.substr(0, line.find_first_of(" \t="));
  return line.empty() || (IsOneOf(key, {"n", "nr", "nc", "nm", "format"}) && Contains(line, "=")) ||
         (key == "n" && Contains(line, "format"));
}

// Text that would pass for a table with a title above it.
std::string AdviceOnText(const Head& head) {
  const auto first = std::ranges::find_if(head.lines, [](std::string_view line) {
    return !Trimmed(line).empty() && !ContainsAny(Trimmed(line).substr(0, 1), "#%~");
  });
  if (first == head.lines.end()) return "";
  const std::string line = Lowered(Trimmed(*first).substr(0, 200));
  if (line.starts_with("nodedef>") || line.starts_with("edgedef>"))
    return "GDF, which cannot be read: save it from Gephi as GEXF or GraphML";
  if (OpensDl(line)) return "UCINET's DL, which cannot be read: save it as Pajek or GraphML";
  if (!line.starts_with("<number of ")) return "";
  const auto links = std::find_if(first, head.lines.end(),
                                  [](std::string_view text) { return AllDigits(TakeWord(text)); });
  return fmt::format(
      "TNTP, which cannot be read as it is. If it lists links, with their lengths in the fourth "
      "column, pass --skip {} --columns source,target,-,weight",
      head.first_number - 1 + (links - head.lines.begin()));
}

}  // namespace

void RefuseForeign(const Head& head, Input& input) {
  if (head.lines.empty()) return;
  const std::string_view first = head.lines[0];
  for (const auto& [start, advice] : kByFirstBytes) {
    if (first.starts_with(start)) input.FailAt(0, "the file is {}", advice);
  }
  if (Contains(first, "\0"sv) && !first.starts_with('#')) {
    input.FailAt(0, "the file is binary, packed in an unknown way, or text that needs --encoding");
  }
  if (std::ranges::any_of(head.lines, [](std::string_view line) {
        return Trimmed(line) == "NODE_COORD_SECTION";
      })) {
    input.FailAt(0, "the file is from TSPLIB, and has points, not edges");
  }
  if (const std::string advice = AdviceOnText(head); !advice.empty())
    input.FailAt(0, "the file is {}", advice);
}

}  // namespace dynspan::formats
