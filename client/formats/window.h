#ifndef DYNSPAN_CLIENT_FORMATS_WINDOW_H_
#define DYNSPAN_CLIENT_FORMATS_WINDOW_H_

#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/formats/graph_file.h"

namespace dynspan::formats {

// Calls `on_update`, until it fails, with the updates that keep a graph equal to the events of the
// last `window`: after the event at time t, those later than t - window. Of an edge's events in the
// window, the lightest gives its weight. It calls `between_steps` where the next update belongs to
// another step than the last.
absl::Status SlideWindow(std::span<const Event> events, double window,
                         absl::FunctionRef<absl::Status(const Update&)> on_update,
                         const Pace& pace = {},
                         absl::FunctionRef<absl::Status()> between_steps = absl::OkStatus);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_WINDOW_H_
