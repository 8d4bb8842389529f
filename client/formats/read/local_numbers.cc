#include "client/formats/read/local_numbers.h"

#include <algorithm>
#include <cmath>

#include "client/formats/fields.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

char Other(char mark) { return mark == '.' ? ',' : '.'; }

// Such as 1,234,567, with any one mark.
bool IsGrouped(std::string_view text) {
  const size_t first = text.find_first_of(".,' ");
  if (first > 3 || text[0] == '0' || !AllDigits(text.substr(0, first))) return false;
  for (size_t at = first; at < text.size(); at += 4) {
    if (text[at] != text[first] || at + 4 > text.size() || !AllDigits(text.substr(at + 1, 3)))
      return false;
  }
  return true;
}

}  // namespace

// Of a number that has a point or a comma.
char LocalNumbers::DecimalMark(std::string_view text, size_t row) {
  if (input_.reading().decimal_mark) return *input_.reading().decimal_mark;
  const char last = text[text.find_last_of(".,")];
  if (!IsGrouped(text)) {
    Of(last).decimal = true;
  } else if (std::ranges::count(text, last) > 1) {
    Of(Other(last)).decimal = true;
    return Other(last);
  } else {
    Mark& mark = Of(last);
    if (mark.doubts.empty()) {
      mark.line = input_.line();
      mark.text = std::string(text);
    }
    mark.doubts.push_back(row);
  }
  return last;
}

std::string_view LocalNumbers::Plain(std::string_view text, size_t row) {
  int points = 0, others = 0;
  for (const char c : text) {
    points += c == '.';
    others += c == ',' || c == ' ' || c == '\'';
  }
  if (points + others == 0) return text;
  const size_t sign = text[0] == '-' || text[0] == '+';
  std::string_view rest = text.substr(sign);
  const char decimal = points > 0 || Contains(text, ",") ? DecimalMark(rest, row) : '.';
  if (decimal == '.' && points == 1 && others == 0) return text;
  const std::string_view whole = TakeUntil(rest, decimal);
  if ((ContainsAny(whole, ".,' ") && !IsGrouped(whole)) || ContainsAny(rest, ".,' ")) {
    // Unchanged, a point would still pass for the decimal mark.
    if (points == 1 && others == 0)
      input_.Fail("the weight {} does not suit --decimal comma", Excerpt(text));
    return text;
  }
  plain_.assign(sign, text[0]);
  for (const char c : whole) {
    if (c != Other(decimal) && c != ' ' && c != '\'') plain_ += c;
  }
  if (!rest.empty()) (plain_ += '.') += rest;
  return plain_;
}

void LocalNumbers::Settle(std::span<Row> rows) {
  for (const char sign : {'.', ','}) {
    const Mark &mark = Of(sign), &other = Of(Other(sign));
    if (mark.doubts.empty() || (mark.decimal && !other.decimal)) continue;
    if (other.decimal && !mark.decimal) {
      for (const size_t row : mark.doubts) rows[row].weight = std::round(rows[row].weight * 1000);
      input_.Note("{} on line {} is read as thousands, since other weights have a decimal {}",
                  Excerpt(mark.text), mark.line, sign == '.' ? "comma" : "point");
      continue;
    }
    // Spreadsheets separate with semicolons just where the comma is decimal.
    const char usual = separator_ == ';' ? ',' : '.';
    if (!mark.decimal && other.doubts.empty() && sign == usual) continue;
    input_.FailAt(mark.line,
                  "the weight {} could have decimals or thousands: pass --decimal point "
                  "or --decimal comma",
                  Excerpt(mark.text));
  }
}

}  // namespace dynspan::formats
