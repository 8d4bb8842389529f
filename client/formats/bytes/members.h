// Which of an archive's files is the graph. `wanted` is what --member gives, or else empty.
#ifndef DYNSPAN_CLIENT_FORMATS_BYTES_MEMBERS_H_
#define DYNSPAN_CLIENT_FORMATS_BYTES_MEMBERS_H_

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace dynspan::formats {

// Whether it could be, whatever else the archive holds.
bool MayBeChosen(std::string_view path, std::string_view wanted);

// Its place among `paths`. If there is none, or a doubt, the error has only the cause.
absl::StatusOr<size_t> ChooseMember(std::span<const std::string> paths, std::string_view wanted);

std::string QuotedPath(std::string_view path);  // For a message.

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_BYTES_MEMBERS_H_
