#ifndef DYNSPAN_CLIENT_FORMATS_UPDATE_STREAM_H_
#define DYNSPAN_CLIENT_FORMATS_UPDATE_STREAM_H_

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/formats/line_reader.h"
#include "dynspan/update.h"

namespace dynspan::formats {

// Reads "+ u v [w]", "- u v", "- u", "pin u v [w]" and "unpin u v" lines, and calls `on_update` for
// each, until the first error. Every update suits a graph of this kind. Its names last for the
// call.
absl::Status ReadUpdates(LineReader& lines, GraphKind kind,
                         absl::FunctionRef<absl::Status(const Update&)> on_update);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_UPDATE_STREAM_H_
