#include "client/formats/read/detect.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "client/formats/bytes/packing.h"
#include "client/formats/read/foreign.h"
#include "client/formats/read/metis.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

// The first lines that are neither empty nor start with one of `marks`.
std::vector<std::string_view> Statements(const Head& head, std::string_view marks, size_t most) {
  std::vector<std::string_view> lines;
  for (size_t at = 0; at < head.lines.size() && lines.size() < most; ++at) {
    const std::string_view line = Trimmed(head.lines[at]);
    if (!line.empty() && !ContainsAny(line.substr(0, 1), marks)) lines.push_back(line);
  }
  return lines;
}

bool IsDimacs(const Head& head) {
  size_t edges = 0;
  for (std::string_view line : Statements(head, "cC#%", 20)) {
    const std::string_view tag = TakeWord(line), second = TakeWord(line), third = TakeWord(line);
    if (IsOneOf(tag, {"p"}) && AllDigits(third) && AllDigits(TakeWord(line))) return edges == 0;
    if (IsOneOf(tag, {"section"}) && IsOneOf(second, {"graph", "comment"})) return edges == 0;
    if (IsOneOf(tag, {"33d32945"})) return edges == 0;
    if (!IsOneOf(tag, {"e", "a"}) || !AllDigits(second) || !AllDigits(third)) return false;
    edges += tag == "e" || !TakeWord(line).empty();
  }
  return edges > 1;
}

// GML and DOT, which open with a keyword and a bracket.
std::optional<Format> BracketFormat(const Head& head) {
  std::string text;
  bool in_comment = false;
  for (const std::string_view line : Statements(head, "#", 200)) {
    std::string_view rest = line;
    in_comment |= line.starts_with("/*");
    const bool preamble =
        in_comment || line.starts_with("//") ||
        (IsOneOf(TakeWord(rest), {"creator", "version", "comment"}) && !Contains(rest, "["));
    in_comment &= !Contains(line, "*/");
    if (!preamble) (text += Lowered(line.substr(0, 200))) += ' ';
    if (text.size() > 200) break;
  }
  const size_t bracket = text.find_first_of("[{");
  if (bracket == std::string::npos) return std::nullopt;
  std::string_view before = Trimmed(std::string_view(text).substr(0, bracket));
  if (text[bracket] == '[') {
    const bool gml =
        before == "graph" || (before.starts_with("creator \"") && before.ends_with(" graph") &&
                              std::ranges::count(before, '"') % 2 == 0);
    return gml ? std::optional(Format::kGml) : std::nullopt;
  }
  std::string_view keyword = TakeWord(before);
  if (keyword == "strict") keyword = TakeWord(before);
  before = Trimmed(before);
  const bool quoted = before.starts_with('"') && before.find('"', 1) == before.size() - 1;
  const bool dictionary =
      text.compare(bracket, 2, "{'") == 0 || text.compare(bracket, 2, "{}") == 0;
  const bool dot =
      IsOneOf(keyword, {"graph", "digraph"}) && (quoted || !ContainsAny(before, " \t\""));
  return dot && !dictionary ? std::optional(Format::kDot) : std::nullopt;
}

Format XmlFormat(const Head& head) {
  for (const std::string_view line : head.lines) {
    const size_t gexf = line.find("<gexf"), graphml = line.find("<graphml");
    if (gexf != graphml) return gexf < graphml ? Format::kGexf : Format::kGraphml;
  }
  return Format::kGraphml;  // Its reader says what the root is instead.
}

// A table may start with a bracket too, as in "[[Rome]],[[Milan]]".
std::optional<Format> JsonFormat(const Head& head, std::optional<Format> named) {
  const std::vector<std::string_view> lines = Statements(head, "/", 2);
  if (lines.empty()) return std::nullopt;
  const std::string_view first = lines[0];
  if (!ContainsAny(first.substr(0, 1), "[{")) return std::nullopt;
  const std::string_view inside =
      first.substr(std::min(first.find_first_not_of("[{ \t"), first.size()));
  const std::string_view value = inside.substr(0, inside.find(','));
  const bool lists = std::ranges::count(first.substr(0, first.size() - inside.size()), '[') > 1 &&
                     (value.starts_with('"') || ParseFinite(value));
  const bool keys = inside.starts_with('"') && Contains(inside, ":");
  if (!(inside.empty() || inside == "]" || lists || keys || named == Format::kJson))
    return std::nullopt;
  // One line may be one edge, or a whole graph.
  const bool graph =
      lines.size() == 1 && named != Format::kJsonLines &&
      (first.size() > kMaxLineBytes ||
       (Contains(first, "[") && (Contains(first, "\"links\"") || Contains(first, "\"edges\"") ||
                                 Contains(first, "\"nodes\""))));
  return first.starts_with('{') && first.ends_with('}') && !graph ? Format::kJsonLines
                                                                  : Format::kJson;
}

