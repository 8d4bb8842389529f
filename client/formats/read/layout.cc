#include "client/formats/read/layout.h"

#include <algorithm>
#include <functional>
#include <span>

#include "client/formats/fields.h"
#include "client/formats/read/cells.h"
#include "client/formats/read/matrix.h"
#include "client/formats/read/sample.h"
#include "client/formats/read/shapes.h"
#include "client/formats/text.h"
#include "client/formats/titles.h"

namespace dynspan::formats {
namespace {

std::optional<uint64_t> NumberAfter(std::string_view text, std::string_view label) {
  if (!Contains(text, label)) return std::nullopt;
  text.remove_prefix(text.find(label) + label.size());
  return ParseNumber(TakeWord(text));
}

Preamble ReadPreamble(const Head& head, Input& input) {
  Preamble preamble;
  for (size_t at = 0; at < head.lines.size() && StartsAsComment(head.lines[at]); ++at) {
    const std::string line = Lowered(Trimmed(head.lines[at]));
    std::string_view rest = std::string_view(line).substr(1);
    const std::string_view first = TakeWord(rest), second = TakeWord(rest), third = TakeWord(rest);
    const auto vertices = NumberAfter(line, "nodes:"), edges = NumberAfter(line, "edges:");
    if (at == 0 && line[0] == '%' && IsOneOf(first, {"sym", "asym", "bip"})) {
      preamble = {.directed = first == "asym",
                  .bipartite = first == "bip",
                  .konect = true,
                  .multiplicities = IsOneOf(second, {"unweighted", "positive"})};
      if (second == "dynamic") {
        input.FailAt(head.first_number,
                     "this KONECT file logs insertions and deletions: turn its lines into updates "
                     "for `dynspan apply`");
      }
    } else if (at == 1 && preamble.konect && ParseNumber(first)) {
      preamble.count_line = head.first_number + at;
      preamble.edges = *ParseNumber(first);
      preamble.vertices = ParseNumber(second).value_or(0) +
                          (preamble.bipartite ? ParseNumber(third).value_or(0) : 0);
    } else if (vertices && edges) {
      preamble.count_line = head.first_number + at;
      preamble.edges = *edges;
      preamble.vertices = *vertices;
    } else if (second == "graph" || second == "graph:") {
      preamble.directed = first == "directed";
      preamble.listed_twice = Contains(line, "saved twice");
    }
  }
  return preamble;
}

bool IsWordy(const SampleRow& row) {
  return !row.cells.empty() && std::ranges::none_of(row.cells, IsFigure) &&
         std::ranges::any_of(
             row.cells, [](std::string_view cell) { return !cell.empty() && IsLetter(cell[0]); });
}

// pandas titles the columns of a table with no names 0, 1 and so on.
bool CountsFromZero(std::span<const std::string> cells) {
  bool counts = cells.size() >= 2;
  for (size_t at = 0; at < cells.size(); ++at) counts &= cells[at] == std::to_string(at);
  return counts;
}

// Whether it is as wide as the rows, and has figures where they do.
bool Resembles(const SampleRow& row, Rows rows) {
  bool same = !rows.empty() && row.cells.size() == rows[0].cells.size();
  for (size_t column = 0; same && column < row.cells.size(); ++column) {
    same = !row.cells[column].empty() &&
           (IsFigure(row.cells[column]) || !MostCells(rows, column, IsFigure));
  }
  return same;
}

bool Recurs(const SampleRow& row, Rows rows, size_t letters) {
  return std::ranges::any_of(rows, [&](const SampleRow& other) {
    for (size_t at = 0; at < 4 && other.cells.size() >= 2; ++at) {
      const std::string& title = row.cells[at / 2];
      if (!title.empty() && title.substr(0, letters) == other.cells[at % 2].substr(0, letters))
        return true;
    }
    return false;
  });
}

class LayoutFinder {
 public:
  LayoutFinder(Format expected, const Head& head, Input& input) : head_(head), input_(input) {
    layout_.preamble = ReadPreamble(head, input);
    layout_.separator = layout_.preamble.konect ? ' ' : DetectSeparator(expected, head, input);
    sample_ = TakeSample(head, layout_.separator);
    rows_ = sample_;
    if (!head.lines.empty() && SeparatorDeclaredBy(head.lines[0]))
      layout_.skipped_lines = head.first_number;
  }

  Layout Find() && {
    const Reading& reading = input_.reading();
    const bool ends_given = reading.columns.has_ends();
    layout_.matrix = reading.format == Format::kMatrix ||
                     (!ends_given && reading.header != false && IsLabelledMatrix(sample_));
    if (layout_.matrix) return layout_;
    if (sample_.empty()) {
      if (!head_.whole) input_.FailAt(0, "there is no edge in the first {} bytes", kMaxHeadBytes);
      return layout_;
    }
    if (reading.header != false) FindHeader();
    if (!ends_given && !layout_.preamble.konect) RefuseOtherShapes();
    input_.PointAt(layout_.header_line != 0 ? layout_.header_line : rows_[0].line);
    layout_.titles.empty() ? PlaceColumns() : TitleColumns();
    const Columns& columns = layout_.columns;
    layout_.numbered =
        MostCells(rows_, columns.source, AllDigits) && MostCells(rows_, columns.target, AllDigits);
    return layout_;
  }

