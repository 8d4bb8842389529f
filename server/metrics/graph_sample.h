#ifndef DYNSPAN_SERVER_METRICS_GRAPH_SAMPLE_H_
#define DYNSPAN_SERVER_METRICS_GRAPH_SAMPLE_H_

#include <cstdint>
#include <string>

#include "dynspan/v1/dynspan.pb.h"
#include "server/metrics/histogram.h"

namespace dynspan::server {

// All that a scrape shows of one graph.
struct GraphSample {
  std::string tenant, name;
  v1::Statistics statistics;
  Histogram update_nanoseconds, recourse, acknowledge_nanoseconds, delivery_nanoseconds;
  uint64_t subscribers = 0;
  uint64_t lag_revisions = 0;
  uint64_t queued_bytes = 0;
  uint64_t refused_batches = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_METRICS_GRAPH_SAMPLE_H_
