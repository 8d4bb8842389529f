// Edge lists, CSV and TSV: a row for each edge.
#include <algorithm>
#include <array>
#include <span>
#include <string>

#include "client/formats/read/attributes.h"
#include "client/formats/read/cells.h"
#include "client/formats/read/doubts.h"
#include "client/formats/read/layout.h"
#include "client/formats/read/matrix.h"
#include "client/formats/read/readers.h"
#include "client/formats/text.h"
#include "client/formats/titles.h"

namespace dynspan::formats {
namespace {

constexpr size_t kMaxRowLines = 100;

// Takes a number of at most 19 digits, which cannot overflow, with no leading zero.
bool TakePlainNumber(std::string_view& rest, uint64_t& number) {
  size_t size = 0;
  for (number = 0; size < rest.size() && IsDigit(rest[size]); ++size) {
    number = 10 * number + static_cast<uint64_t>(rest[size] - '0');
  }
  if (size == 0 || size > 19 || (size > 1 && rest[0] == '0')) return false;
  rest.remove_prefix(size);
  return true;
}

// Offers the entries of a Python dictionary, such as {'weight': 2.5, 'roads': ['a', 'b']}.
void OfferEntries(std::string_view text, Attributes& attributes) {
  std::string_view key;
  char quote = 0;
  for (size_t start = 1, depth = 0, at = 1; at < text.size(); ++at) {
    const char c = text[at];
    if (quote != 0) {
      at += c == '\\';
      if (c == quote) quote = 0;
    } else if (c == '\'' || c == '"') {
      quote = c;
    } else if (depth == 0 && (c == ':' || c == ',' || c == '}')) {
      std::string_view part = Trimmed(text.substr(start, at - start));
      if (part.starts_with("np.")) part.remove_prefix(part.find('(') + 1);
      if (part.starts_with('\'')) part.remove_prefix(1);
      if (part.ends_with('\'') || part.ends_with(')')) part.remove_suffix(1);
      c == ':' ? void(key = part) : attributes.Offer(std::exchange(key, {}), part);
      start = at + 1;
    } else if (c == '(' || c == '[' || c == '{') {
      ++depth;
    } else if (depth > 0 && (c == ')' || c == ']' || c == '}')) {
      --depth;
    }
  }
}

class TableReader {
 public:
  TableReader(const Layout& layout, Input& input, Collector& edges)
      : layout_(layout),
        columns_(layout.columns),
        blanks_(layout.separator == ' '),
        input_(input),
        edges_(edges),
        splitter_(layout.separator),
        attributes_(input),
        doubts_(layout, input, edges) {}

  void Read() {
    edges_.AllowLocalNumbers(layout_.separator);
    const bool simple = columns_.source == 0 && columns_.target == 1 &&
                        columns_.weight.value_or(2) == 2 && !columns_.time &&
                        !layout_.preamble.bipartite && layout_.width <= 3;
    for (std::string_view line; input_.Next(line);) {
      if (input_.line() == layout_.header_line) header_ = line;
      if (input_.line() <= layout_.skipped_lines) continue;
      if (!(simple && !edges_.rows().empty() && AddNumbers(line))) AddLine(line);
    }
    attributes_.Finish();
    doubts_.Settle();
    if (comment_line_ != 0)
      input_.Note("line {} is skipped as a comment; quote a name that starts with # or %",
                  comment_line_);
    if (tidied_line_ != 0)
      input_.Note("odd spaces in names are tidied, first on line {}; --exact-names leaves them",
                  tidied_line_);
    edges_.facts() = {.vertices = layout_.preamble.vertices,
                      .arcs = layout_.preamble.directed ? edges_.rows().size() : arcs_,
                      .weighted = columns_.weight && !layout_.titles.empty(),
                      .default_weight = std::nullopt,
                      .ends_chosen = !input_.reading().columns.has_ends(),
                      .among_other_pairs = columns_.among_other_pairs};
    if (layout_.titles.empty() || !input_.ok()) return;
    const auto sources = IdSpaceOf(layout_.titles[columns_.source]),
               targets = IdSpaceOf(layout_.titles[columns_.target]);
    if (sources && targets) edges_.SeparateIdSpaces(*sources, *targets);
  }

