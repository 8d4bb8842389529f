#ifndef DYNSPAN_CLIENT_FORMATS_LINE_READER_H_
#define DYNSPAN_CLIENT_FORMATS_LINE_READER_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/formats/line_decoder.h"
#include "client/formats/text_options.h"
#include "client/formats/text_source.h"

namespace dynspan::formats {

inline constexpr size_t kMaxLineBytes = size_t{1} << 16;
// For formats that put all of a vertex's edges on one line, or need no line ends at all.
inline constexpr size_t kMaxLongLineBytes = size_t{1} << 28;
inline constexpr size_t kMaxHeadBytes = size_t{1} << 20;

// The start of a file, from which its format is told.
struct Head {
  std::vector<std::string> lines;
  uint64_t first_number = 1;  // That of lines[0].
  bool whole = false;         // Nothing follows.
};

// Splits text into lines of UTF-8. It takes LF, CRLF and CR, and drops a byte-order mark.
class LineReader {
 public:
  static absl::StatusOr<LineReader> Open(const std::string& path, const TextOptions& options = {});

  // Gives the next line without its ending, valid until the next call. Returns false at the end.
  absl::StatusOr<bool> Next(std::string_view& line);
  // The lines that come next, which stay unread: those in kMaxHeadBytes, up to 1,000 besides
  // comments. A first line that is too long for that is cut short.
  absl::StatusOr<Head> Peek();
  void AllowLongLines() { limit_ = kMaxLongLineBytes; }
  // Whether the fields of a line are split at spaces, as they are by default. Only then is a
  // no-break space worth a word.
  void SplitAtBlanks(bool blanks) { at_blanks_ = blanks; }

  uint64_t line_number() const { return line_number_; }  // Of the last line given, from 1.
  bool line_ended() const { return line_ended_; }  // False if the input stopped inside that line.
  // InvalidArgument, naming the file and the last line, or another. Line 0 is the whole file. If
  // the line has a no-break space, which nobody can see, the error says so.
  absl::Status Error(std::string_view cause) const { return ErrorAt(line_number_, cause); }
  absl::Status ErrorAt(uint64_t line_number, std::string_view cause) const;
  std::vector<std::string> Notes() const;

  ByteSource& source() const { return text_.bytes(); }

 private:
  LineReader(TextSource text, bool composes);

  // Moves what is unread to the front, and appends to it.
  absl::Status Fill();
  absl::StatusOr<bool> Give(size_t end, std::string_view& line);

  TextSource text_;
  LineDecoder decoder_;
  std::vector<char> buffer_;
  size_t begin_ = 0, end_ = 0;  // What is read and not yet given.
  size_t limit_ = kMaxLineBytes;
  bool after_return_ = false, line_ended_ = false, ended_ = false;
  bool at_blanks_ = true;
  bool all_ascii_ = true;  // Of all that was read.
  uint64_t line_number_ = 0;
  uint64_t first_no_break_ = 0, last_no_break_ = 0;  // Lines.
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_LINE_READER_H_