std::optional<Format> ByMarks(const Head& head, std::string_view path) {
  const std::vector<std::string_view> lines = Statements(head, "", 1);
  if (lines.empty()) return std::nullopt;
  const std::string first = Lowered(lines[0].substr(0, 200));
  if (first.starts_with('%') && first.find("matrixmarket") <= 3) return Format::kMatrixMarket;
  if (first.starts_with("<?xml") || first.starts_with("<!") || first.starts_with("<graphml") ||
      first.starts_with("<html") || first.starts_with("<gexf")) {
    return XmlFormat(head);
  }
  if (const std::optional<Format> format = JsonFormat(head, FormatOfPath(path))) return format;
  constexpr size_t kMostTextLines = 30;
  const std::vector<std::string_view> statements = Statements(head, "%#/", kMostTextLines);
  for (size_t at = 0; at < statements.size(); ++at) {
    std::string_view line = statements[at];
    const std::string_view keyword = TakeWord(line);
    if (IsOneOf(keyword, {"*vertices", "*network"}) && (at == 0 || AllDigits(TakeWord(line))))
      return Format::kPajek;
  }
  return IsDimacs(head) ? Format::kDimacs : BracketFormat(head);
}

// With no banner, it starts with a size that no index passes.
bool IsBareMatrix(const Head& head) {
  for (std::string_view line : Statements(head, "%#", 1)) {
    const std::string_view rows = TakeWord(line), columns = TakeWord(line);
    return AllDigits(rows) && rows == columns && AllDigits(TakeWord(line)) && line.empty();
  }
  return false;
}

}  // namespace

Format DetectFormat(const Head& head, std::string_view path, Input& input) {
  RefuseForeign(head, input);
  const Reading& reading = input.reading();
  if (reading.format) return *reading.format;
  if (const std::optional<Format> format = ByMarks(head, path)) return *format;
  const Format named = FormatOfPath(path).value_or(Format::kEdges);
  if (named == Format::kCsv || named == Format::kTsv) return named;
  if (reading.separator || reading.header || reading.columns.listed || reading.window)
    return Format::kEdges;
  path = UnpackedName(path);
  const std::string_view ending = path.substr(path.rfind('.') + 1);
  if (Contains(path, ".") && IsOneOf(ending, {"lgl", "tgf", "adjlist", "sif"})) {
    input.FailAt(
        0,
        "a .{} file cannot be read: save it as GraphML, or pass --columns if each line is one edge",
        ending);
  }
  if (named == Format::kMatrixMarket && IsBareMatrix(head)) return named;
  const MetisSigns metis = JudgeAsMetis(head);
  if (named == Format::kMetis && metis.has_header && (metis.fits || metis.ragged)) return named;
  if (metis.fits && metis.ragged && (metis.mutual || metis.complete || !head.whole))
    return Format::kMetis;
  if (metis.fits && metis.complete) {
    input.FailAt(0,
                 "the file is valid both as METIS and as an edge list: pass --format metis or "
                 "--format edges");
  }
  // Their marks may lie beyond what was searched. The name alone is weak, as `>` takes any.
  const bool marked = std::ranges::any_of(head.lines, [&](std::string_view line) {
    return named == Format::kGraphml ? Contains(line, "<graph")
                                     : Trimmed(line).ends_with(named == Format::kGml ? "[" : "{");
  });
  const bool bracketed =
      named == Format::kGml || named == Format::kDot || named == Format::kGraphml;
  return bracketed && marked ? named : Format::kEdges;
}

}  // namespace dynspan::formats
