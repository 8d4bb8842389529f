#include "client/formats/read/matrix.h"

#include <algorithm>
#include <array>
#include <set>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "client/formats/fields.h"
#include "client/formats/read/cells.h"
#include "client/formats/read/shapes.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

// Where the values of a matrix are, among the rows of a sample.
struct Frame {
  Rows titles;                        // Lines of text above it.
  const SampleRow* header = nullptr;  // The labels of the columns.
  Rows rows;
  bool row_labels = false;
  bool doubtful = false;  // The header could also be a row of values.

  // R leaves out the header's corner, and so does any table that is split at spaces.
  bool has_corner() const { return row_labels && (rows.empty() || header->width >= rows[0].width); }
};

bool AllValues(std::span<const std::string> cells) {
  return std::ranges::all_of(cells, IsMatrixValue);
}

bool RowsHaveLabelsOf(std::span<const std::string> labels, Rows rows) {
  const std::set<std::string_view> distinct(labels.begin(), labels.end());
  return rows.size() > 1 && distinct.size() == labels.size() &&
         std::ranges::all_of(rows, [&](const SampleRow& row) { return distinct.contains(row[0]); });
}

Frame FindFrame(Rows sample, std::optional<bool> has_header) {
  const size_t width = sample.empty() ? 0 : sample[sample.size() / 2].width;
  size_t start = 0;
  while (start < sample.size() / 2 &&
         (sample[start].width + 1 < width ||
          (sample[start].cells.size() == 1 && !IsMatrixValue(sample[start][0])))) {
    ++start;
  }
  Frame frame{.titles = sample.first(start), .rows = sample.subspan(start)};
  if (frame.rows.empty()) return frame;
  const SampleRow& first = frame.rows[0];
  const Rows below = frame.rows.subspan(1);
  const bool words_at_left = !below.empty() && !MostCells(below, 0, IsMatrixValue);
  const bool cornerless = !below.empty() && first.width + 1 == below[0].width;
  const bool repeated = RowsHaveLabelsOf(first.From(1), below);
  // A bare matrix that is symmetric also repeats its first row down the left. Its corner is then a
  // value like the rest of its diagonal.
  const bool odd_corner =
      repeated && (first[0].empty() ? !below[0][1].empty() : !IsMatrixValue(first[0]));
  const bool labelled =
      !AllValues(first.From(1)) || cornerless || odd_corner || (words_at_left && first[0].empty());
  if (has_header.value_or(labelled)) {
    frame.header = &first;
    frame.rows = below;
    frame.row_labels = cornerless || repeated || first[0].empty();
  } else {
    frame.doubtful = !has_header && repeated && first[0].empty() &&
                     std::ranges::all_of(first.From(1), AllDigits);
  }
  frame.row_labels |= words_at_left;
  return frame;
}

class MatrixTableReader {
 public:
  MatrixTableReader(char separator, const Frame& frame, Input& input, Collector& edges)
      : separator_(separator), frame_(frame), input_(input), edges_(edges), splitter_(separator) {}

  void Read() {
    if (frame_.rows.empty()) return input_.FailAt(0, "the matrix has no row of values");
    if (frame_.doubtful) {
      return input_.FailAt(frame_.rows[0].line,
                           "this row could hold labels or values: pass --header or --no-header");
    }
    NoteTitleLines(frame_.titles, input_);
    first_line_ = frame_.header != nullptr ? frame_.header->line : frame_.rows[0].line;
    input_.AllowLongLines();
    edges_.AllowLocalNumbers(separator_);
    for (std::string_view line; input_.Next(line);) {
      if (input_.line() < first_line_ || Trimmed(line).starts_with("# ")) continue;
      if (const absl::Status status = splitter_.Split(line); !status.ok())
        return input_.Fail("{}", std::string(status.message()));
      if (splitter_.cells().empty() || IsComment(line)) continue;
      const bool header = frame_.header != nullptr && input_.line() == first_line_;
      header ? ReadHeader() : ReadRow();
    }
    if (input_.ok()) NameVertices();
  }

 private:
  struct Side {
    std::vector<std::string> labels;
    absl::flat_hash_set<std::string> distinct;
  };

  // A row's label may start with # too.
  bool IsComment(std::string_view line) const {
    return StartsAsComment(line) && splitter_.width() != width_;
  }

