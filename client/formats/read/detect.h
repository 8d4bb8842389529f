#ifndef DYNSPAN_CLIENT_FORMATS_READ_DETECT_H_
#define DYNSPAN_CLIENT_FORMATS_READ_DETECT_H_

#include <string_view>

#include "client/formats/format.h"
#include "client/formats/read/input.h"

namespace dynspan::formats {

// By --format, then by content, then by the file's name. It fails for what is known to be no graph
// file of ours, and for what two formats would read differently.
Format DetectFormat(const Head& head, std::string_view path, Input& input);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_DETECT_H_
