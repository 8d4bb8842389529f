#ifndef DYNSPAN_CLIENT_FORMATS_READ_LOCAL_NUMBERS_H_
#define DYNSPAN_CLIENT_FORMATS_READ_LOCAL_NUMBERS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "client/formats/read/input.h"
#include "client/formats/read/rows.h"

namespace dynspan::formats {

// Weights as people write them: 612,5 and 1,234.5 and 1.234,5 and 1 234. What 1.234 or 1,234 means
// is settled at the end, by the file's other weights.
class LocalNumbers {
 public:
  LocalNumbers(Input& input, char separator) : input_(input), separator_(separator) {}

  // Returns it with at most a decimal point, or unchanged if it is no such number. That lasts as
  // long as `text`, and until the next call. `row` is its place among the rows.
  std::string_view Plain(std::string_view text, size_t row);
  void Settle(std::span<Row> rows);

 private:
  struct Mark {
    bool decimal = false;        // Some weight shows that it is.
    std::vector<size_t> doubts;  // Rows in which it was taken so, but could mark thousands.
    uint64_t line = 0;           // Of the first of those.
    std::string text;
  };

  Mark& Of(char mark) { return marks_[mark == ',']; }
  char DecimalMark(std::string_view text, size_t row);

  Input& input_;
  const char separator_;
  std::array<Mark, 2> marks_;
  std::string plain_;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_LOCAL_NUMBERS_H_
