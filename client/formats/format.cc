#include "client/formats/format.h"

#include "client/formats/bytes/packing.h"
#include "client/formats/text.h"

namespace dynspan::formats {

std::optional<Format> FormatNamed(std::string_view name) {
  for (size_t index = 0; index < kFormats.size(); ++index) {
    bool named = IsOneOf(name, {kFormats[index].name});
    for (std::string_view rest = kFormats[index].aliases; !rest.empty();) {
      named |= IsOneOf(name, {TakeWord(rest)});
    }
    if (named) return static_cast<Format>(index);
  }
  return std::nullopt;
}

std::optional<Format> FormatOfPath(std::string_view path) {
  path = UnpackedName(path);
  const size_t point = path.rfind('.');
  return point == std::string_view::npos ? std::nullopt : FormatNamed(path.substr(point + 1));
}

}  // namespace dynspan::formats
