#include "server/auth/access.h"

#include <utility>
#include <vector>

#include "server/base/status.h"

namespace dynspan::server {

Access::Access(const AccessOptions& options, uint64_t memory_bytes)
    : tenants_(std::make_shared<MemoryLimit>(memory_bytes)),
      gate_(tenants_, /*open=*/options.tokens.empty()) {
  const auto watch = [this](const char* kind, std::vector<std::string> paths, auto apply) {
    std::erase(paths, "");
    if (!paths.empty()) files_.emplace_back(kind, std::move(paths), std::bind_front(apply, this));
  };
  watch("quotas", {options.quotas}, &Access::SetQuotas);
  watch("tokens", {options.tokens}, &Access::SetTokens);
  watch("tls", {options.tls_cert, options.tls_key, options.tls_client_ca}, &Access::SetTls);
}

absl::Status Access::Load() {
  absl::Status status;
  for (WatchedFiles& files : files_) status.Update(files.Load());
  return status;
}

void Access::Poll(AdoptKeys adopt) {
  adopt_ = std::move(adopt);
  for (WatchedFiles& files : files_) files.Poll();
}

absl::Status Access::SetTokens(const WatchedFiles::Texts& texts) {
  const absl::StatusOr<std::vector<TokenEntry>> entries = ParseTokens(texts[0]);
  if (entries.ok()) gate_.SetTokens(*entries);
  return entries.status();
}

absl::Status Access::SetQuotas(const WatchedFiles::Texts& texts) {
  const absl::StatusOr<QuotaTable> quotas = QuotaTable::Parse(texts[0]);
  if (quotas.ok()) tenants_.SetQuotas(*quotas);
  return quotas.status();
}

absl::Status Access::SetTls(const WatchedFiles::Texts& texts) {
  if (texts.size() < 2) return absl::InvalidArgumentError("TLS needs a certificate and its key");
  const std::string* const client_ca = texts.size() > 2 ? &texts[2] : nullptr;
  ASSIGN_OR_RETURN(const TlsKeys keys, TlsKeys::From(texts[0], texts[1], client_ca));
  const auto fresh = std::make_shared<const TlsKeys>(keys);
  if (adopt_) RETURN_IF_ERROR(adopt_(fresh));
  const MutexLock lock(mutex_);
  tls_ = fresh;
  return absl::OkStatus();
}

std::shared_ptr<const TlsKeys> Access::tls() const {
  const MutexLock lock(mutex_);
  return tls_;
}

AccessSample Access::Sample() const {
  AccessSample sample{tenants_.Sample(), gate_.unauthenticated(), gate_.forbidden(), {}, {}};
  for (const WatchedFiles& files : files_) sample.reload_failed[files.kind()] = files.failed();
  if (const auto keys = tls()) sample.certificate_expiry = keys->expiry;
  return sample;
}

}  // namespace dynspan::server
