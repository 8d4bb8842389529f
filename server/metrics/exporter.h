#ifndef DYNSPAN_SERVER_METRICS_EXPORTER_H_
#define DYNSPAN_SERVER_METRICS_EXPORTER_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/metrics/graph_sample.h"
#include "server/metrics/store_sample.h"

namespace prometheus {
class Collectable;
class Exposer;
}  // namespace prometheus

namespace dynspan::server {

// Serves /metrics. Each scrape is built from fresh samples, so no series outlives its graph.
class Exporter {
 public:
  struct Samples {
    std::vector<GraphSample> graphs;
    std::optional<StoreSample> store;
  };
  using Sampler = std::function<Samples()>;

  // The host of `address` is numeric. `sampler` runs on the HTTP server's threads.
  static absl::StatusOr<std::unique_ptr<Exporter>> Start(const std::string& address,
                                                         Sampler sampler);
  ~Exporter();

  int port() const;

 private:
  Exporter();

  std::string host_;
  std::shared_ptr<prometheus::Collectable> collector_;
  std::unique_ptr<prometheus::Exposer> exposer_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_METRICS_EXPORTER_H_
