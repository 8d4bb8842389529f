#ifndef DYNSPAN_CLIENT_FORMATS_READ_INPUT_H_
#define DYNSPAN_CLIENT_FORMATS_READ_INPUT_H_

#include <fmt/core.h>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "client/formats/graph_file.h"
#include "client/formats/line_reader.h"

namespace dynspan::formats {

// The deepest that the elements, lists or groups of any format may nest.
inline constexpr size_t kMaxNesting = 64;

// The file that a reader works through. It keeps the first error and then gives no more lines, so a
// reader need only report a fault and return.
class Input {
 public:
  Input(LineReader& lines, const Reading& reading) : lines_(lines), reading_(reading) {
    SplitAtBlanks(false);
  }

  // Returns false at the end, and after an error.
  bool Next(std::string_view& line) {
    if (!ok()) return false;
    const absl::StatusOr<bool> more = lines_.Next(line);
    line_ = lines_.line_number();
    if (!more.ok()) status_ = more.status();
    return more.ok() && *more;
  }
  void AllowLongLines() { lines_.AllowLongLines(); }
  void SplitAtBlanks(bool blanks) { lines_.SplitAtBlanks(blanks); }
  bool line_ended() const { return lines_.line_ended(); }

  // The line that errors name: the last one given, unless the reader has pointed at another since.
  uint64_t line() const { return line_; }
  void PointAt(uint64_t line) { line_ = line; }
  // Errors also name this edge, counted from 1, since a whole file may be one line. 0 is none.
  void PointAtEdge(uint64_t number) { edge_ = number; }

  template <typename... Values>
  void Fail(fmt::format_string<Values...> cause, Values&&... values) {
    Refuse(line_, cause, fmt::make_format_args(values...));
  }
  // Line 0 is the whole file.
  template <typename... Values>
  void FailAt(uint64_t line, fmt::format_string<Values...> cause, Values&&... values) {
    Refuse(line, cause, fmt::make_format_args(values...));
  }
  template <typename... Values>
  void Note(fmt::format_string<Values...> text, Values&&... values) {
    AddNote(fmt::vformat(text, fmt::make_format_args(values...)));
  }

  // The file has this column or attribute, and the graph will not. Keep takes that back.
  void LeaveOut(std::string_view name);
  void Keep(std::string_view name) { std::erase(left_out_, name); }
  const std::vector<std::string>& left_out() const { return left_out_; }

  // Each fails, and returns 0, unless `word` is a whole number; or one from `least` to `most`.
  uint64_t Count(std::string_view word, std::string_view noun);
  uint64_t Index(std::string_view word, uint64_t least, uint64_t most);
  // Fails unless the file has as many as `line` declares. A count is never trusted with memory.
  void CheckCount(uint64_t line, uint64_t declared, uint64_t found, std::string_view plural);

  const Reading& reading() const { return reading_; }
  bool ok() const { return status_.ok(); }
  const absl::Status& status() const { return status_; }
  std::vector<std::string> Notes() const;

 private:
  void Refuse(uint64_t line, fmt::string_view cause, fmt::format_args values);
  void AddNote(const std::string& note);

  LineReader& lines_;
  const Reading& reading_;
  uint64_t line_ = 0, edge_ = 0;
  absl::Status status_;
  std::vector<std::string> notes_, left_out_;
};

// The same a character at a time, for formats in which a line end is only a space.
class Characters {
 public:
  static constexpr int kEnd = -1;

  explicit Characters(Input& input) : input_(input) { input.AllowLongLines(); }

  int Peek() {
    if (at_ > line_.size()) {
      if (!input_.Next(line_)) return kEnd;
      at_ = 0;
    }
    return at_ < line_.size() ? static_cast<unsigned char>(line_[at_]) : '\n';
  }
  int Take() {
    const int c = Peek();
    if (c != kEnd) ++at_;
    return c;
  }
  // Takes `text` if the line goes on with it.
  bool Take(std::string_view text) {
    if (Peek() == kEnd || !line_.substr(at_).starts_with(text)) return false;
    at_ += text.size();
    return true;
  }
  size_t column() const { return at_; }  // Of the last character taken, in bytes from 1.
  void SkipLine() { at_ = SIZE_MAX; }

 private:
  Input& input_;
  std::string_view line_;
  size_t at_ = SIZE_MAX;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_INPUT_H_
