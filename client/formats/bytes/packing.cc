#include "client/formats/bytes/packing.h"

#include <array>

#include "client/formats/text.h"

namespace dynspan::formats {

const char* NameOf(Packing packing) {
  return std::array{"gzip", "bzip2", "xz", "zstd", "zip", "tar"}[static_cast<size_t>(packing)];
}

std::optional<Packing> PackingOf(std::string_view start) {
  using namespace std::string_view_literals;
  const auto has = [start](size_t at, std::string_view mark) {
    return start.size() > at && start.substr(at).starts_with(mark);
  };
  if (has(0, "\x1F\x8B")) return Packing::kGzip;
  if (has(0, "BZh") && (has(4, "1AY&SY") || has(4, "\x17rE8P\x90"))) return Packing::kBzip2;
  if (has(0, "\xFD") && has(1, "7zXZ\0"sv)) return Packing::kXz;
  // pzstd starts with a frame that others skip.
  if (has(0, "(\xB5/\xFD") || has(0, "P*M\x18")) return Packing::kZstd;
  if (has(0, "PK\3\4") || has(0, "PK\5\6")) return Packing::kZip;
  if (has(256, "\0ustar"sv)) return Packing::kTar;
  return std::nullopt;
}

std::string_view UnpackedName(std::string_view path) {
  const size_t point = path.rfind('.');
  const bool packed = point != std::string_view::npos &&
                      IsOneOf(path.substr(point), {".gz", ".bz2", ".xz", ".zst"});
  return packed ? path.substr(0, point) : path;
}

}  // namespace dynspan::formats
