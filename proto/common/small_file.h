// Reads the small files that hold tokens, quotas, keys and format markers.
#ifndef DYNSPAN_PROTO_COMMON_SMALL_FILE_H_
#define DYNSPAN_PROTO_COMMON_SMALL_FILE_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"

namespace dynspan {

// A server refuses pipes and devices, since it reads its files again and must never block on one.
// The command line takes them, as in `--token-file <(pass show dynspan)`.
enum class Pipes : uint8_t { kRefused, kAllowed };

// Returns the contents of a file of at most 4 MiB. An error's message is only the cause, such as
// "No such file or directory", and its code is NotFound if the file is missing.
absl::StatusOr<std::string> ReadSmallFile(const std::string& path, Pipes pipes = Pipes::kRefused);

}  // namespace dynspan

#endif  // DYNSPAN_PROTO_COMMON_SMALL_FILE_H_
