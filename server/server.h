#ifndef DYNSPAN_SERVER_SERVER_H_
#define DYNSPAN_SERVER_SERVER_H_

#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/auth/access.h"
#include "server/host/limits.h"
#include "server/store/disk/disk_store.h"
#include "server/store/etcd/options.h"

namespace dynspan::server {

struct ServerOptions {
  std::string listen = "127.0.0.1:7411";
  std::string http = "127.0.0.1:7412";
  AccessOptions access;
  bool allow_unauthenticated = false;  // Whether those may be other than loopback even so.
  int workers = 0;                     // Threads that run engines; 0 means one for each core.
  uint64_t memory_bytes = UINT64_MAX;  // The limit on the whole process's resident memory.
  StoreOptions store;
  // At most one of these. With neither, graphs are kept in memory.
  std::optional<DiskOptions> disk;
  std::optional<ClusterOptions> cluster;
  Limits limits;
  // How often each graph judges whether it is quiet enough for ticks.
  std::chrono::milliseconds beat{100};
  // How often the files of `access` are read again.
  std::chrono::milliseconds reload_interval{500};
  // A subscriber of a quiet graph gets a bookmark after one to two of these, in whole beats.
  std::chrono::milliseconds bookmark_interval{5000};
  // A reader of a whole graph is stalled once it has taken nothing for so long.
  // A subscriber of a graph that has been deleted or has moved gets only the second time.
  std::chrono::milliseconds stall_time{30'000}, closed_watch_time{1000};
  // The copies of G and H for queries and filtered snapshots are freed when unused for so long.
  std::chrono::milliseconds replica_time{60'000};
  // At shutdown, the time for accepted batches to finish, and then for clients to read the rest.
  std::chrono::milliseconds drain_time{5000}, last_read_time{1000};
};

// The whole service: store, graphs, gRPC and HTTP. Destroying it shuts it down cleanly.
class Server {
 public:
  // It may return while graphs are still being recovered, or in a cluster being taken over.
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerOptions& options);
  ~Server();

  // With the ports that were really bound.
  const std::string& address() const;
  const std::string& http_address() const;

 private:
  struct Parts;
  explicit Server(const ServerOptions& options);

  std::unique_ptr<Parts> parts_;
};

// Copies every graph of a stopped server's data directory into the cluster of `options`, with its
// tenant, epoch, history and writers, so that clients go on where they were. A graph that the
// cluster has already, with the same epoch, is left as it is. Quotas are not checked.
absl::Status Import(const std::string& data_directory, const ServerOptions& options);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_SERVER_H_
