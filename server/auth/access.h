// Who may do what, and how much: the operator's files of tokens, quotas and TLS keys, kept current.
#ifndef DYNSPAN_SERVER_AUTH_ACCESS_H_
#define DYNSPAN_SERVER_AUTH_ACCESS_H_

#include <functional>
#include <list>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "proto/common/mutex.h"
#include "server/auth/gate.h"
#include "server/auth/tls_keys.h"
#include "server/auth/watched_files.h"
#include "server/metrics/samples.h"
#include "server/tenant/tenant.h"

namespace dynspan::server {

// Paths, each of which may be empty. A certificate and its key come together.
struct AccessOptions {
  bool authenticates() const { return !tokens.empty() || !tls_client_ca.empty(); }

  std::string tokens, quotas, tls_cert, tls_key, tls_client_ca;
};

// Call Load first, and then Poll at a steady beat. Any thread may call the rest.
class Access {
 public:
  explicit Access(const AccessOptions& options, uint64_t memory_bytes = UINT64_MAX);

  absl::Status Load();
  // New keys are put in force only if `adopt` takes them.
  using AdoptKeys = std::function<absl::Status(const std::shared_ptr<const TlsKeys>&)>;
  void Poll(AdoptKeys adopt = nullptr);

  Tenants& tenants() { return tenants_; }
  Gate& gate() { return gate_; }
  // Null if there is no TLS. A rotation gives another pointer.
  std::shared_ptr<const TlsKeys> tls() const;
  AccessSample Sample() const;

 private:
  absl::Status SetTokens(const WatchedFiles::Texts& texts);
  absl::Status SetQuotas(const WatchedFiles::Texts& texts);
  absl::Status SetTls(const WatchedFiles::Texts& texts);

  Tenants tenants_;
  Gate gate_;
  std::list<WatchedFiles> files_;
  AdoptKeys adopt_;
  mutable Mutex mutex_;
  std::shared_ptr<const TlsKeys> tls_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_AUTH_ACCESS_H_
