#ifndef DYNSPAN_CLIENT_FORMATS_BYTES_PACKING_H_
#define DYNSPAN_CLIENT_FORMATS_BYTES_PACKING_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

namespace dynspan::formats {

enum class Packing : uint8_t { kGzip, kBzip2, kXz, kZstd, kZip, kTar };

inline bool IsArchive(Packing packing) {
  return packing == Packing::kZip || packing == Packing::kTar;
}

const char* NameOf(Packing packing);

// By a file's first kPackingBytes, or all before its first line end.
inline constexpr size_t kPackingBytes = 263;
std::optional<Packing> PackingOf(std::string_view start);

// A file's name with no ending such as ".gz".
std::string_view UnpackedName(std::string_view path);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_BYTES_PACKING_H_
