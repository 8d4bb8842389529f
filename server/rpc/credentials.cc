#include "server/rpc/credentials.h"

#include <grpc/grpc.h>
#include <grpc/grpc_security.h>
#include <grpcpp/security/server_credentials.h>

#include <mutex>
#include <string>
#include <utility>

namespace dynspan::server {
namespace {

// Only gRPC's C layer lets a server give it new keys from memory.
class RotatingCredentials final : public grpc::ServerCredentials {
 public:
  explicit RotatingCredentials(const Access& access) : access_(access) {}

  // Tokens are checked by the service.
  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    const auto demand = access_.tls()->client_ca.empty()
                            ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                            : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY;
    grpc_server_credentials* const credentials = grpc_ssl_server_credentials_create_with_options(
        grpc_ssl_server_credentials_create_options_using_config_fetcher(demand, Fetch, this));
    const int port = grpc_server_add_http2_port(server, address.c_str(), credentials);
    grpc_server_credentials_release(credentials);
    return port;
  }

  static grpc_ssl_certificate_config_reload_status Fetch(
      void* data, grpc_ssl_server_certificate_config** config) {
    auto& self = *static_cast<RotatingCredentials*>(data);
    const std::lock_guard lock(self.mutex_);
    const std::shared_ptr<const TlsKeys> keys = self.access_.tls();
    if (std::exchange(self.given_, keys) == keys)
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    const grpc_ssl_pem_key_cert_pair pair{keys->key.c_str(), keys->chain.c_str()};
    // gRPC aborts with no authorities, even if it asks no client for a certificate.
    const std::string& roots = keys->client_ca.empty() ? keys->chain : keys->client_ca;
    *config = grpc_ssl_server_certificate_config_create(roots.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  const Access& access_;
  std::mutex mutex_;
  std::shared_ptr<const TlsKeys> given_;
};

}  // namespace

std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const Access& access) {
  if (!access.tls()) return grpc::InsecureServerCredentials();
  return std::make_shared<RotatingCredentials>(access);
}

}  // namespace dynspan::server
