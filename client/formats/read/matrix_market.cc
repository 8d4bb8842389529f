// Matrix Market: a square matrix is a graph on its rows, and any other is bipartite.
#include <string>

#include "client/formats/fields.h"
#include "client/formats/graph_writer.h"
#include "client/formats/read/readers.h"
#include "client/formats/read/roster.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

class MatrixReader {
 public:
  MatrixReader(Input& input, Collector& edges)
      : input_(input), edges_(edges), roster_(input, edges) {}

  void Read() {
    for (std::string_view line; input_.Next(line);) {
      line = Trimmed(line);
      if (line.empty()) continue;
      if (line[0] == '%' || line[0] == '#') {
        if (size_line_ == 0) ReadComment(line);
      } else if (size_line_ == 0) {
        ReadSize(line);
      } else {
        dense_ ? ReadValues(line) : ReadEntry(line);
      }
    }
    if (size_line_ == 0)
      return input_.Fail("the file ends before the matrix's size, so it seems to be truncated");
    input_.CheckCount(size_line_, declared_, entries_, "entries");
    if (!symmetric_ && rows_ == columns_) edges_.facts().arcs = edges_.rows().size();
    edges_.facts().vertices = rows_ == columns_ ? rows_ : rows_ + columns_;
    edges_.facts().weighted = values_ > 0;
    roster_.LabelTheRestByIds();
    if (labelled_) roster_.Finish();
  }

 private:
  void ReadComment(std::string_view line) {
    if (line.starts_with(kRowComment)) {
      FieldSplitter splitter;
      if (!splitter.Split(line.substr(kRowComment.size()), 2).ok() ||
          splitter.fields().size() != 2 ||
          !roster_.Declare(splitter.fields()[0].text, splitter.fields()[1].text)) {
        input_.Fail("expected a new row and its vertex, but found {}", Excerpt(line));
      }
      labelled_ = true;
    } else if (const std::string lower = Lowered(line);
               !has_banner_ && lower.find("matrixmarket") <= 3) {
      ReadBanner(lower);
    }
  }

  void ReadBanner(std::string_view line) {
    has_banner_ = true;
    line.remove_prefix(line.find("matrixmarket"));
    TakeWord(line);
    const std::string_view object = TakeWord(line), layout = TakeWord(line);
    const std::string_view field = TakeWord(line), symmetry = TakeWord(line);
    if (object != "matrix" || !IsOneOf(layout, {"coordinate", "array"}) ||
        !IsOneOf(field, {"pattern", "real", "double", "integer", "unsigned-integer", "complex"}) ||
        !IsOneOf(symmetry, {"", "general", "symmetric", "skew-symmetric", "hermitian"})) {
      return input_.Fail(
          R"(expected a banner such as "%%MatrixMarket matrix coordinate real general")");
    }
    dense_ = layout == "array";
    values_ = field == "pattern" ? 0 : field == "complex" ? 2 : 1;
    skew_ = symmetry == "skew-symmetric";
    symmetric_ = !IsOneOf(symmetry, {"", "general"});
    if (dense_ && values_ != 1) input_.Fail("an array can be read only if it is real or integer");
    if ((values_ == 2 || skew_) && input_.reading().weights != Weights::kIgnored) {
      input_.Fail("a {} matrix has no lengths; --unweighted ignores its values",
                  skew_ ? symmetry : field);
    }
  }

  void ReadSize(std::string_view line) {
    size_line_ = input_.line();
    rows_ = input_.Count(TakeWord(line), "the number of rows");
    columns_ = input_.Count(TakeWord(line), "the number of columns");
    if (!dense_) {
      declared_ = input_.Count(TakeWord(line), "the number of entries");
    } else if (rows_ > UINT32_MAX || columns_ > UINT32_MAX) {
      input_.Fail("an array has at most {} rows and columns", UINT32_MAX);
    } else {
      declared_ = symmetric_ ? rows_ * (rows_ + 1) / 2 - (skew_ ? rows_ : 0) : rows_ * columns_;
      row_ += skew_;
    }
    if (!line.empty()) input_.Fail("{} follows the matrix's size", Excerpt(Trimmed(line)));
    if (rows_ != columns_ && (symmetric_ || labelled_))
      input_.Fail("a symmetric matrix must be square");
  }

  void ReadEntry(std::string_view line) {
    const uint64_t row = input_.Index(TakeWord(line), 1, rows_);
    const uint64_t column = input_.Index(TakeWord(line), 1, columns_);
    const std::string_view value = TakeWord(line);
    const size_t values = !value.empty() + !TakeWord(line).empty() + !line.empty();
    if (has_banner_ && values != values_ && input_.reading().weights != Weights::kIgnored) {
      return input_.Fail("the entry has {} values than the banner says; --unweighted ignores them",
                         values < values_ ? "fewer" : "more");
    }
    ++entries_;
    Add(row, column, value);
  }

  // An array goes down each column in turn. A zero is no edge.
  void ReadValues(std::string_view line) {
    for (std::string_view value; !(value = TakeWord(line)).empty(); ++entries_) {
      const std::optional<double> number = ParseFinite(value);
      if (!number) return input_.Fail("the value {} is not a finite number", Excerpt(value));
      if (*number != 0) Add(row_, column_, value);
      if (++row_ <= rows_) continue;
      ++column_;
      row_ = symmetric_ ? column_ + skew_ : 1;
    }
  }

  void Add(uint64_t row, uint64_t column, std::string_view value) {
    if (labelled_) return roster_.AddEdge(std::to_string(row), std::to_string(column), value);
    if (rows_ == columns_) return edges_.Add(row, column, value);
    edges_.AddAcross("rc", std::to_string(row), std::to_string(column), value);
  }

  Input& input_;
  Collector& edges_;
  Roster roster_;
  bool has_banner_ = false, dense_ = false, symmetric_ = false, skew_ = false, labelled_ = false;
  size_t values_ = 0;  // In each entry.
  uint64_t size_line_ = 0, rows_ = 0, columns_ = 0, declared_ = 0, entries_ = 0;
  uint64_t row_ = 1, column_ = 1;  // Of an array's next value.
};

}  // namespace

void ReadMatrixMarket(Input& input, Collector& edges) { MatrixReader(input, edges).Read(); }

}  // namespace dynspan::formats
