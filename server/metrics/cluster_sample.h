#ifndef DYNSPAN_SERVER_METRICS_CLUSTER_SAMPLE_H_
#define DYNSPAN_SERVER_METRICS_CLUSTER_SAMPLE_H_

#include <cstdint>

namespace dynspan::server {

// All that a scrape shows of a cluster, as this server sees it.
struct ClusterSample {
  bool joined = false;
  uint64_t servers = 0, unserved_graphs = 0;
  uint64_t takeovers = 0, lost_leases = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_METRICS_CLUSTER_SAMPLE_H_
