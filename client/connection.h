#ifndef DYNSPAN_CLIENT_CONNECTION_H_
#define DYNSPAN_CLIENT_CONNECTION_H_

#include <grpcpp/channel.h>

#include <chrono>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "dynspan/client.h"
#include "dynspan/v1/dynspan.grpc.pb.h"
#include "proto/common/mutex.h"

namespace dynspan::client_internal {

// The way to one server.
struct Link {
  std::string address;
  std::shared_ptr<grpc::Channel> channel;
  std::unique_ptr<v1::SpannerService::Stub> stub;
  bool in_cluster;
  std::chrono::steady_clock::time_point opened = std::chrono::steady_clock::now();
};

// What a client shares with its writers and subscribers: its servers, and which of them has which
// graph. Any thread may call it.
class Connection {
 public:
  explicit Connection(const ClientOptions& given);

  // To the server that last had the graph, or else to any.
  std::shared_ptr<const Link> LinkFor(const std::string& graph) const;
  v1::SpannerService::Stub& stub() const {
    return *LinkFor("")->stub;
  }  // Only for a server that is alone.
  // For each call. It carries the token.
  std::unique_ptr<grpc::ClientContext> NewContext() const;
  // gRPC's status, with the server's address where the server is the trouble.
  absl::Status Explain(const grpc::Status& status, const Link* link = nullptr) const;

  // A cluster's server has answered. An empty address says only that.
  void NoteRedirect(const std::string& graph, const std::string& address) const;
  // Later calls go to the next server. They use a new connection to this one if the link is
  // `broken`, or has had some time to serve.
  void Avoid(const std::string& graph, const Link& link, bool broken) const;
  // The servers that it knows of, or 0 if there is no sign of a cluster.
  size_t cluster_size() const;

  const ClientOptions options;

 private:
  size_t given_ = 0;  // How many of the addresses came from the options.

  mutable Mutex mutex_;
  // The addresses that were given, followed by those that redirects have named.
  mutable std::vector<std::string> addresses_ ABSL_GUARDED_BY(mutex_);
  mutable size_t current_ ABSL_GUARDED_BY(mutex_) = 0;
  mutable bool in_cluster_ ABSL_GUARDED_BY(mutex_) = false;
  mutable std::map<std::string, std::shared_ptr<const Link>> links_ ABSL_GUARDED_BY(mutex_);
  mutable std::map<std::string, std::string> owners_ ABSL_GUARDED_BY(mutex_);  // By graph.
};

}  // namespace dynspan::client_internal

#endif  // DYNSPAN_CLIENT_CONNECTION_H_
