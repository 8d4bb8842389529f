#ifndef DYNSPAN_SERVER_RPC_RESTORE_REACTOR_H_
#define DYNSPAN_SERVER_RPC_RESTORE_REACTOR_H_

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include "absl/status/statusor.h"
#include "server/rpc/service.h"
#include "server/rpc/stream_pass.h"
#include "server/run/fair_executor.h"

namespace dynspan::server {

// Serves one Restore call. With no slot it refuses the call.
grpc::ServerReadReactor<grpc::ByteBuffer>* StartRestore(grpc::CallbackServerContext& context,
                                                        grpc::ByteBuffer& response,
                                                        const ServiceParts& parts,
                                                        FairExecutor& builders,
                                                        absl::StatusOr<StreamPass> pass);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_RESTORE_REACTOR_H_
