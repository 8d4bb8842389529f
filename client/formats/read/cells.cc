#include "client/formats/read/cells.h"

#include <algorithm>

#include "absl/strings/str_replace.h"
#include "client/formats/spreadsheet.h"
#include "client/formats/text.h"
#include "client/formats/times.h"

namespace dynspan::formats {

absl::Status CellSplitter::Split(std::string_view line) {
  cells_.clear();
  dictionary_ = {};
  if (const std::string_view text = Trimmed(line); text.ends_with('}')) {
    const size_t start =
        std::min(text.find("{'"), text.ends_with("{}") ? text.size() - 2 : text.size());
    if (start > 0 && start < text.size() &&
        (text[start - 1] == separator_ || IsBlank(text[start - 1]))) {
      dictionary_ = text.substr(start);
      line = text.substr(0, start - 1);
    }
  }
  absl::Status status = separator_ == ' ' ? SplitAtBlanks(line) : SplitAtSeparators(line);
  width_ = cells_.size();
  while (separator_ != ' ' && !cells_.empty() && Trimmed(cells_.back().text).empty())
    cells_.pop_back();
  return status;
}

absl::Status CellSplitter::SplitAtBlanks(std::string_view line) {
  if (absl::Status status = fields_.Split(line, /*required=*/2); !status.ok()) return status;
  for (const Field& field : fields_.fields()) {
    // A date and its clock time are one cell.
    if (Field* const date = cells_.empty() ? nullptr : &cells_.back();
        date != nullptr && !date->quoted && !field.quoted && field.text.size() >= 5 &&
        field.text[2] == ':' && date->text.size() == 10 && ParseDate(date->text)) {
      date->text = {date->text.data(), field.text.data() + field.text.size()};
    } else {
      cells_.push_back(field);
    }
  }
  return absl::OkStatus();
}

absl::Status CellSplitter::SplitAtSeparators(std::string_view line) {
  unquoted_.clear();
  unquoted_.reserve(line.size());  // So that cells which point into it stay valid.
  for (bool more = true; more; line.remove_prefix(more)) {
    while (!line.empty() && IsBlank(line[0]) && line[0] != separator_) line.remove_prefix(1);
    const bool quoted = line.starts_with('"');
    const size_t start = unquoted_.size();
    if (quoted && !Unquote(line, unquoted_))
      return absl::OutOfRangeError("a quote is never closed");
    const std::string_view bare = line.substr(0, line.find(separator_));
    if (quoted && !Trimmed(bare).empty()) {
      return absl::InvalidArgumentError("expected a separator after the closing quote, but found " +
                                        Excerpt(bare));
    }
    cells_.push_back({quoted ? std::string_view(unquoted_).substr(start) : Trimmed(bare), quoted});
    line.remove_prefix(bare.size());
    more = !line.empty();
  }
  return absl::OkStatus();
}

bool IsFigure(std::string_view cell) {
  if (IsOneOf(cell, {"nan", "inf", "-inf"})) return true;
  return !cell.empty() && !IsLetter(cell[0]) && ContainsAny(cell, "0123456789") &&
         cell.find_first_not_of("0123456789+-.,:/' eETZ") == std::string_view::npos;
}

bool IsTime(std::string_view cell) { return LooksLikeTime(cell) || ParseDate(cell); }

bool MeansNoEdge(std::string_view cell) {
  if (!cell.empty() && IsDigit(cell[0])) {
    return cell.substr(0, cell.find_first_of("eE")).find_first_not_of("0.,") ==
           std::string_view::npos;
  }
  return IsOneOf(cell, {"", "-", "–", "—", "false", "inf", "infinity", "∞"}) ||
         IsMissingValue(cell) || ParseFinite(cell) == 0;
}

bool IsMatrixValue(std::string_view cell) {
  return MeansNoEdge(cell) || IsFigure(cell) || IsOneOf(cell, {"x", "true"});
}

std::string_view WithPlainSpaces(std::string_view text, std::string& scratch) {
  if (std::ranges::all_of(text, IsAscii)) return text;
  return scratch =
             absl::StrReplaceAll({text.data(), text.size()}, {{"\u00A0", " "}, {"\u202F", " "}});
}

std::string_view NameIn(const Field& cell, char separator, const TextOptions& options,
                        std::string& scratch, bool* tidied) {
  if (separator == ' ') return cell.text;
  const std::string_view name = cell.text.substr(cell.text.starts_with('\t'));
  if (options.exact_names) return name;
  const std::string_view tidy = Trimmed(WithPlainSpaces(name, scratch));
  if (tidied != nullptr && tidy != name) *tidied = true;
  return Unguarded(tidy);
}

}  // namespace dynspan::formats
