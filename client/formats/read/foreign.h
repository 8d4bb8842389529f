#ifndef DYNSPAN_CLIENT_FORMATS_READ_FOREIGN_H_
#define DYNSPAN_CLIENT_FORMATS_READ_FOREIGN_H_

#include "client/formats/read/input.h"

namespace dynspan::formats {

// Fails if the file is in a format that we know but do not read. The error names the format, and
// says what to do instead.
void RefuseForeign(const Head& head, Input& input);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_FOREIGN_H_
