#include "client/formats/line_decoder.h"

#include <fmt/core.h>
#include <utf8proc.h>
#include <algorithm>
#include <cstdlib>

#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

const utf8proc_uint8_t* BytesOf(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

bool IsUtf8(std::string_view text) {
  for (utf8proc_int32_t point = 0; !text.empty();) {
    const auto size =
        IsAscii(text[0]) ? 1 : utf8proc_iterate(BytesOf(text), std::ssize(text), &point);
    if (size < 0) return false;
    text.remove_prefix(static_cast<size_t>(size));
  }
  return true;
}

// Western words seldom have three accents in a row. Those of other scripts, in their old encodings,
// nearly always look so.
bool LooksWestern(std::string_view line) {
  int run = 0;
  return std::ranges::all_of(line, [&](char c) { return (run = IsAscii(c) ? 0 : run + 1) < 3; });
}

// Nothing below U+0300 composes. Sorting a run of marks takes quadratic time, so a line that may
// hold a run longer than any language's stays as it is.
bool IsWorthComposing(std::string_view line) {
  constexpr int kMostMarks = 32;
  if (std::ranges::none_of(line, [](unsigned char c) { return c >= 0xCC; })) return false;
  int marks = 0;
  for (utf8proc_int32_t point = 0; !line.empty() && marks <= kMostMarks;) {
    line.remove_prefix(
        static_cast<size_t>(utf8proc_iterate(BytesOf(line), std::ssize(line), &point)));
    const utf8proc_category_t category = utf8proc_category(point);
    const bool mark = category == UTF8PROC_CATEGORY_MN || category == UTF8PROC_CATEGORY_MC;
    marks = mark ? marks + 1 : 0;
  }
  return marks <= kMostMarks;
}

}  // namespace

bool LineDecoder::FromWindows(std::string_view line) {
  if (!windows_) windows_ = Converter::From("WINDOWS-1252");
  converted_.clear();
  if (windows_) windows_->Convert(line, converted_);
  return windows_ && converted_.find(Converter::kInvalid) == std::string::npos;
}

std::string_view LineDecoder::Composed(std::string_view line) {
  if (!composes_ || !IsWorthComposing(line)) return line;
  utf8proc_uint8_t* result = nullptr;
  const auto size =
      utf8proc_map(BytesOf(line), std::ssize(line), &result,
                   static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE));
  if (size < 0) return line;
  composed_.assign(reinterpret_cast<const char*>(result), static_cast<size_t>(size));
  std::free(result);
  return composed_;
}

std::string LineDecoder::Guess(std::string_view line) {
  if (IsUtf8(line)) return std::string(Composed(line));
  return FromWindows(line) ? converted_ : std::string(line);
}

absl::StatusOr<std::string_view> LineDecoder::Decode(std::string_view line, uint64_t number,
                                                     const std::string& encoding) {
  const bool utf8 = IsUtf8(line);
  if (!utf8 && !encoding.empty()) {
    return absl::InvalidArgumentError(fmt::format(
        "the line is not valid {}: the file is cut short, or needs another --encoding", encoding));
  }
  // Comments are often older than the data below them.
  if (line.starts_with("# ") || line.starts_with("% ")) return utf8 ? Composed(line) : line;
  uint64_t& first = utf8 ? utf8_line_ : windows_line_;
  if (first == 0) first = number;
  if (utf8_line_ != 0 && windows_line_ != 0) {
    return absl::InvalidArgumentError(
        fmt::format("line {} is UTF-8, but line {} is not: mend one, or name the file's --encoding",
                    utf8_line_, windows_line_));
  }
  if (utf8) {
    const std::string_view composed = Composed(line);
    if (composed_line_ == 0 && composed != line) composed_line_ = number;
    return composed;
  }
  if (LooksWestern(line) && FromWindows(line)) return converted_;
  return absl::InvalidArgumentError(
      "the line is not UTF-8, and does not look like Windows-1252: name the file's --encoding, "
      "such "
      "as windows-1251, shift_jis or gbk");
}

std::vector<std::string> LineDecoder::Notes() const {
  std::vector<std::string> notes;
  if (windows_line_ != 0) {
    notes.push_back(fmt::format(
        "line {} is not UTF-8, so the file is read as Windows-1252; --encoding names another",
        windows_line_));
  }
  if (composed_line_ != 0) {
    notes.push_back(fmt::format(
        "accents are composed (NFC), first on line {}; --exact-names leaves them", composed_line_));
  }
  return notes;
}

}  // namespace dynspan::formats
