#include "server/auth/gate.h"

#include <openssl/crypto.h>

#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "server/base/names.h"

namespace dynspan::server {

Gate::Gate(Tenants& tenants, bool open) : tenants_(tenants) {
  if (!open) return;
  const auto grant = std::make_shared<Grant>();
  grant->entry = {kDefaultTenant, Role::kAdmin};
  grant->tenant = tenants.Get(kDefaultTenant);
  for_all_ = grant;
}

std::shared_ptr<const Gate::Grants> Gate::grants() const {
  const MutexLock lock(mutex_);
  return grants_;
}

void Gate::SetTokens(const std::vector<TokenEntry>& entries) {
  const std::shared_ptr<const Grants> before = grants();
  std::map<Digest, std::shared_ptr<Grant>> old;
  for (const std::shared_ptr<Grant>& grant : *before) old[grant->entry.digest] = grant;
  const auto fresh = std::make_shared<Grants>();
  for (const TokenEntry& entry : entries) {
    if (const auto same = old.find(entry.digest);
        same != old.end() && same->second->entry == entry) {
      fresh->push_back(old.extract(same).mapped());
      continue;
    }
    Grant& grant = *fresh->emplace_back(std::make_shared<Grant>());
    grant.entry = entry;
    if (entry.role != Role::kMetrics) grant.tenant = tenants_.Get(entry.tenant);
  }
  {
    const MutexLock lock(mutex_);
    grants_ = fresh;
  }
  for (const auto& [digest, grant] : old) grant->revocation.request_stop();
}

// It compares all of every hash, so its time says nothing of how near a guess was.
Gate::Ticket Gate::Find(std::string_view token) const {
  const Digest digest = DigestOf(token);
  const std::shared_ptr<const Grants> all = grants();
  Ticket found;
  for (const std::shared_ptr<Grant>& grant : *all) {
    if (CRYPTO_memcmp(grant->entry.digest.data(), digest.data(), digest.size()) == 0) found = grant;
  }
  return found;
}

absl::StatusOr<Gate::Ticket> Gate::Admit(std::string_view authorization, Role needed) {
  if (for_all_) return for_all_;
  const absl::string_view scheme = "bearer ", header(authorization.data(), authorization.size());
  const bool given = absl::StartsWithIgnoreCase(header, scheme);
  const absl::string_view token =
      given ? absl::StripAsciiWhitespace(header.substr(scheme.size())) : "";
  Ticket ticket = token.empty() ? nullptr : Find({token.data(), token.size()});
  if (!ticket) {
    ++unauthenticated_;
    return token.empty() ? errors::NoToken() : errors::UnknownToken();
  }
  const Role held = ticket->entry.role;
  if (needed == Role::kMetrics ? held == needed : held >= needed) return ticket;
  ++forbidden_;
  return errors::WrongRole(NameOf(held), NameOf(needed));
}

}  // namespace dynspan::server