 private:
  bool TakeSeparator(std::string_view& rest) const {
    const size_t size = rest.size();
    if (rest.starts_with(layout_.separator) && !blanks_) {
      rest.remove_prefix(1);
    } else if (IsBlank(layout_.separator)) {
      while (!rest.empty() && (rest[0] == ' ' || (blanks_ && rest[0] == '\t')))
        rest.remove_prefix(1);
    }
    return rest.size() < size;
  }

  // The usual line, of two numbers and perhaps a third, needs no splitting. Returns false for
  // others.
  bool AddNumbers(std::string_view rest) {
    uint64_t u = 0, v = 0;
    if (!TakePlainNumber(rest, u) || !TakeSeparator(rest) || !TakePlainNumber(rest, v))
      return false;
    if (layout_.width == 2 ? !rest.empty() : !TakeSeparator(rest) || rest.empty()) return false;
    if (!std::ranges::all_of(rest, [](char c) { return IsDigit(c) || c == '.'; })) return false;
    if (!columns_.weight) rest = {};
    if (!rest.empty()) doubts_.SeeWeight(rest);
    edges_.Add(u, v, rest);
    return true;
  }

  // Between separators, "#tag,other" is an edge.
  bool IsComment(std::string_view line) {
    line = Trimmed(line);
    if (!line.starts_with('#') && !line.starts_with('%')) return false;
    if (line.size() < 2) return true;
    const absl::Status split = splitter_.Split(line.substr(1));
    const size_t width = std::max<size_t>(layout_.width, 2);
    const bool wide = absl::IsOutOfRange(split) || (split.ok() && splitter_.width() >= width);
    const bool spaced = IsBlank(line[1]) || line[1] == line[0];
    const bool started = !edges_.rows().empty() || !layout_.titles.empty();
    // Among numbers it is an edge put out of use, or words above the table.
    if (layout_.numbered &&
        (blanks_ || !started || std::ranges::all_of(splitter_.cells(), IsFigure, &Field::text)))
      return true;
    if (wide && !spaced && !blanks_) return false;
    const bool fits = wide && splitter_.width() == width;
    if (fits && comment_line_ == 0 && (!spaced || (!blanks_ && started)))
      comment_line_ = input_.line();
    return true;
  }

  void AddLine(std::string_view line) {
    if (IsComment(line) || (!header_.empty() && line == header_))
      return;  // Files are joined with cat.
    absl::Status status = splitter_.Split(line);
    if (absl::IsOutOfRange(status)) {
      const uint64_t first = input_.line();
      joined_ = line;
      while (absl::IsOutOfRange(status) && input_.line() - first + 1 < kMaxRowLines &&
             joined_.size() < kMaxLineBytes && input_.Next(line)) {
        status = splitter_.Split((joined_ += '\n') += line);
      }
      input_.PointAt(first);
      line = joined_;
      if (absl::IsOutOfRange(status)) {
        return input_.Fail(
            "a quote is never closed, within a row's limits of {} lines and {} bytes", kMaxRowLines,
            kMaxLineBytes);
      }
    }
    if (!status.ok()) return input_.Fail("{}", std::string(status.message()));
    const std::span<const Field> cells = splitter_.cells();
    if (cells.empty() || !HasItsCells(cells, line)) return;
    const std::string_view u = Name(cells[columns_.source], names_[0]),
                           v = Name(cells[columns_.target], names_[1]);
    if (u.empty() || v.empty())
      return input_.Fail("the {} is empty", u.empty() ? "source" : "target");
    std::string_view weight = NumberIn(cells, columns_.weight);
    doubts_.SeeRow(cells, u, v);
    doubts_.SeeWeight(weight);
    if (!splitter_.dictionary().empty() && layout_.titles.empty()) {
      OfferEntries(splitter_.dictionary(), attributes_);
      weight = attributes_.TakeWeight();
    }
    layout_.preamble.bipartite ? edges_.AddAcross("lr", u, v, weight) : edges_.Add(u, v, weight);
    if (columns_.time) edges_.AddTime(NumberIn(cells, columns_.time));
    if (!layout_.titles.empty() && cells.size() > 2) {  // Gephi's column "Type".
      arcs_ += std::ranges::any_of(cells.subspan(2),
                                   [](const Field& cell) { return cell.text == "Directed"; });
    }
  }

