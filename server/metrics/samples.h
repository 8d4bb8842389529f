// The figures that the parts of the server hand over for one scrape of /metrics.
#ifndef DYNSPAN_SERVER_METRICS_SAMPLES_H_
#define DYNSPAN_SERVER_METRICS_SAMPLES_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "dynspan/v1/dynspan.pb.h"
#include "server/metrics/histogram.h"
#include "server/tenant/tenant.h"

namespace dynspan::server {

struct GraphSample {
  std::string tenant, name;
  v1::Statistics statistics;
  Histogram update_nanoseconds, recourse, acknowledge_nanoseconds, delivery_nanoseconds;
  uint64_t subscribers = 0, lag_revisions = 0, queued_bytes = 0, refused_batches = 0;
};

// Describes a store on disk or in a cluster.
struct StoreSample {
  uint64_t bytes = 0, free_bytes = 0;
  uint64_t etcd_bytes = 0;  // What the logs of this server's graphs take in etcd.
  bool failed = false;
  uint64_t checkpoints = 0, failed_checkpoints = 0;
  Histogram sync_nanoseconds;
};

// Describes a cluster of servers, as this server sees it.
struct ClusterSample {
  bool joined = false;
  uint64_t servers = 0, unserved_graphs = 0, takeovers = 0, lost_leases = 0;
  uint64_t free_seconds = 0;
  bool compaction_denied = false;
};

// Describes tenants, tokens and TLS.
struct AccessSample {
  std::vector<TenantSample> tenants;
  uint64_t unauthenticated = 0, forbidden = 0;
  std::map<std::string, bool> reload_failed;  // By kind of file.
  std::optional<int64_t> certificate_expiry;
};

struct Samples {
  std::vector<GraphSample> graphs;
  std::vector<GraphKey> failed_graphs;
  uint64_t recovering_graphs = 0, resident_bytes = 0, memory_limit_bytes = 0;
  bool degraded = false;
  std::optional<StoreSample> store;
  std::optional<ClusterSample> cluster;
  AccessSample access;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_METRICS_SAMPLES_H_
