#ifndef DYNSPAN_CLIENT_FORMATS_READ_VERTEX_KEYS_H_
#define DYNSPAN_CLIENT_FORMATS_READ_VERTEX_KEYS_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "client/formats/read/input.h"
#include "client/formats/read/rows.h"

namespace dynspan::formats {

// "007" is not: as a number it would lose its zeros, and become one vertex with "7".
std::optional<uint64_t> PlainNumber(std::string_view text);
// That, or an id as pandas, NumPy and R write one: 7.0, 7.000000000000000000e+00 or 1e+05.
std::optional<uint64_t> WholeNumber(std::string_view text);

// Gives the vertices of a file their keys: their numbers, or places in a table of names.
class VertexKeys {
 public:
  explicit VertexKeys(Input& input)
      : input_(input), named_(input.reading().named.value_or(false)) {}

  bool named() const { return named_; }
  // Whether it can have a key as things are. If not, call UseNames first.
  bool Suits(std::string_view text) const {
    return named_ || input_.reading().named || PlainNumber(text);
  }
  // The vertices of `rows` so far become names too.
  void UseNames(std::span<Row> rows);

  // Puts one text before the first vertex of each row, and another before the second.
  void AddPrefixes(std::span<Row> rows, std::string_view source, std::string_view target);

  uint64_t KeyOf(std::string_view text);
  uint64_t KeyOf(uint64_t number) { return named_ ? KeyOf(std::to_string(number)) : number; }
  std::optional<uint64_t> FindName(std::string_view name) const;

  // Makes keys sort as their vertices do, and gives the file its names.
  void Finish(std::span<Row> rows, GraphFile& file);

 private:
  bool BackToNumbers(std::span<Row> rows);

  Input& input_;
  bool named_;
  std::deque<std::string> names_;
  absl::flat_hash_map<std::string_view, uint64_t> keys_;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_VERTEX_KEYS_H_