 private:
  void RefuseOtherShapes() {
    const std::vector<std::string>& titles = layout_.titles;
    if (rows_.empty() || !EndColumns(titles, /*only_sure_ones=*/true).empty()) return;
    const bool whole = head_.whole && sample_.size() < kSampleRows;
    const size_t first = !titles.empty() && titles[0].empty();
    RefuseMatrix(rows_, first, whole, input_);
    if (titles.empty()) {
      RefuseSplitBrackets(rows_, input_);
      RefuseAdjacencyList(head_, rows_, whole, input_);
    }
    if (!EndColumns(titles, /*only_sure_ones=*/false).empty()) return;
    RefuseWordBetweenEnds(rows_, first, input_);
    RefuseListsInCells(rows_, first, input_);
  }

  // Above numbers, and with no empty title before it, "0,1" could as well be an edge.
  bool HasColumnNumbers() const {
    const SampleRow& first = sample_[0];
    const Rows below = rows_.subspan(1);
    if (layout_.separator == ' ' || below.empty()) return false;
    return first[0].empty() ? CountsFromZero(first.From(1))
                            : CountsFromZero(first.cells) && !MostCells(below, 0, IsFigure) &&
                                  !MostCells(below, 1, IsFigure);
  }

  // pandas and R number their rows, and give that column an empty title or none.
  bool HasRowNumbers() {
    std::vector<std::string>& cells = sample_[0].cells;
    if (sample_.size() < 2 || cells.size() < 2 || !IsWordy(sample_[0])) return false;
    const bool untitled = cells.size() + 1 == sample_[1].cells.size() &&
                          (sample_[0].quoted || layout_.separator != ' ');
    bool counts = true;
    for (size_t at = 1; at < sample_.size(); ++at) {
      counts &= !sample_[at].cells.empty() &&
                IsOneOf(sample_[at].cells[0], {std::to_string(at), std::to_string(at - 1)});
    }
    if (counts && untitled && !cells[0].empty()) cells.insert(cells.begin(), "");
    return counts && cells.size() > 2 && cells.size() == sample_[1].cells.size() &&
           (cells[0].empty() || cells[0] == "#");
  }

  void FindHeader() {
    if (HasRowNumbers()) return TakeHeader(0);
    if (HasColumnNumbers()) {
      layout_.guessed_header = !sample_[0][0].empty() && !input_.reading().header;
      return TakeHeader(0);
    }
    if (const std::optional<size_t> at = FindSureHeader(sample_, layout_.separator)) {
      const Rows below = rows_.subspan(*at + 1);
      if (*at > 0 && !sample_[*at].after_gap &&
          Resembles(sample_[*at - 1], below.empty() ? rows_.subspan(*at) : below) &&
          !input_.reading().header) {
        input_.FailAt(sample_[*at].line,
                      "this looks like a header, but what is above it looks like edges: pass "
                      "--header or --no-header");
      }
      return TakeHeader(*at);
    }
    if (FindByFigures()) return;
    const SampleRow& first = sample_[0];
    const bool usual = layout_.separator != ' ' && first.cells.size() >= 2 && IsWordy(first) &&
                       sample_.size() > 1 && CouldBeEndTitles(first.cells[0], first.cells[1]) &&
                       !Recurs(first, rows_.subspan(1), 4);
    const auto titled = [&](const std::string& column) {
      return !column.empty() && std::ranges::count(first.cells, column) > 0 && !AllDigits(column);
    };
    if (input_.reading().header || usual ||
        std::ranges::any_of(input_.reading().columns.columns, titled)) {
      layout_.guessed_header = usual && !input_.reading().header;
      return TakeHeader(0);
    }
    FindInComment();
  }

  // Rows of words above rows of figures are titles, and the last is the header if it is as wide.
  bool FindByFigures() {
    const auto start =
        static_cast<size_t>(std::ranges::find_if_not(sample_, IsWordy) - sample_.begin());
    if (start == 0 || start == sample_.size()) return false;
    const Rows below = rows_.subspan(start);
    const size_t width = below[0].cells.size();
    const bool figure_ends = input_.reading().named != true && MostCells(below, 0, IsFigure) &&
                             MostCells(below, 1, IsFigure);
    bool figure_column = figure_ends;
    for (size_t column = 2; column < width; ++column)
      figure_column |= MostCells(below, column, IsFigure);
    if (width < 2 || !figure_column) return false;
    const SampleRow& last = sample_[start - 1];
    const bool is_header = last.cells.size() == width;
    for (size_t at = 0; at + is_header < start; ++at) {
      const bool alone = sample_[at].cells.size() == 1 || sample_[at + 1].after_gap;
      if (!alone && (!figure_ends || sample_[at].cells.size() == width)) return false;
    }
    if (!is_header) {
      Skip(start, start);
    } else if (Recurs(last, below, std::string::npos) && !input_.reading().header) {
      return false;
    } else {
      layout_.guessed_header = !input_.reading().header;
      TakeHeader(start - 1);
    }
    return true;
  }

