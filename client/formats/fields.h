// The fields of a line of text: how they are split, read and printed.
//
// Spaces and tabs separate fields. A field may be in double quotes, with "" for a quote, as in CSV.
#ifndef DYNSPAN_CLIENT_FORMATS_FIELDS_H_
#define DYNSPAN_CLIENT_FORMATS_FIELDS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "dynspan/update.h"

namespace dynspan::formats {

// What a line of an update stream starts with, by Update::Kind.
inline constexpr std::array<std::string_view, 5> kUpdateWords = {"+", "-", "-", "pin", "unpin"};

struct Field {
  std::string_view text;
  bool quoted = false;
  bool after_tab = false;
};

// Removes the quoted text that `rest` starts with, and appends it to `out`. Returns false if the
// quote is never closed.
bool Unquote(std::string_view& rest, std::string& out);

class FieldSplitter {
 public:
  // A line that starts with '#' or '%' is a comment, and has no fields. After the first `required`
  // fields, so is the rest of a line from a field that starts with '#'.
  absl::Status Split(std::string_view line, size_t required);

  // They last as long as the line, and until the next Split.
  std::span<const Field> fields() const { return fields_; }

 private:
  absl::Status TakeQuoted(std::string_view& rest);

  std::vector<Field> fields_;
  std::string unquoted_;
};

// `fields` starts with the vertices. If tabs separate some fields, a mere space before the second
// tab is probably inside a name, so that is refused.
absl::Status CheckSeparators(std::span<const Field> fields, bool named);

// Names that a table seldom means as vertices. We quote them, and take them as names if quoted.
// How R, pandas, databases and spreadsheets write that a cell has no value: NA, nan or \N.
bool IsMissingValue(std::string_view text);
// It has neither a letter nor a digit, as "->".
bool IsPunctuation(std::string_view text);
// The bracket that would close the one that `text` starts with, or 0 if none is missing.
char MissingBracket(std::string_view text);

// Decimal digits that fit 64 bits.
std::optional<uint64_t> ParseNumber(std::string_view text);
absl::StatusOr<Vertex> ParseVertex(Field field, bool named);
// Splits "U,V", as in one line of CSV.
absl::StatusOr<std::array<std::string, 2>> SplitPair(std::string_view text);
// Decimal, or hexadecimal as in 0x1.4p+1. An error calls the number by `noun`.
absl::StatusOr<double> ParseWeight(std::string_view text, const char* noun = "weight");

// A piece of the input for a message: cut short, escaped, and in quotes.
std::string Excerpt(std::string_view text, size_t most_bytes = 60);

// Each appends text that reads back as the same value.
void PrintVertex(Vertex vertex, std::string& out);
void PrintWeight(double weight, std::string& out);
// "u v [w]", and a line of an update stream. Each ends the line.
void PrintEdge(const Edge& edge, std::string& out);
void PrintUpdate(const Update& update, std::string& out);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_FIELDS_H_
