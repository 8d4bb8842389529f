#include "client/formats/read/sample.h"

#include <functional>
#include <span>
#include <utility>

#include "client/formats/read/cells.h"
#include "client/formats/text.h"
#include "client/formats/titles.h"

namespace dynspan::formats {
namespace {

constexpr size_t kMostTitleRows = 30;

// As a comma does to `a b "x, y"`, whose cells are separated by spaces.
bool CutsQuotes(const SampleRow& row) {
  return !row.quoted && Contains(row[0], " \"") && std::ranges::count(row[0], '"') % 2 == 1;
}

bool Splits(const SampleRow& row) { return row.cells.size() >= 2 && !CutsQuotes(row); }

bool EndsHold(const SampleRow& row, char mark) {
  return Splits(row) && !row.quoted &&
         (row.cells[0].find(mark) != std::string::npos ||
          row.cells[1].find(mark) != std::string::npos);
}

// Of a row split at blanks.
bool LooksLikeEdge(const SampleRow& row) {
  return row.cells.size() == 2 || (row.cells.size() > 2 && IsFigure(row.cells[2]));
}

// Between numbers, tabs count one by one only if the file is strict about them.
char TabOrBlank(const Head& head) {
  const Sample tabs = TakeSample(head, '\t');
  const bool loose = std::ranges::any_of(tabs, [](const SampleRow& row) {
    if (row.cells.empty() || !IsDigit(row.cells[0].c_str()[0])) return false;
    return !Splits(row) || EndsHold(row, ' ') || Contains(row.cells.back(), "#");
  });
  return !loose && Most(tabs, std::mem_fn(&SampleRow::HasNumberedEnds)) ? '\t' : ' ';
}

// The first that splits most rows, unless a later one splits its cells and is not split by it.
std::optional<char> BestDelimiter(const Head& head) {
  std::optional<char> best;
  Sample best_rows;
  for (const char mark : {'\t', ';', ',', '|'}) {
    Sample rows = TakeSample(head, mark);
    if (2 * static_cast<size_t>(std::ranges::count_if(rows, Splits)) <
        std::max<size_t>(rows.size(), 1))
      continue;
    if (!best || (Most(best_rows, [&](const SampleRow& row) { return EndsHold(row, mark); }) &&
                  !Most(rows, [&](const SampleRow& row) { return EndsHold(row, *best); }))) {
      best = mark;
      best_rows = std::move(rows);
    }
  }
  return best;
}

// A matrix may have many empty cells, and what it has is numbers.
bool SplitsMatrix(const SampleRow& row) {
  const auto is_value = [](std::string_view cell) {
    return IsMatrixValue(cell) && !Contains(cell, " ");
  };
  return row.width > 1 && (is_value(row[0]) || !IsFigure(row[0])) &&
         std::ranges::all_of(row.From(1), is_value);
}

char ByRows(Format expected, const Head& head, Input& input) {
  const Sample blanks = TakeSample(head, ' ');
  if (Most(blanks, std::mem_fn(&SampleRow::HasNumberedEnds))) return TabOrBlank(head);
  const std::optional<char> best = BestDelimiter(head);
  if (!best) return input.reading().format == Format::kCsv ? ',' : ' ';
  const char mark = *best;
  if (mark != '\t' && Most(blanks, [&](const SampleRow& row) {
        return LooksLikeEdge(row) && !EndsHold(row, mark);
      })) {
    return ' ';  // It is only in weights, in quotes or in comments.
  }
  // "0,0 0,1" is two points or three cells, and "a b<tab>3" has two ends or three.
  const auto doubtful = [&](const SampleRow& row) {
    if (!LooksLikeEdge(row)) return false;
    return !row.cells[0].ends_with(mark) && std::ranges::count(row.cells[0], mark) > 0 &&
           std::ranges::count(row.cells[0], mark) == std::ranges::count(row.cells[1], mark);
  };
  const auto half_split = [](const SampleRow& row) {
    return row.cells.size() == 2 && std::ranges::count(row.cells[0], ' ') == 1 &&
           IsFigure(row.cells[1]);
  };
  if (expected == Format::kEdges &&
      (mark == '\t' ? std::ranges::all_of(TakeSample(head, mark), half_split)
                    : !blanks.empty() && std::ranges::all_of(blanks, doubtful))) {
    input.FailAt(blanks.empty() ? 0 : blanks[0].line,
                 "either spaces or {} could separate the cells: pass --separator",
                 mark == '\t' ? "tabs" : Excerpt({&mark, 1}));
  }
  return mark;
}

}  // namespace

bool SampleRow::HasNumberedEnds() const {
  return cells.size() >= 2 && AllDigits(cells[0]) && AllDigits(cells[1]);
}

void NoteTitleLines(Rows titles, Input& input) {
  if (titles.size() == 1) input.Note("line {} is skipped as a title", titles[0].line);
  if (titles.size() > 1)
    input.Note("lines {} to {} are skipped as a title", titles[0].line, titles.back().line);
}

bool StartsAsComment(std::string_view line) {
  line = Trimmed(line);
  const size_t mark = line.find_first_of(" \t,;");
  const bool hashtags = line.size() > 1 && IsLetter(line[1]) && mark != std::string_view::npos &&
                        line[mark] != ' ' && line.substr(mark + 1).starts_with('#');
  return line.starts_with('%') ||
         (line.starts_with('#') && !hashtags && !ContainsAny(line.substr(1, 1), ",;"));
}

std::optional<char> SeparatorDeclaredBy(std::string_view line) {
  if (line.starts_with('"') && line.size() == 7) line = line.substr(1, 5);
  return line.size() == 5 && IsOneOf(line.substr(0, 4), {"sep="}) ? std::optional(line[4])
                                                                  : std::nullopt;
}

Sample TakeSample(const Head& head, char separator) {
  Sample sample;
  CellSplitter splitter(separator);
  bool gap = false;
  for (size_t at = 0; at < head.lines.size() && sample.size() < kSampleRows; ++at) {
    const std::string& line = head.lines[at];
    if (StartsAsComment(line) || (at == 0 && SeparatorDeclaredBy(line))) continue;
    const bool split = splitter.Split(line).ok();
    if (line.find_first_not_of(" \t,;") == std::string::npos ||
        (split && splitter.cells().empty())) {
      gap = true;
      continue;
    }
    SampleRow& row = sample.emplace_back(
        SampleRow{head.first_number + at, {}, false, std::exchange(gap, false)});
    row.width = split ? splitter.width() : 0;
    for (const Field& cell : split ? splitter.cells() : std::span<const Field>()) {
      row.quoted |= cell.quoted && row.cells.size() < 2;
      row.cells.emplace_back(Trimmed(cell.text));
    }
  }
  return sample;
}

std::optional<size_t> FindSureHeader(const Sample& sample, char separator) {
  for (size_t at = 0; at < std::min(sample.size(), kMostTitleRows); ++at) {
    const std::vector<std::string>& cells = sample[at].cells;
    const auto ends = EndColumns(cells, /*only_sure_ones=*/true);
    if (ends.empty() || (cells.size() == 3 && IsFigure(cells[2]))) continue;
    // A quote inside a cell shows that this separator has split a quoted name.
    if (std::ranges::any_of(cells, [](std::string_view cell) { return Contains(cell, "\""); }))
      continue;
    if (separator != ' ') return at;
    // Quotes mark names here, and a title may be a sentence such as "Roads from Rome to Milan".
    if (sample[at].quoted && cells.size() == 2) continue;
    if (ends[0].first + ends[0].second == 1 ||
        (at + 1 < sample.size() && sample[at + 1].cells.size() == cells.size())) {
      return at;
    }
  }
  return std::nullopt;
}

char DetectSeparator(Format expected, const Head& head, Input& input) {
  const Reading& reading = input.reading();
  if (reading.separator) return *reading.separator;
  if (reading.format == Format::kTsv) return '\t';
  if (const auto declared = head.lines.empty() ? std::nullopt : SeparatorDeclaredBy(head.lines[0]))
    return *declared;
  for (const char mark : {'\t', ';', ',', '|', ' '}) {
    const Sample sample = TakeSample(head, mark);
    if (expected == Format::kMatrix && Most(sample, SplitsMatrix)) return mark;
    const std::optional<size_t> header =
        reading.header == false ? std::nullopt : FindSureHeader(sample, mark);
    if (!header) continue;
    const auto rest = std::span(sample).subspan(*header + 1);
    if (mark == ' ' ? !BestDelimiter(head)
                    : rest.empty() || std::ranges::any_of(rest, Splits) || mark != '\t')
      return mark;
  }
  return ByRows(expected, head, input);
}

}  // namespace dynspan::formats
