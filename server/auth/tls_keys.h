#ifndef DYNSPAN_SERVER_AUTH_TLS_KEYS_H_
#define DYNSPAN_SERVER_AUTH_TLS_KEYS_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"

namespace dynspan::server {

// What both ports need for TLS, as PEM.
struct TlsKeys {
  // An error unless each can be read, and the key is the certificate's. gRPC's own watcher of files
  // does not check that, so it would take up half of a rotation.
  static absl::StatusOr<TlsKeys> From(std::string chain, std::string key,
                                      const std::string* client_ca);

  std::string chain, key;
  std::string client_ca;  // Empty if clients need no certificate.
  int64_t expiry = 0;     // Of the first certificate, as a Unix time.
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_AUTH_TLS_KEYS_H_
