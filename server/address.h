#ifndef DYNSPAN_SERVER_ADDRESS_H_
#define DYNSPAN_SERVER_ADDRESS_H_

#include <sys/socket.h>

#include <string>

#include "absl/status/statusor.h"
#include "server/base/files.h"

namespace dynspan::server {

// An address to listen on, resolved to numbers.
struct Address {
  std::string ToString() const { return host + ":" + std::to_string(port); }
  bool loopback() const { return host.starts_with("127.") || host == "[::1]"; }

  std::string host;  // IPv6 is in brackets.
  int port = 0;      // 0 asks for any free one.
  sockaddr_storage raw{};
};

// Reads HOST:PORT, and tries to bind it. Without `allow_remote`, only loopback passes.
absl::StatusOr<Address> CheckListenAddress(const std::string& text, bool allow_remote);

// Sets the port to the one that it got.
absl::StatusOr<Descriptor> ListenOn(Address& address);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_ADDRESS_H_