  void AddLabel(const Field& cell, Side& side) {
    std::string scratch;
    const std::string& label =
        side.labels.emplace_back(NameIn(cell, separator_, input_.reading().text, scratch));
    if (label.empty()) input_.Fail("label {} is empty", side.labels.size());
    if (!side.distinct.insert(label).second) {
      input_.Fail("two {} have the label {}", &side == &rows_ ? "rows" : "columns", Excerpt(label));
    }
  }

  void ReadHeader() {
    for (const Field& cell : splitter_.cells().subspan(frame_.has_corner()))
      AddLabel(cell, columns_);
  }

  void ReadRow() {
    const std::span<const Field> values = splitter_.cells().subspan(frame_.row_labels);
    if (row_lines_.empty()) width_ = splitter_.width();
    const size_t first_values = width_ - frame_.row_labels, labels = columns_.labels.size();
    // A lower triangle has one more value in each row.
    const bool triangle = first_values <= 1 && first_values < labels;
    const size_t expected = triangle      ? std::min(first_values + row_lines_.size(), labels)
                            : labels == 0 ? first_values
                                          : labels;
    // A separator at the end of a line adds an empty cell, which does no harm.
    if (const size_t found = splitter_.width() - frame_.row_labels;
        found < expected || values.size() > expected) {
      return input_.Fail("the row has {} values, where {} are expected{}", found, expected,
                         found < expected ? ", so the file may be truncated" : "");
    }
    if (frame_.row_labels) AddLabel(splitter_.cells()[0], rows_);
    const size_t row = row_lines_.size();
    row_lines_.push_back(input_.line());
    used_columns_ = std::max(used_columns_, values.size());
    for (size_t column = 0; column < values.size() && input_.ok(); ++column) {
      std::string_view value = Trimmed(WithPlainSpaces(values[column].text, number_));
      if (MeansNoEdge(value) || (row == column && IsOneOf(value, {"x"}))) continue;
      if (IsOneOf(value, {"true"})) value = "1";
      // Many files write -1 for "not measured", so that --unweighted must not make it an edge.
      if (value[0] == '-' || !(IsFigure(value) || value.starts_with("0x"))) {
        input_.Fail("{} in column {} is no length: write 0 or nothing where there is no edge",
                    Excerpt(value), column + 1 + frame_.row_labels);
      }
      hollow_ &= row != column;
      // Rows have the even places in the list of vertices, and columns the odd ones.
      edges_.AddKeys(2 * row, 2 * column + 1, value);
    }
  }

  // Unless both sides have labels, row i and column i are the same vertex.
  void RequireSquare() {
    const size_t rows = row_lines_.size(), room = width_ - frame_.row_labels;
    const size_t columns =
        !columns_.labels.empty() ? columns_.labels.size() : std::clamp(rows, used_columns_, room);
    if (rows != columns) {
      return input_.FailAt(
          first_line_,
          "the matrix has {} rows but {} columns: {}. If it is bipartite, label both its rows and "
          "its columns",
          rows, columns,
          rows < columns ? "it may be truncated" : "pass --header if this line has labels");
    }
    std::vector<std::string>& labels = columns_.labels;
    if (labels.empty()) labels = rows_.labels;
    while (labels.size() < rows) labels.push_back(std::to_string(labels.size()));
    rows_.labels = labels;
  }

  // R writes "New.York" above the column of "New York", and "X7" above that of 7. It and pandas
  // number the columns if only the rows have names.
  bool StandsForRow(size_t at) const {
    const auto plain = [](std::string label) {
      std::erase_if(label, [](char c) { return !IsLetter(c) && !IsDigit(c); });
      return Lowered(label);
    };
    const std::string column = plain(columns_.labels[at]), row = plain(rows_.labels[at]);
    const std::string next = std::to_string(at + 1);
    return column == row || column == "x" + row ||
           (hollow_ && IsOneOf(column, {std::to_string(at), "v" + next, "x" + next}));
  }

  void RequireRows() {
    for (const std::string& label : columns_.labels) {
      if (rows_.distinct.contains(label) || input_.reading().ignore_counts) continue;
      return input_.FailAt(
          first_line_,
          "the column {} has no row, so the file may be truncated; if it is whole, "
          "and that is a vertex, pass --ignore-counts",
          Excerpt(label));
    }
  }

