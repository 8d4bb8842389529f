// Accepts connections for gRPC. Its own listener would take every descriptor, the store's too, and
// then never accept again. This one closes at once a connection for which there is no room.
#ifndef DYNSPAN_SERVER_RPC_ACCEPTOR_H_
#define DYNSPAN_SERVER_RPC_ACCEPTOR_H_

#include <grpcpp/server_builder.h>

#include <memory>
#include <thread>

#include "server/run/descriptor.h"

namespace dynspan::server {

// `socket` is listening, and the server of `handler` has started. Destroy the thread before
// shutting that down.
std::jthread Accept(Descriptor socket,
                    std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> handler);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_ACCEPTOR_H_
