#ifndef DYNSPAN_CLIENT_FORMATS_LINE_READER_H_
#define DYNSPAN_CLIENT_FORMATS_LINE_READER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/formats/byte_source.h"

namespace dynspan::formats {

inline constexpr size_t kMaxLineBytes = size_t{1} << 16;

// Splits UTF-8 text into lines. It takes LF, CRLF and CR, and drops a byte-order mark.
class LineReader {
 public:
  static absl::StatusOr<LineReader> Open(const std::string& path);

  // Gives the next line without its ending, valid until the next call. Returns false at the end.
  absl::StatusOr<bool> Next(std::string_view& line);

  uint64_t line_number() const { return line_number_; }  // Of the last line given, from 1.
  bool line_ended() const { return line_ended_; }  // False if the input stopped inside that line.
  // InvalidArgument, naming the file and the last line, or another.
  absl::Status Error(std::string_view cause) const { return ErrorAt(line_number_, cause); }
  absl::Status ErrorAt(uint64_t line_number, std::string_view cause) const;

  ByteSource& source() { return *source_; }

 private:
  explicit LineReader(std::unique_ptr<ByteSource> source);

  absl::StatusOr<bool> Give(size_t end, std::string_view& line);

  std::unique_ptr<ByteSource> source_;
  std::vector<char> buffer_;
  size_t begin_ = 0, end_ = 0;  // What is read and not yet given.
  bool after_return_ = false, line_ended_ = false, ended_ = false;
  uint64_t line_number_ = 0;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_LINE_READER_H_
