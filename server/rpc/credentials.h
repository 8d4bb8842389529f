#ifndef DYNSPAN_SERVER_RPC_CREDENTIALS_H_
#define DYNSPAN_SERVER_RPC_CREDENTIALS_H_

#include <memory>

#include "server/auth/access.h"

namespace grpc {
class ServerCredentials;
}

namespace dynspan::server {

// Plain ones, or TLS with the keys that `access` has at each handshake. It must outlive the server.
std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const Access& access);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_CREDENTIALS_H_
