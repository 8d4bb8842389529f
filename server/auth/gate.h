// Decides whose a call is, and whether it is allowed. Every call and every page goes through it.
#ifndef DYNSPAN_SERVER_AUTH_GATE_H_
#define DYNSPAN_SERVER_AUTH_GATE_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <stop_token>
#include <string_view>
#include <vector>

#include "proto/common/mutex.h"
#include "server/auth/tokens.h"
#include "server/base/errors.h"
#include "server/tenant/tenant.h"

namespace dynspan::server {

// What one token allows.
struct Grant {
  // A stream asks this before each message, and is also cancelled by the stop.
  absl::Status Check() const {
    return revocation.stop_requested() ? errors::UnknownToken() : absl::OkStatus();
  }

  TokenEntry entry;
  std::shared_ptr<Tenant> tenant;  // Null for the role metrics.
  std::stop_source revocation;
};

// Any thread may call it, but only one at a time SetTokens.
class Gate {
 public:
  using Ticket = std::shared_ptr<const Grant>;

  // An open gate lets everyone do everything, as the default tenant. Any other starts with no
  // tokens.
  Gate(Tenants& tenants, bool open);

  // It revokes those that are not among them, with the same tenant, role and vertex.
  void SetTokens(const std::vector<TokenEntry>& entries);
  // `authorization` is the value of that header, or empty.
  absl::StatusOr<Ticket> Admit(std::string_view authorization, Role needed);

  uint64_t unauthenticated() const { return unauthenticated_; }
  uint64_t forbidden() const { return forbidden_; }

 private:
  using Grants = std::vector<std::shared_ptr<Grant>>;

  std::shared_ptr<const Grants> grants() const;
  Ticket Find(std::string_view token) const;

  Tenants& tenants_;
  Ticket for_all_;
  std::atomic<uint64_t> unauthenticated_ = 0, forbidden_ = 0;
  mutable Mutex mutex_;
  std::shared_ptr<const Grants> grants_ ABSL_GUARDED_BY(mutex_) = std::make_shared<Grants>();
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_AUTH_GATE_H_
