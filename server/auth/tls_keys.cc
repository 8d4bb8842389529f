#include "server/auth/tls_keys.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>

#include <array>
#include <ctime>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"

namespace dynspan::server {
namespace {

using absl::InvalidArgumentError;

template <auto kFunction>
struct Free {
  void operator()(auto* object) const { kFunction(object); }
};
template <typename Object, auto kFunction>
using Owned = std::unique_ptr<Object, Free<kFunction>>;
using Certificate = Owned<X509, X509_free>;

Owned<BIO, BIO_free> Open(const std::string& text) {
  return Owned<BIO, BIO_free>(BIO_new_mem_buf(text.data(), static_cast<int>(text.size())));
}

int NoPassword(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; }

// None if any is damaged.
std::vector<Certificate> ReadCertificates(const std::string& text) {
  std::vector<Certificate> certificates;
  const auto source = Open(text);
  while (X509* const next = PEM_read_bio_X509(source.get(), nullptr, NoPassword, nullptr)) {
    certificates.emplace_back(next);
  }
  if (ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE) certificates.clear();
  return certificates;
}

// Others may be read, and then fail every handshake.
bool IsCommonKind(const EVP_PKEY* key) {
  if (EVP_PKEY_is_a(key, "RSA") == 1) return true;
  std::array<char, 32> curve{};
  EVP_PKEY_get_group_name(key, curve.data(), curve.size(), nullptr);
  const std::string_view name = curve.data();
  return name == "prime256v1" || name == "secp384r1";
}

}  // namespace

absl::StatusOr<TlsKeys> TlsKeys::From(std::string chain, std::string key,
                                      const std::string* client_ca) {
  const absl::Cleanup forget = [] { ERR_clear_error(); };
  const std::vector<Certificate> certificates = ReadCertificates(chain);
  if (certificates.empty())
    return InvalidArgumentError("--tls-cert is not a chain of PEM certificates");
  const Owned<EVP_PKEY, EVP_PKEY_free> secret(
      PEM_read_bio_PrivateKey(Open(key).get(), nullptr, NoPassword, nullptr));
  if (!secret) return InvalidArgumentError("--tls-key is not a PEM key with no password");
  X509* const own = certificates.front().get();
  if (X509_check_private_key(own, secret.get()) != 1) {
    return InvalidArgumentError("--tls-key is not the key of the first certificate in --tls-cert");
  }
  const Owned<SSL_CTX, SSL_CTX_free> trial(SSL_CTX_new(TLS_server_method()));
  bool strong = trial && SSL_CTX_use_certificate(trial.get(), own) == 1;
  for (size_t at = 1; strong && at < certificates.size(); ++at) {
    strong = SSL_CTX_add1_chain_cert(trial.get(), certificates[at].get()) == 1;
  }
  if (!strong) return InvalidArgumentError("--tls-cert has a key or a signature that is too weak");
  if (!IsCommonKind(secret.get()))
    return InvalidArgumentError("--tls-key must be RSA, or ECDSA on P-256 or P-384");
  if (client_ca != nullptr && ReadCertificates(*client_ca).empty()) {
    return InvalidArgumentError("--tls-client-ca is not a list of PEM certificates");
  }
  std::tm end{};
  ASN1_TIME_to_tm(X509_get0_notAfter(own), &end);
  return TlsKeys{std::move(chain), std::move(key), client_ca != nullptr ? *client_ca : "",
                 timegm(&end)};
}

}  // namespace dynspan::server
