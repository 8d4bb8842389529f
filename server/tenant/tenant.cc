#include "server/tenant/tenant.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/cord.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "server/run/errors.h"

namespace dynspan::server {
namespace {

using absl::StrCat;

constexpr const char* kRetryPayload = "dynspan.server/retry-milliseconds";

}  // namespace

std::optional<std::chrono::milliseconds> RetryTimeOf(const absl::Status& status) {
  const auto payload = status.GetPayload(kRetryPayload);
  int64_t count = 0;
  if (!payload || !absl::SimpleAtoi(std::string(*payload), &count)) return std::nullopt;
  return std::chrono::milliseconds(count);
}

void Tenant::Release::operator()(Tenant* tenant) const {
  const std::lock_guard lock(tenant->mutex_);
  --tenant->usage_[quota];
}

absl::Status Tenant::RefuseLocked(Quota quota, const std::string& detail) {
  ++refusals_[quota];
  return errors::OverQuota(kQuotaKinds[static_cast<size_t>(quota)].name, limits_[quota], detail);
}

absl::Status Tenant::CheckMoreLocked(Quota quota, uint64_t more) {
  const uint64_t used = usage_[quota] + (quota == Quota::kGraphs ? 0 : elsewhere_[quota]);
  if (more == 0 || used + more <= limits_[quota]) return absl::OkStatus();
  return RefuseLocked(quota, StrCat("this would add ", more, " to the ", used, " in use"));
}

absl::Status Tenant::CheckGraphCount(uint64_t graphs) {
  const std::lock_guard lock(mutex_);
  if (graphs < limits_[Quota::kGraphs]) return absl::OkStatus();
  return RefuseLocked(Quota::kGraphs, StrCat("this would add 1 to the ", graphs, " in use"));
}

void Tenant::SetElsewhere(const Amounts& usage, uint64_t updates, Clock::time_point now) {
  const std::lock_guard lock(mutex_);
  elsewhere_ = usage;
  PayLocked(now);
  spent_ += static_cast<double>(updates);
}

void Tenant::PayLocked(Clock::time_point now) {
  if (now <= spent_at_) return;
  const auto rate = static_cast<double>(limits_[Quota::kUpdatesPerSecond]);
  spent_ -= std::min(spent_, rate * std::chrono::duration<double>(now - spent_at_).count());
  spent_at_ = now;
}

absl::StatusOr<Tenant::Lease> Tenant::Take(Quota quota) {
  const std::lock_guard lock(mutex_);
  if (absl::Status status = CheckMoreLocked(quota, 1); !status.ok()) return status;
  ++usage_[quota];
  return Lease(this, {quota, shared_from_this()});
}

absl::Status Tenant::CheckNewGraph(Footprint footprint) {
  const std::lock_guard lock(mutex_);
  absl::Status status = CheckMoreLocked(Quota::kGraphs, 1);
  if (status.ok()) status = CheckMoreLocked(Quota::kEdges, footprint.edges);
  if (status.ok()) status = CheckMoreLocked(Quota::kMemoryBytes, footprint.memory_bytes);
  return status;
}

absl::Status Tenant::CheckCeilings(uint64_t max_repairs, uint64_t work_bound) {
  const std::lock_guard lock(mutex_);
  if (max_repairs > limits_[Quota::kMaxRepairs]) {
    return RefuseLocked(Quota::kMaxRepairs, StrCat("these settings have ", max_repairs));
  }
  if (work_bound <= limits_[Quota::kWorkBound]) return absl::OkStatus();
  return RefuseLocked(
      Quota::kWorkBound,
      StrCat("these settings allow ", work_bound,
             " steps in one update: lower max_repairs, max_search_steps or the faults"));
}

// A leaky bucket that holds one second's updates. A larger batch passes when it is empty.
absl::Status Tenant::Spend(uint64_t updates, bool must_pass, Clock::time_point now) {
  const std::lock_guard lock(mutex_);
  const auto rate = static_cast<double>(limits_[Quota::kUpdatesPerSecond]);
  const auto cost = static_cast<double>(updates);
  PayLocked(now);
  if (must_pass) {  // It may fill the bucket, but leaves no debt that could grow without end.
    const double added = std::clamp(rate - spent_, 0.0, cost);
    spent_ += added;
    updates_ += static_cast<uint64_t>(added);
    return absl::OkStatus();
  }
  if (rate == 0) return RefuseLocked(Quota::kUpdatesPerSecond, "only deletions are taken");
  const double excess = spent_ + std::min(cost, rate) - rate;
  if (excess <= 0) {
    spent_ += cost;
    updates_ += updates;
    return absl::OkStatus();
  }
  const auto wait = static_cast<int64_t>(std::ceil(1000 * excess / rate));
  absl::Status status = RefuseLocked(Quota::kUpdatesPerSecond,
                                     StrCat("this batch can be sent again in ", wait, " ms"));
  status.SetPayload(kRetryPayload, absl::Cord(StrCat(wait)));
  return status;
}

void Tenant::SetLimits(const Amounts& limits) {
  const std::lock_guard lock(mutex_);
  limits_ = limits;
}

TenantSample Tenant::Sample() const {
  const std::lock_guard lock(mutex_);
  TenantSample sample{name_, limits_, usage_, refusals_, usage_, updates_};
  for (const QuotaKind& kind : kQuotaKinds) sample.usage[kind.quota] += elsewhere_[kind.quota];
  return sample;
}

Account::Account(std::shared_ptr<Tenant> tenant, Footprint footprint) : tenant_(std::move(tenant)) {
  {
    const std::lock_guard lock(tenant_->mutex_);
    ++tenant_->usage_[Quota::kGraphs];
  }
  Note(footprint);
}

// An engine never gives memory back, so deletions would not get a tenant under that quota again.
// But it reuses it. So a graph may grow back to its peak, as long as that takes little more.
absl::Status Account::Reserve(uint64_t insertions) {
  if (insertions == 0) return absl::OkStatus();
  const std::lock_guard lock(tenant_->mutex_);
  absl::Status status = tenant_->CheckMoreLocked(Quota::kEdges, insertions);
  if (!status.ok()) return status;
  const uint64_t used =
      tenant_->usage_[Quota::kMemoryBytes] + tenant_->elsewhere_[Quota::kMemoryBytes];
  const uint64_t limit = tenant_->limits_[Quota::kMemoryBytes];
  const bool reuses = footprint_.edges + insertions <= peak_edges_;
  if (used >= (reuses ? limit + limit / 4 : limit)) {
    return tenant_->RefuseLocked(Quota::kMemoryBytes, StrCat(used, " are in use"));
  }
  SetLocked({footprint_.edges + insertions, footprint_.memory_bytes});
  return absl::OkStatus();
}

void Account::Note(Footprint footprint) {
  const std::lock_guard lock(tenant_->mutex_);
  peak_edges_ = std::max(peak_edges_, footprint.edges);
  SetLocked(footprint);
}

void Account::Close() {
  const std::lock_guard lock(tenant_->mutex_);
  SetLocked({});
  if (!std::exchange(closed_, true)) --tenant_->usage_[Quota::kGraphs];
}

void Account::SetLocked(Footprint footprint) {
  if (closed_) return;
  tenant_->usage_[Quota::kEdges] += footprint.edges - footprint_.edges;
  tenant_->usage_[Quota::kMemoryBytes] += footprint.memory_bytes - footprint_.memory_bytes;
  footprint_ = footprint;
}

std::shared_ptr<Tenant> Tenants::Get(const std::string& name) {
  const std::lock_guard lock(mutex_);
  std::shared_ptr<Tenant>& tenant = tenants_[name];
  if (!tenant) tenant = std::make_shared<Tenant>(name, quotas_.For(name));
  return tenant;
}

void Tenants::SetQuotas(QuotaTable quotas) {
  const std::lock_guard lock(mutex_);
  quotas_ = std::move(quotas);
  for (const auto& [name, tenant] : tenants_) tenant->SetLimits(quotas_.For(name));
}

std::vector<TenantSample> Tenants::Sample() const {
  const std::lock_guard lock(mutex_);
  std::vector<TenantSample> samples;
  samples.reserve(tenants_.size());
  for (const auto& [name, tenant] : tenants_) samples.push_back(tenant->Sample());
  return samples;
}

}  // namespace dynspan::server
