#ifndef DYNSPAN_CLIENT_FORMATS_READ_CELLS_H_
#define DYNSPAN_CLIENT_FORMATS_READ_CELLS_H_

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "client/formats/fields.h"
#include "client/formats/text_options.h"

namespace dynspan::formats {

// Splits the rows of a table. The separator ' ' is any run of spaces and tabs; with any other, a
// row is as in CSV, and spaces round a cell do not count.
class CellSplitter {
 public:
  explicit CellSplitter(char separator) : separator_(separator) {}

  // OutOfRange means that a quoted cell goes on in the next line.
  absl::Status Split(std::string_view line);

  // Both last as long as the line, and until the next Split. Empty cells at the end are left out.
  std::span<const Field> cells() const { return cells_; }
  size_t width() const { return width_; }  // With those.
  // The "{'weight': 2}" with which NetworkX ends a line, if there is one. It is no cell.
  std::string_view dictionary() const { return dictionary_; }

 private:
  absl::Status SplitAtBlanks(std::string_view line);
  absl::Status SplitAtSeparators(std::string_view line);

  const char separator_;
  FieldSplitter fields_;
  std::vector<Field> cells_;
  size_t width_ = 0;
  std::string unquoted_;
  std::string_view dictionary_;
};

// Whether it looks like a number, a date or an address, in anyone's way of writing them.
bool IsFigure(std::string_view cell);
// Whether it looks like a Unix time or a date.
bool IsTime(std::string_view cell);
// Whether a cell of a matrix says that there is no edge: it is zero, empty, or a word such as NA.
bool MeansNoEdge(std::string_view cell);
bool IsMatrixValue(std::string_view cell);

// A spreadsheet's cells gather spaces that nobody sees, and these remove them. Each result lasts as
// long as the cell and `scratch`.
std::string_view WithPlainSpaces(std::string_view text, std::string& scratch);
// It also undoes our guards against spreadsheets. `tidied` is set if it changed any space.
std::string_view NameIn(const Field& cell, char separator, const TextOptions& options,
                        std::string& scratch, bool* tidied = nullptr);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_CELLS_H_
