#include "dynspan/update.h"

#include <array>
#include <cmath>

#include "absl/strings/str_cat.h"

namespace dynspan {
namespace {

// Removes one code point from the front of `text`. Returns nothing if it is not valid UTF-8.
std::optional<uint32_t> TakeCodePoint(std::string_view& text) {
  const auto lead = static_cast<uint8_t>(text.front());
  const size_t length = lead < 0x80 ? 1 : lead < 0xC0 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (length == 0 || lead > 0xF4 || length > text.size()) return std::nullopt;
  uint32_t point = length == 1 ? lead : lead & (0x7FU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if ((byte & 0xC0) != 0x80) return std::nullopt;
    point = point << 6 | (byte & 0x3F);
  }
  constexpr std::array<uint32_t, 5> kLeastOfLength = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = point >= 0xD800 && point <= 0xDFFF;
  if (point < kLeastOfLength[length] || point > 0x10FFFF || surrogate) return std::nullopt;
  text.remove_prefix(length);
  return point;
}

absl::Status CheckVertex(Vertex vertex, bool named) {
  if (vertex.named() == named) return named ? CheckName(vertex.name()) : absl::OkStatus();
  return absl::InvalidArgumentError(named
                                        ? "a vertex number was sent to a graph of named vertices"
                                        : "a vertex name was sent to a graph of numbered vertices");
}

}  // namespace

absl::Status CheckName(std::string_view name) {
  if (name.empty()) return absl::InvalidArgumentError("a vertex name is empty");
  if (name.size() > kMaxNameBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("a vertex name has ", name.size(), " bytes; the limit is ", kMaxNameBytes));
  }
  while (!name.empty()) {
    const std::optional<uint32_t> point = TakeCodePoint(name);
    if (!point) return absl::InvalidArgumentError("a vertex name is not valid UTF-8");
    if (*point < 0x20 || (*point >= 0x7F && *point < 0xA0)) {
      return absl::InvalidArgumentError("a vertex name holds a control character");
    }
  }
  return absl::OkStatus();
}

absl::Status CheckWeight(double weight) {
  if (weight >= 0 && weight <= kMaxWeight) return absl::OkStatus();
  if (std::isnan(weight)) return absl::InvalidArgumentError("the weight is NaN (not a number)");
  if (weight < 0) {
    return absl::InvalidArgumentError(absl::StrCat("the weight ", weight, " is negative"));
  }
  return absl::InvalidArgumentError(
      absl::StrCat("the weight ", weight, " is above the limit of ", kMaxWeight));
}

absl::Status CheckUpdate(const Update& update, GraphKind kind) {
  if (kind.named || update.u.named() || update.v.named()) {
    if (absl::Status status = CheckVertex(update.u, kind.named); !status.ok()) return status;
    if (absl::Status status = CheckVertex(update.v, kind.named); !status.ok()) return status;
  }
  const bool needs_weight = kind.weighted && update.inserts();
  if (needs_weight) {
    if (update.weight) return CheckWeight(*update.weight);
    return absl::InvalidArgumentError("the graph is weighted, but the edge has no weight");
  }
  if (!update.weight) return absl::OkStatus();
  if (update.inserts()) {
    return absl::InvalidArgumentError("a weight was sent to an unweighted graph");
  }
  return absl::InvalidArgumentError(update.kind == Update::Kind::kUnpin
                                        ? "unpinning takes no weight"
                                        : "a deletion takes no weight");
}

}  // namespace dynspan
