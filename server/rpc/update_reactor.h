#ifndef DYNSPAN_SERVER_RPC_UPDATE_REACTOR_H_
#define DYNSPAN_SERVER_RPC_UPDATE_REACTOR_H_

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include "absl/status/statusor.h"
#include "server/rpc/service.h"
#include "server/rpc/stream_pass.h"

namespace dynspan::server {

// Serves one StreamUpdates call. It reads ahead by at most `stream_batches` unacknowledged batches,
// and by one while the graph is overloaded; gRPC's flow control then holds the client back.
grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* StartUpdateStream(
    grpc::CallbackServerContext& context, const ServiceParts& parts,
    absl::StatusOr<StreamPass> pass);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_UPDATE_REACTOR_H_
