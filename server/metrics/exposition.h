#ifndef DYNSPAN_SERVER_METRICS_EXPOSITION_H_
#define DYNSPAN_SERVER_METRICS_EXPOSITION_H_

#include <optional>
#include <string>
#include <vector>

#include "server/metrics/access_sample.h"
#include "server/metrics/cluster_sample.h"
#include "server/metrics/graph_sample.h"
#include "server/metrics/store_sample.h"

namespace dynspan::server {

struct Samples {
  std::vector<GraphSample> graphs;
  std::optional<StoreSample> store;
  AccessSample access;
  std::optional<ClusterSample> cluster = std::nullopt;
};

// The text of /metrics. Each scrape is built from fresh samples, so no series outlives its graph.
std::string Expose(Samples samples);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_METRICS_EXPOSITION_H_
