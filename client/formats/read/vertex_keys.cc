#include "client/formats/read/vertex_keys.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "client/formats/fields.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

void Replace(std::span<Row> rows, const std::vector<uint64_t>& keys) {
  for (Row& row : rows) row = {keys[row.u], keys[row.v], row.weight};
}

}  // namespace

std::optional<uint64_t> PlainNumber(std::string_view text) {
  return text.size() > 1 && text[0] == '0' ? std::nullopt : ParseNumber(text);
}

std::optional<uint64_t> WholeNumber(std::string_view text) {
  if (text.empty() || !IsDigit(text[0])) return std::nullopt;
  const size_t mark = text.find_first_of(".e");
  const std::optional<uint64_t> whole = PlainNumber(text.substr(0, mark));
  if (!whole || mark == std::string_view::npos) return whole;
  const double value = ParseFinite(text).value_or(-1);
  if (value < 0 || value >= 0x1p53 || value != std::floor(value)) return std::nullopt;
  const auto number = static_cast<uint64_t>(value);
  // NumPy prints every digit. R prints up to 15, and uses an exponent only where that is shorter.
  // Any other number with an exponent may have been rounded.
  const bool exact =
      text.size() - mark > 20 || (value < 1e15 && text.size() < std::to_string(number).size());
  return text.substr(mark) == ".0" || (Contains(text, "e+") && exact) ? std::optional(number)
                                                                      : std::nullopt;
}

void VertexKeys::UseNames(std::span<Row> rows) {
  named_ = true;
  for (Row& row : rows) row = {KeyOf(row.u), KeyOf(row.v), row.weight};
}

uint64_t VertexKeys::KeyOf(std::string_view text) {
  if (const std::optional<uint64_t> key = named_ ? FindName(text) : ParseNumber(text)) return *key;
  if (const std::optional<uint64_t> number = named_ ? std::nullopt : WholeNumber(text))
    return *number;
  const absl::StatusOr<Vertex> vertex = ParseVertex({text, /*quoted=*/true}, named_);
  if (!vertex.ok()) {
    input_.Fail("{}", std::string(vertex.status().message()));
    return 0;
  }
  const uint64_t key = names_.size();
  return keys_[names_.emplace_back(text)] = key;
}

void VertexKeys::AddPrefixes(std::span<Row> rows, std::string_view source,
                             std::string_view target) {
  if (!named_) UseNames(rows);
  const std::deque<std::string> ids = std::exchange(names_, {});
  keys_.clear();
  for (Row& row : rows) {
    const uint64_t u = KeyOf(std::string(source) + ids[row.u]);
    row = {u, KeyOf(std::string(target) + ids[row.v]), row.weight};
    if (!input_.ok()) return;
  }
}

std::optional<uint64_t> VertexKeys::FindName(std::string_view name) const {
  const auto found = keys_.find(name);
  return found == keys_.end() ? std::nullopt : std::optional(found->second);
}

bool VertexKeys::BackToNumbers(std::span<Row> rows) {
  std::vector<uint64_t> numbers;
  for (const std::string& name : names_) {
    const std::optional<uint64_t> number = WholeNumber(name);
    if (!number) return false;
    numbers.push_back(*number);
  }
  Replace(rows, numbers);
  input_.Note(
      "vertices such as 7.0 or 1e+05 are read as whole numbers; --names keeps them as they are");
  return true;
}

void VertexKeys::Finish(std::span<Row> rows, GraphFile& file) {
  keys_.clear();
  file.kind.named = named_ && (input_.reading().named || !BackToNumbers(rows));
  if (!file.kind.named) return;
  std::vector<std::pair<std::string_view, uint64_t>> order;
  order.reserve(names_.size());
  for (const std::string& name : names_) order.emplace_back(name, order.size());
  std::sort(order.begin(), order.end());
  std::vector<uint64_t> ranks(order.size());
  file.names = std::make_unique<std::deque<std::string>>();
  for (const auto& [name, key] : order) {
    ranks[key] = file.names->size();
    file.names->push_back(std::move(names_[key]));
  }
  Replace(rows, ranks);
}

}  // namespace dynspan::formats
