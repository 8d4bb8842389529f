#ifndef DYNSPAN_SERVER_HOST_PEERS_H_
#define DYNSPAN_SERVER_HOST_PEERS_H_

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "dynspan/v1/dynspan.pb.h"
#include "server/metrics/cluster_sample.h"

namespace dynspan::server {

// The rest of a cluster, as calls need it. Any thread may call it.
class Peers {
 public:
  virtual ~Peers() = default;

  // For a graph that is not in this server's catalog. `done` gets what the caller should be told:
  // that there is none, where it is, or why it is not served now. It may be called inside this
  // call.
  virtual void Locate(const std::string& tenant, const std::string& name,
                      std::function<void(absl::Status)> done) = 0;
  // OK if a new graph should be made here; else where. A caller that was `sent` here is not sent
  // on.
  virtual absl::Status Place(bool sent) = 0;
  // These two block. A list is as that of a catalog; the statistics of others' graphs lag a little.
  virtual absl::StatusOr<std::vector<v1::Graph>> List(const std::string& tenant,
                                                      const std::string& after, size_t most) = 0;
  // Deletes a graph of this server's that could not be read. Returns NotFound for any other.
  virtual absl::Status DeleteBroken(const std::string& tenant, const std::string& name) = 0;

  virtual const std::string& address() const = 0;
  virtual ClusterSample Sample() const = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_PEERS_H_
