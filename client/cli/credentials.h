#ifndef DYNSPAN_CLIENT_CLI_CREDENTIALS_H_
#define DYNSPAN_CLIENT_CLI_CREDENTIALS_H_

#include <string>

#include "absl/status/status.h"
#include "dynspan/client.h"

namespace dynspan::cli {

// As the flags give them. No flag takes the token itself, since other users can read flags.
struct Credentials {
  // Reads the files. With no file for the token, it takes $DYNSPAN_TOKEN. It also turns an
  // address such as https://HOST:PORT into HOST:PORT and TLS.
  absl::Status AddTo(ClientOptions& options) const;

  bool tls = false;
  std::string token_file, ca_file, cert_file, key_file;
};

}  // namespace dynspan::cli

#endif  // DYNSPAN_CLIENT_CLI_CREDENTIALS_H_
