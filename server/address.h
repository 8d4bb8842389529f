#ifndef DYNSPAN_SERVER_ADDRESS_H_
#define DYNSPAN_SERVER_ADDRESS_H_

#include <string>

#include "absl/status/statusor.h"

namespace dynspan::server {

// An address to listen on, resolved to numbers.
struct Address {
  std::string ToString() const { return host + ":" + std::to_string(port); }

  std::string host;  // IPv6 is in brackets.
  int port = 0;      // 0 asks for any free one.
};

// Reads HOST:PORT, and tries to bind it. Neither gRPC nor the metrics library says why a bind
// failed, so this is what names the cause. Without `allow_remote`, only loopback passes.
absl::StatusOr<Address> CheckListenAddress(const std::string& text, bool allow_remote);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_ADDRESS_H_