  bool HasItsCells(std::span<const Field> cells, std::string_view line) {
    const bool titled = !layout_.titles.empty();
    const char* const quoting =
        blanks_ ? "quote names that hold spaces" : "quote cells that hold the separator";
    if (cells.size() <= std::max(columns_.source, columns_.target)) {
      input_.Fail("expected two vertices, but found {}", Excerpt(line));
    } else if (titled && (cells.size() > layout_.width || (splitter_.width() < layout_.width &&
                                                           (blanks_ || !input_.line_ended())))) {
      input_.Fail(
          "the line has {} cells, but the header has {}; {}", splitter_.width(), layout_.width,
          cells.size() > layout_.width ? quoting : "one is missing, or the file is truncated");
    } else if (!titled && cells.size() > 2 && !splitter_.dictionary().empty()) {
      input_.Fail("expected two vertices before the dictionary; {}", quoting);
    } else if (cells.size() > layout_.most_cells) {
      input_.Fail(
          "expected \"u v [weight]\", but found {} cells: {}, or say what they are, as in "
          "--columns source,target,-,weight; a matrix needs --format matrix",
          cells.size(), quoting);
    } else if (blanks_) {
      CheckBareNames(cells);
    }
    return input_.ok();
  }

  void CheckBareNames(std::span<const Field> cells) {
    if (!cells[0].quoted && (cells[0].text == "+" || cells[0].text == "-")) {
      return input_.Fail("this is an update, not an edge: use `dynspan apply`, or quote the name");
    }
    const std::array ends = {cells[columns_.source], cells[columns_.target]};
    if (AllDigits(ends[0].text) && AllDigits(ends[1].text)) return;
    if (input_.reading().separator != ' ') {
      absl::Status status = CheckSeparators(cells, /*named=*/true);
      for (const Field& cell : ends) status.Update(ParseVertex(cell, /*named=*/true).status());
      if (!status.ok()) return input_.Fail("{}", std::string(status.message()));
    }
    if (!columns_.weight && cells.size() > 2 && cells.size() != layout_.width &&
        !IsFigure(cells[2].text)) {
      input_.Fail("the line has {} cells, but the first has {}: quote names that hold spaces",
                  cells.size(), layout_.width);
    }
  }

  std::string_view Name(const Field& cell, std::string& scratch) {
    bool tidied = false;
    const std::string_view name =
        NameIn(cell, layout_.separator, input_.reading().text, scratch, &tidied);
    if (tidied && tidied_line_ == 0) tidied_line_ = input_.line();
    return name;
  }

  // It lasts until the next call.
  std::string_view NumberIn(std::span<const Field> cells, std::optional<size_t> column) {
    return column && *column < cells.size() ? Trimmed(WithPlainSpaces(cells[*column].text, number_))
                                            : "";
  }

  const Layout& layout_;
  const Columns& columns_;
  const bool blanks_;
  Input& input_;
  Collector& edges_;
  CellSplitter splitter_;
  Attributes attributes_;
  Doubts doubts_;
  std::string header_, joined_, number_;
  std::array<std::string, 2> names_;
  uint64_t arcs_ = 0, comment_line_ = 0, tidied_line_ = 0;
};

}  // namespace

Format ReadTable(Format expected, const Head& head, Input& input, Collector& edges) {
  const Layout layout = DetectLayout(expected, head, input);
  input.SplitAtBlanks(layout.separator == ' ');
  if (layout.matrix) {
    ReadMatrix(layout.separator, head, input, edges);
    return Format::kMatrix;
  }
  TableReader(layout, input, edges).Read();
  if (!IsBlank(layout.separator)) return Format::kCsv;
  return layout.separator == '\t' && (!layout.numbered || expected == Format::kTsv)
             ? Format::kTsv
             : Format::kEdges;
}

}  // namespace dynspan::formats