  // As in "# source, target, weight" just above the first row.
  void FindInComment() {
    const uint64_t line = sample_[0].line - 1;
    if (line < head_.first_number || !StartsAsComment(head_.lines[line - head_.first_number]))
      return;
    const std::string_view text = Trimmed(head_.lines[line - head_.first_number]).substr(1);
    CellSplitter splitter(layout_.separator == '\t' ? ' ' : layout_.separator);
    if (!splitter.Split(text).ok() || splitter.cells().size() != sample_[0].cells.size()) return;
    std::vector<std::string> titles;
    for (const Field& cell : splitter.cells()) titles.emplace_back(cell.text);
    if (EndColumns(titles, /*only_sure_ones=*/false).empty()) return;
    // A comment binds less than a header: if its third title means nothing, that column is bare.
    layout_.skipped_lines = line;
    if (titles.size() == 3 && CouldBeEndTitles(titles[0], titles[1]) &&
        WeightRank(titles[2]) + TimeRank(titles[2]) == 0)
      return;
    layout_.titles = std::move(titles);
    layout_.header_line = line;
  }

  void Skip(size_t titles, size_t rows) {
    NoteTitleLines(rows_.first(titles), input_);
    layout_.skipped_lines = sample_[rows - 1].line;
    rows_ = rows_.subspan(rows);
  }

  void TakeHeader(size_t at) {
    Skip(at, at + 1);
    layout_.titles = sample_[at].cells;
    layout_.header_line = sample_[at].line;
    if (layout_.titles.size() < 2) {
      input_.FailAt(layout_.header_line,
                    "the header has fewer than two titles; --skip N passes over lines above it");
      layout_.titles.resize(2);
    }
    if (layout_.guessed_header)
      input_.Note("line {} is taken as a header; --no-header makes it an edge",
                  layout_.header_line);
  }

  void TitleColumns() {
    const std::vector<std::string>& titles = layout_.titles;
    layout_.most_cells = layout_.width = titles.size();
    const Columns& columns = layout_.columns =
        ColumnsByTitle(titles, rows_, /*ordered=*/true, input_);
    if (!input_.ok()) return;
    const auto is_date = [](std::string_view cell) { return ParseDate(cell).has_value(); };
    if (!input_.reading().columns.has_ends() && MostCells(rows_, columns.source, is_date) &&
        input_.reading().named != true) {
      input_.Fail(
          "the column {} holds dates: say which are the ends, with --columns "
          "source=TITLE,target=TITLE",
          Excerpt(titles[columns.source]));
    }
  }

  void PlaceColumns() {
    const Reading& reading = input_.reading();
    layout_.width = rows_[0].cells.size();
    // --columns then names an entry of NetworkX's dictionaries.
    if (layout_.width == 2 &&
        Trimmed(head_.lines[rows_[0].line - head_.first_number]).ends_with('}') &&
        !reading.columns.columns[ColumnChoice::kWeight].empty() && !reading.window) {
      return;
    }
    Columns& columns = layout_.columns = ColumnsByPlace(layout_.width, input_);
    if (!columns.bare_weight) return;
    if (layout_.width == 3 && columns.weight && MostCells(rows_, 2, std::not_fn(IsFigure))) {
      return input_.Fail(
          "the third column is no weight: pass --header if this line has titles, or say which "
          "columns are the ends, as in --columns source,target,-; and quote names that hold "
          "spaces");
    }
    const bool konect = layout_.preamble.konect;
    if (konect && layout_.preamble.multiplicities && reading.weights != Weights::kRequired)
      columns.weight.reset();
    columns.bare_weight = !konect;
    const bool timed_fourth = konect || columns.time == 3 || MostCells(rows_, 3, IsTime);
    columns.among_other_pairs &= !timed_fourth;
    if (reading.weights == Weights::kDetect || reading.weights == Weights::kForbidden)
      layout_.most_cells = timed_fourth ? 4 : 3;
    else if (layout_.width > 3 && !timed_fourth)
      input_.Note("the ends are the first two of {} columns; --columns picks others",
                  layout_.width);
    const auto small = [](std::string_view cell) { return cell.size() < 9; };
    if (layout_.width > 2 && MostCells(rows_, 0, IsTime) && MostCells(rows_, 1, small) &&
        MostCells(rows_, 2, small) && reading.weights != Weights::kRequired &&
        std::ranges::all_of(rows_, [](const SampleRow& row) {
          return !row.cells.empty() && IsTime(row.cells[0]);
        })) {
      input_.Fail(
          "the first column looks like times: pass --columns time,source,target or --columns "
          "source,target,weight");
    }
  }

  const Head& head_;
  Input& input_;
  Layout layout_;
  Sample sample_;
  Rows rows_;  // Those below the header.
};

}  // namespace

Layout DetectLayout(Format expected, const Head& head, Input& input) {
  return LayoutFinder(expected, head, input).Find();
}

}  // namespace dynspan::formats
