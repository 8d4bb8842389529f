#include "client/formats/line_reader.h"

#include <algorithm>
#include <cstring>
#include <span>
#include <utility>

#include "absl/strings/str_cat.h"

namespace dynspan::formats {

LineReader::LineReader(std::unique_ptr<ByteSource> source)
    : source_(std::move(source)), buffer_(4 * kMaxLineBytes) {}

absl::StatusOr<LineReader> LineReader::Open(const std::string& path) {
  absl::StatusOr<std::unique_ptr<ByteSource>> source = ByteSource::Open(path);
  if (!source.ok()) return source.status();
  return LineReader(*std::move(source));
}

absl::StatusOr<bool> LineReader::Next(std::string_view& line) {
  for (size_t at = begin_;;) {
    if (after_return_ && at < end_) {
      after_return_ = false;
      if (buffer_[at] == '\n') at = ++begin_;
    }
    while (at < end_ && buffer_[at] != '\n' && buffer_[at] != '\r') ++at;
    if (at < end_ || at - begin_ > kMaxLineBytes) return Give(at, line);
    if (ended_) return begin_ == end_ ? false : Give(at, line);
    std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
    at = end_ -= std::exchange(begin_, 0);
    const absl::StatusOr<size_t> count = source_->Read(std::span(buffer_).subspan(end_));
    if (!count.ok()) return count.status();
    end_ += *count;
    ended_ = *count == 0;
  }
}

absl::StatusOr<bool> LineReader::Give(size_t end, std::string_view& line) {
  line = std::string_view(buffer_.data() + begin_, end - begin_);
  line_ended_ = end < end_;
  after_return_ = line_ended_ && buffer_[end] == '\r';
  begin_ = std::min(end + 1, end_);
  if (++line_number_ == 1) {
    if (line.starts_with("\xFF\xFE") || line.starts_with("\xFE\xFF") ||
        line.find('\0') != std::string_view::npos) {
      return Error("the file is UTF-16 or binary: save it as UTF-8 text");
    }
  }
  // Not only on the first line: files are often joined with cat.
  if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);
  if (line.size() > kMaxLineBytes) {
    return Error(absl::StrCat("the line is longer than the limit of ", kMaxLineBytes, " bytes"));
  }
  return true;
}

absl::Status LineReader::ErrorAt(uint64_t line_number, std::string_view cause) const {
  return absl::InvalidArgumentError(
      absl::StrCat(source_->name(), ", line ", line_number, ": ", std::string(cause)));
}

}  // namespace dynspan::formats
