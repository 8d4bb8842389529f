#ifndef DYNSPAN_SERVER_RPC_GRPC_SERVER_H_
#define DYNSPAN_SERVER_RPC_GRPC_SERVER_H_

#include <chrono>
#include <memory>

#include "server/auth/access.h"
#include "server/base/files.h"
#include "server/rpc/service.h"

namespace dynspan::server {

// The gRPC port: dynspan's service, with the standard health check and reflection.
class GrpcServer {
 public:
  // Serves on a socket that is listening. Returns null if gRPC does not start.
  static std::unique_ptr<GrpcServer> Start(Descriptor socket, const Access& access,
                                           const ServiceParts& parts);
  virtual ~GrpcServer() = default;

  virtual void SetHealth(bool serving, bool takes_batches) = 0;
  // Fails the health check for good. Calls are still served.
  virtual void AnnounceShutdown() = 0;
  // Accepts no more, cancels the calls that are still open after `patience`, and waits for them.
  virtual void Shutdown(std::chrono::milliseconds patience) = 0;
};

// Sets gRPC's process-wide options. Call it before any other use of gRPC.
void SetUpGrpc();

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_GRPC_SERVER_H_