  void CompareLabels() {
    const size_t rows = rows_.labels.size(), columns = columns_.labels.size();
    const auto stray = std::ranges::find_if(
        rows_.labels, [&](const std::string& label) { return !columns_.distinct.contains(label); });
    if (stray == rows_.labels.end()) return RequireRows();
    const bool apart = std::ranges::none_of(
        rows_.labels, [&](const std::string& label) { return columns_.distinct.contains(label); });
    bool aligned = rows == columns;
    for (size_t at = 0; aligned && at < rows; ++at) aligned = StandsForRow(at);
    if (aligned) {
      input_.Note("the columns are taken to be the rows' vertices, though their labels differ");
      columns_.labels = rows_.labels;
    } else if (apart) {
      input_.Note("the rows and the columns have different labels, so the graph is bipartite");
    } else if (!input_.reading().ignore_counts) {
      input_.FailAt(row_lines_[stray - rows_.labels.begin()],
                    "no column has the label {}, though other rows have a column: mend it, or pass "
                    "--ignore-counts if it is a vertex",
                    Excerpt(*stray));
    }
  }

  void NameVertices() {
    const bool both_labelled = frame_.row_labels && frame_.header != nullptr;
    both_labelled ? CompareLabels() : RequireSquare();
    if (!input_.ok()) return;
    const size_t places = 2 * std::max(rows_.labels.size(), columns_.labels.size());
    std::vector<std::string_view> vertices(places);
    std::vector<uint64_t> lines(places, first_line_);
    for (size_t row = 0; row < rows_.labels.size(); ++row) {
      vertices[2 * row] = rows_.labels[row];
      lines[2 * row] = row_lines_[row];
    }
    for (size_t column = 0; column < columns_.labels.size(); ++column)
      vertices[2 * column + 1] = columns_.labels[column];
    edges_.Rename(vertices, lines);
    absl::flat_hash_set<std::string_view> distinct(vertices.begin(), vertices.end());
    edges_.facts().vertices = distinct.size() - distinct.count("");
    edges_.facts().weighted = true;
  }

  const char separator_;
  const Frame& frame_;
  Input& input_;
  Collector& edges_;
  CellSplitter splitter_;
  Side rows_, columns_;
  std::vector<uint64_t> row_lines_;
  uint64_t first_line_ = 0;
  size_t width_ = 0;         // The cells of the first row of values, empty ones included.
  size_t used_columns_ = 0;  // Up to the last that is not empty in some row.
  bool hollow_ = true;       // The diagonal has no edge.
  std::string number_;
};

}  // namespace

bool IsLabelledMatrix(Rows sample) {
  const Frame frame = FindFrame(sample, std::nullopt);
  if (frame.header == nullptr || !frame.row_labels) return false;
  const std::span<const std::string> labels = frame.header->From(frame.has_corner());
  const auto has_values = [](const SampleRow& row) { return AllValues(row.From(1)); };
  if (!(*frame.header)[0].empty() && !Most(frame.rows, has_values)) return false;
  // A total or a typo leaves no doubt among words, and the reader can name it.
  const auto has_column = [&](const SampleRow& row) {
    return !IsMatrixValue(row[0]) && std::ranges::count(labels, row[0]) > 0;
  };
  if (frame.rows.size() > 1 && frame.rows.size() <= labels.size() + 1 &&
      Most(frame.rows, has_column))
    return true;
  if (frame.rows.size() > labels.size() || !RowsHaveLabelsOf(labels, frame.rows)) return false;
  // Numbers may be labels by chance, as where pandas numbers the rows and columns of an edge list.
  const bool pandas_edges = labels.size() <= 3 && labels[0] == "0";
  const bool square = (*frame.header)[0].empty() && frame.rows.size() == labels.size();
  return HasMatrixDiagonal(frame.rows, 1) || !AllValues(labels) || (square && !pandas_edges);
}

void ReadMatrix(char separator, const Head& head, Input& input, Collector& edges) {
  const Sample sample = TakeSample(head, separator);
  const Frame frame = FindFrame(sample, input.reading().header);
  MatrixTableReader(separator, frame, input, edges).Read();
}

}  // namespace dynspan::formats
