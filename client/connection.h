#ifndef DYNSPAN_CLIENT_CONNECTION_H_
#define DYNSPAN_CLIENT_CONNECTION_H_

#include <memory>

#include "absl/status/status.h"
#include "dynspan/client.h"
#include "dynspan/v1/dynspan.grpc.pb.h"

namespace dynspan::client_internal {

// What a client shares with its writers and subscribers.
struct Connection {
  explicit Connection(const ClientOptions& given);

  // For each call. It carries the token.
  std::unique_ptr<grpc::ClientContext> NewContext() const;
  // gRPC's status, with the server's address where the server is the trouble.
  absl::Status Explain(const grpc::Status& status) const;

  const ClientOptions options;
  const std::shared_ptr<grpc::Channel> channel;
  const std::unique_ptr<v1::SpannerService::Stub> stub;
};

}  // namespace dynspan::client_internal

#endif  // DYNSPAN_CLIENT_CONNECTION_H_
