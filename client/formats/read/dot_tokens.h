#ifndef DYNSPAN_CLIENT_FORMATS_READ_DOT_TOKENS_H_
#define DYNSPAN_CLIENT_FORMATS_READ_DOT_TOKENS_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "client/formats/fields.h"
#include "client/formats/read/input.h"
#include "client/formats/text.h"

namespace dynspan::formats {

// Splits DOT into words, strings and marks, and holds the next one. Both arrows are the mark "--".
class DotTokens {
 public:
  enum class Kind : uint8_t { kEnd, kMark, kWord, kString };

  explicit DotTokens(Input& input) : input_(input), characters_(input), last_line_(input.line()) {
    Advance();
  }

  void Advance() {
    text_.clear();
    input_.PointAt(last_line_);  // The reader may have pointed at an earlier one.
    SkipSpace();
    line_ = input_.line();
    Scan();
    last_line_ = input_.line();
  }

  // Each takes the token if it is that.
  bool TakeMark(std::string_view mark) { return TakeIf(AtMark(mark)); }
  bool TakeKeyword(std::string_view word) { return TakeIf(AtKeyword(word)); }

  std::string TakeId() {
    std::string id = text_;
    if (!TakeIf(AtId())) Refuse("a name");
    return id;
  }

  void Refuse(std::string_view expected) {
    if (AtEnd()) input_.Fail("the file ends before its graph does, so it seems to be truncated");
    input_.FailAt(line_, "expected {}, but found {}", expected, Excerpt(text_));
  }

  bool AtMark(std::string_view mark) const { return kind_ == Kind::kMark && text_ == mark; }
  bool AtKeyword(std::string_view word) const {
    return kind_ == Kind::kWord && IsOneOf(text_, {word});
  }
  bool AtId() const { return kind_ == Kind::kWord || kind_ == Kind::kString; }
  bool AtEnd() const { return kind_ == Kind::kEnd; }
  uint64_t line() const { return line_; }  // Where the token starts.

 private:
  static bool InWord(char c) { return IsLetter(c) || IsDigit(c) || c == '_' || c == '.'; }

  void Scan() {
    kind_ = Kind::kMark;
    if (characters_.Peek() == Characters::kEnd) {
      kind_ = Kind::kEnd;
    } else if (characters_.Take("--") || characters_.Take("->")) {
      text_ = "--";
    } else if (const char c = static_cast<char>(characters_.Take()); c == '"' || c == '<') {
      TakeString(c);
      while (c == '"' && TakeJoin()) TakeString(c);
    } else {
      text_ = c;
      if (!InWord(c) && c != '-') return;
      kind_ = Kind::kWord;
      while (GoesOnWith(characters_.Peek())) text_ += static_cast<char>(characters_.Take());
    }
  }

  // DOT has no exponents, but igraph writes them.
  bool GoesOnWith(int c) const {
    if (c == '+' || c == '-') return IsDigit(text_[0]) && text_.back() == 'e';
    return c != Characters::kEnd && InWord(static_cast<char>(c));
  }

  bool TakeIf(bool wanted) {
    if (wanted) Advance();
    return wanted;
  }

  void SkipSpace() {
    while (true) {  // Each turn takes a character.
      if (characters_.Take("//") || characters_.Take("#")) {
        characters_.SkipLine();
      } else if (characters_.Take("/*")) {
        while (!characters_.Take("*/") && characters_.Take() != Characters::kEnd) {
        }
      } else if (const int c = characters_.Peek(); c == ' ' || c == '\t' || c == '\n') {
        characters_.Take();
      } else {
        return;
      }
    }
  }

  // "a" + "b" is one string. This takes the plus and the quote after it.
  bool TakeJoin() {
    SkipSpace();
    if (!characters_.Take("+")) return false;
    SkipSpace();
    if (!characters_.Take("\"")) input_.Fail("expected a quoted string after +");
    return input_.ok();
  }

  // In quotes, or as HTML in angle brackets.
  void TakeString(char opening) {
    kind_ = Kind::kString;
    const uint64_t line = input_.line();
    for (int64_t depth = 1;;) {
      int c = characters_.Take();
      if (c == Characters::kEnd)
        return input_.FailAt(line, "a quote is never closed, so the file seems to be truncated");
      depth += opening == '"' ? -(c == '"') : (c == '<') - (c == '>');
      if (depth == 0) return;
      if (const int next = c == '\\' && opening == '"' ? characters_.Peek() : 0;
          next == '"' || next == '\\' || next == '\n') {
        if (c = characters_.Take(); c == '\n') continue;
      }
      if (text_.size() <= kMaxLineBytes) text_ += static_cast<char>(c);  // No name is as long.
    }
  }

  Input& input_;
  Characters characters_;
  Kind kind_ = Kind::kEnd;
  std::string text_;
  uint64_t line_ = 0, last_line_;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_DOT_TOKENS_H_
