// Small operations on text. Letter case means that of ASCII.
#ifndef DYNSPAN_CLIENT_FORMATS_TEXT_H_
#define DYNSPAN_CLIENT_FORMATS_TEXT_H_

#include <algorithm>
#include <initializer_list>
#include <string>
#include <string_view>

namespace dynspan::formats {

inline bool IsBlank(char c) { return c == ' ' || c == '\t'; }
inline bool IsDigit(char c) { return c >= '0' && c <= '9'; }
inline bool IsAscii(char c) { return static_cast<unsigned char>(c) < 0x80; }
inline char Lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 'a' - 'A') : c; }
// Every byte of a character beyond ASCII counts as one.
inline bool IsLetter(char c) { return !IsAscii(c) || (Lower(c) >= 'a' && Lower(c) <= 'z'); }

inline bool AllDigits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, IsDigit);
}

inline bool Contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

inline bool ContainsAny(std::string_view text, std::string_view characters) {
  return text.find_first_of(characters) != std::string_view::npos;
}

inline std::string Lowered(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = Lower(c);
  return lower;
}

// Whether `text`, in any letter case, is one of the lower-case `words`.
inline bool IsOneOf(std::string_view text, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](std::string_view word) {
    return std::ranges::equal(text, word, [](char a, char b) { return Lower(a) == b; });
  });
}

inline std::string_view Trimmed(std::string_view text) {
  const auto is_space = [](char c) { return IsBlank(c) || c == '\n' || c == '\r'; };
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

// Removes the first word from `rest`, and returns it. It is empty if there is none.
inline std::string_view TakeWord(std::string_view& rest) {
  while (!rest.empty() && IsBlank(rest.front())) rest.remove_prefix(1);
  size_t size = 0;
  while (size < rest.size() && !IsBlank(rest[size])) ++size;
  const std::string_view word = rest.substr(0, size);
  rest.remove_prefix(size);
  return word;
}

// Removes all up to and with the first `mark` from `rest`, and returns what came before that.
inline std::string_view TakeUntil(std::string_view& rest, char mark) {
  const std::string_view part = rest.substr(0, rest.find(mark));
  rest.remove_prefix(std::min(part.size() + 1, rest.size()));
  return part;
}

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_TEXT_H_
