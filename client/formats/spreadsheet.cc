#include "client/formats/spreadsheet.h"

#include <algorithm>

#include "client/formats/fields.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

// With any apostrophes of its own, so that the guard can be told from them.
bool IsFormula(std::string_view text) {
  const size_t start = text.find_first_not_of("' ");
  return start != std::string_view::npos && ContainsAny(text.substr(start, 1), "=+-@");
}

bool IsPartOfValue(std::string_view word) {
  return IsOneOf(word,
                 {"e",         "t",       "am",       "pm",       "jan",   "feb",  "mar",  "apr",
                  "may",       "jun",     "jul",      "aug",      "sep",   "sept", "oct",  "nov",
                  "dec",       "january", "february", "march",    "april", "june", "july", "august",
                  "september", "october", "november", "december", "€",     "£"});
}

bool WouldChange(std::string_view text) {
  constexpr size_t kExactDigits = 15;
  if (AllDigits(text)) return text.size() > kExactDigits || (text.size() > 1 && text[0] == '0');
  if (IsOneOf(text, {"true", "false"})) return true;
  if (!ContainsAny(text, "0123456789") || std::ranges::count(text, '.') > 2) return false;
  if (IsOneOf(text.substr(0, 1), {"e", "t"})) return false;
  while (!text.empty()) {
    const auto size = static_cast<size_t>(std::ranges::find_if_not(text, IsLetter) - text.begin());
    if (size > 0 ? !IsPartOfValue(text.substr(0, size))
                 : !ContainsAny(text.substr(0, 1), "0123456789 +-.,:/%$()")) {
      return false;
    }
    text.remove_prefix(std::max<size_t>(size, 1));
  }
  return true;
}

}  // namespace

void PrintCell(std::string_view text, bool guarded, std::string& out) {
  const std::string_view guard = !guarded            ? ""
                                 : IsFormula(text)   ? "'"
                                 : WouldChange(text) ? "\t"
                                                     : "";
  if (guard.empty() && !IsMissingValue(text) && !ContainsAny(text, "\",;{") &&
      !ContainsAny(text.substr(0, 1), "#%") && Trimmed(text) == text &&
      !text.starts_with("\xEF\xBB\xBF")) {
    out += text;
    return;
  }
  out += '"';
  out += guard;
  for (const char c : text) out.append(c == '"' ? 2 : 1, c);
  out += '"';
}

std::string_view Unguarded(std::string_view cell) {
  return cell.starts_with('\'') && IsFormula(cell) ? cell.substr(1) : cell;
}

bool LooksRounded(std::string_view cell) {
  const size_t exponent = cell.size() - 4;
  if (cell.size() < 5 || !IsDigit(cell[0]) || Lower(cell[exponent]) != 'e' ||
      cell[exponent + 1] != '+' || !AllDigits(cell.substr(exponent + 2))) {
    return false;
  }
  return exponent == 1 ||
         (ContainsAny(cell.substr(1, 1), ".,") && AllDigits(cell.substr(2, exponent - 2)));
}

}  // namespace dynspan::formats
