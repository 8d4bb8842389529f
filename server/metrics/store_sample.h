#ifndef DYNSPAN_SERVER_METRICS_STORE_SAMPLE_H_
#define DYNSPAN_SERVER_METRICS_STORE_SAMPLE_H_

#include <cstdint>

#include "server/metrics/histogram.h"

namespace dynspan::server {

// All that a scrape shows of a store on disk, or in a cluster.
struct StoreSample {
  uint64_t bytes = 0, free_bytes = 0;
  uint64_t etcd_bytes = 0;  // Of a cluster's logs.
  bool failed = false;
  uint64_t checkpoints = 0, failed_checkpoints = 0;
  Histogram sync_nanoseconds;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_METRICS_STORE_SAMPLE_H_
