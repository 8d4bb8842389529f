#ifndef DYNSPAN_SERVER_METRICS_EXPOSITION_H_
#define DYNSPAN_SERVER_METRICS_EXPOSITION_H_

#include <string>

#include "server/metrics/samples.h"

namespace dynspan::server {

// Returns the text of /metrics. It is built anew each time, so no series outlives its graph.
std::string Expose(Samples samples);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_METRICS_EXPOSITION_H_
