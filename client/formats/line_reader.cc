#include "client/formats/line_reader.h"

#include <fmt/core.h>
#include <algorithm>
#include <cstring>
#include <span>
#include <utility>

#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

constexpr size_t kLeastRoom = size_t{1} << 15;

// Not only on the first line: files are often joined with cat. DOS ends a file with Ctrl-Z.
std::string_view WithoutMarks(std::string_view line) {
  if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);
  return line == "\x1A" ? "" : line;
}

bool AllAscii(std::string_view text) {
  char bits = 0;
  for (const char c : text) bits |= c;
  return IsAscii(bits);
}

bool IsLineEnd(char c) { return c <= '\r' && (c == '\n' || c == '\r'); }

}  // namespace

LineReader::LineReader(TextSource text, bool composes)
    : text_(std::move(text)), decoder_(composes), buffer_(2 * kLeastRoom) {}

absl::StatusOr<LineReader> LineReader::Open(const std::string& path, const TextOptions& options) {
  absl::StatusOr<std::unique_ptr<ByteSource>> source = ByteSource::Open(path);
  if (!source.ok()) return source.status();
  return LineReader(TextSource(*std::move(source), options.encoding), !options.exact_names);
}

absl::Status LineReader::Fill() {
  if (begin_ > 0) std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
  end_ -= std::exchange(begin_, 0);
  if (buffer_.size() - end_ < kLeastRoom) buffer_.resize(2 * buffer_.size());
  const absl::StatusOr<size_t> count = text_.Read(std::span(buffer_).subspan(end_));
  if (!count.ok()) return count.status();
  all_ascii_ = all_ascii_ && AllAscii({buffer_.data() + end_, *count});
  end_ += *count;
  ended_ = *count == 0;
  return absl::OkStatus();
}

absl::StatusOr<bool> LineReader::Next(std::string_view& line) {
  for (size_t at = begin_;;) {
    const char* const text = buffer_.data();
    if (after_return_ && at < end_) {
      after_return_ = false;
      if (text[at] == '\n') at = ++begin_;
    }
    while (at < end_ && !IsLineEnd(text[at])) ++at;
    if (at < end_ || at - begin_ > limit_) return Give(at, line);
    if (ended_) return begin_ == end_ ? false : Give(at, line);
    at -= begin_;
    if (absl::Status status = Fill(); !status.ok()) return status;
  }
}

absl::StatusOr<bool> LineReader::Give(size_t end, std::string_view& line) {
  line = std::string_view(buffer_.data() + begin_, end - begin_);
  line_ended_ = end < end_;
  after_return_ = line_ended_ && buffer_[end] == '\r';
  begin_ = std::min(end + 1, end_);
  ++line_number_;
  if (line.size() > limit_) {
    return Error(fmt::format("the line is longer than the limit of {} bytes", limit_));
  }
  line = WithoutMarks(line);
  if (all_ascii_ || AllAscii(line)) return true;
  const auto decoded = decoder_.Decode(line, line_number_, text_.encoding());
  if (!decoded.ok()) return Error(std::string(decoded.status().message()));
  line = *decoded;
  if (at_blanks_ && (Contains(line, "\u00A0") || Contains(line, "\u202F")) &&
      !line.starts_with("# ")) {
    last_no_break_ = line_number_;
    if (first_no_break_ == 0) first_no_break_ = line_number_;
  }
  return true;
}

absl::StatusOr<Head> LineReader::Peek() {
  constexpr size_t kMostLines = 1000;
  while (!ended_ && end_ - begin_ <= kMaxHeadBytes) {
    if (absl::Status status = Fill(); !status.ok()) return status;
  }
  std::string_view rest(buffer_.data() + begin_, std::min(end_ - begin_, kMaxHeadBytes));
  const bool all = rest.size() == end_ - begin_;
  if (after_return_ && rest.starts_with('\n')) rest.remove_prefix(1);
  Head head{{}, line_number_ + 1};
  for (size_t lines = 0; !rest.empty() && lines < kMostLines;) {
    const auto size = static_cast<size_t>(std::ranges::find_if(rest, IsLineEnd) - rest.begin());
    if (size == rest.size() && !all && !head.lines.empty()) break;
    const std::string_view line = WithoutMarks(rest.substr(0, size));
    lines += !line.empty() && line[0] != '#' && line[0] != '%' && !line.starts_with("c ");
    head.lines.push_back(AllAscii(line) ? std::string(line) : decoder_.Guess(line));
    rest.remove_prefix(size);
    rest.remove_prefix(rest.starts_with("\r\n") ? 2 : std::min<size_t>(1, rest.size()));
  }
  head.whole = all && rest.empty();
  return head;
}

absl::Status LineReader::ErrorAt(uint64_t line_number, std::string_view cause) const {
  const std::string line = line_number == 0 ? "" : fmt::format(", line {}", line_number);
  const char* const hint = line_number != 0 && line_number == last_no_break_
                               ? " (the line has a no-break space, which does not separate fields)"
                               : "";
  return absl::InvalidArgumentError(fmt::format("{}{}: {}{}", source().name(), line, cause, hint));
}

std::vector<std::string> LineReader::Notes() const {
  std::vector<std::string> notes = decoder_.Notes();
  if (first_no_break_ != 0) {
    notes.push_back(
        fmt::format("line {} has a no-break space, which does not separate fields, and is read as "
                    "part of a name",
                    first_no_break_));
  }
  return notes;
}

}  // namespace dynspan::formats
