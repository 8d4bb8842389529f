// Stops gRPC from dozing on a quiet server.
//
// Each of the threads that run gRPC's callbacks sleeps for 100 ms when it has had nothing to do for
// a second. When all of them do, a request waits that long. So this gives them something to do: a
// health check, made within the process, a few times a second.
#ifndef DYNSPAN_SERVER_RPC_KEEP_AWAKE_H_
#define DYNSPAN_SERVER_RPC_KEEP_AWAKE_H_

#include <grpcpp/server.h>

#include <thread>

namespace dynspan::server {

// The server must have started. Destroy the thread before shutting the server down.
std::jthread KeepAwake(grpc::Server& server);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_KEEP_AWAKE_H_
