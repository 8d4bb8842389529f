#include "server/tenant/tenant.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/cord.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "server/base/errors.h"
#include "server/base/log.h"

namespace dynspan::server {
namespace {

using absl::StrCat;

constexpr const char* kRetryPayload = "dynspan.server/retry-milliseconds";

}  // namespace

absl::Status WithRetryTime(absl::Status status, std::chrono::milliseconds wait) {
  status.SetPayload(kRetryPayload, absl::Cord(StrCat(wait.count())));
  return status;
}

std::optional<std::chrono::milliseconds> RetryTimeOf(const absl::Status& status) {
  const auto payload = status.GetPayload(kRetryPayload);
  int64_t count = 0;
  if (!payload || !absl::SimpleAtoi(std::string(*payload), &count)) return std::nullopt;
  return std::chrono::milliseconds(count);
}

absl::Status Tenant::Refuse(Quota quota, const std::string& detail) {
  ++refusals_[quota];
  return errors::OverQuota(kQuotaKinds[static_cast<size_t>(quota)].name, limits_[quota], detail);
}

uint64_t Tenant::OwnUse(Quota quota) const {
  const uint64_t counted = usage_[static_cast<size_t>(quota)].total();
  return quota == Quota::kMemoryBytes ? counted + queued_bytes_.total() + buffers_.total()
                                      : counted;
}

uint64_t Tenant::Use(Quota quota) const {
  return OwnUse(quota) + (quota == Quota::kGraphs ? 0 : elsewhere_[quota]);
}

// Small buffers are never refused, so that subscribers keep up with small diffs in any shortage.
// A tenant whose graphs fill its quota still gets some buffers, so that it can read them.
absl::Status Tenant::Grow(Counter::Lease& buffer, uint64_t bytes) {
  constexpr uint64_t kSmallBytes = uint64_t{64} << 10, kLeastAllowance = uint64_t{32} << 20;
  const uint64_t more = bytes <= kSmallBytes ? 0 : bytes - std::min(bytes, buffer.amount());
  if (more > 0) {
    RETURN_IF_ERROR(memory_->Check(MemoryLimit::Need::kWork, more));
    const MutexLock lock(mutex_);
    if (buffers_.total() + more > std::max(limits_[Quota::kMemoryBytes] / 4, kLeastAllowance))
      RETURN_IF_ERROR(CheckMore(Quota::kMemoryBytes, more));
  }
  buffer.Resize(bytes);
  return absl::OkStatus();
}

void Tenant::NoteRefusedBatch(const std::string& graph, const absl::Status& cause) {
  constexpr size_t kMostNameBytes = 128;
  const std::string reason = errors::ReasonOf(cause);
  LogSeldomAbout(StrCat(name_, " ", reason), Level::kWarning, "batch_refused",
                 {{"tenant", name_},
                  {"graph", absl::CHexEscape(graph.substr(0, kMostNameBytes))},
                  {"reason", reason},
                  {"cause", cause.message()}});
  const MutexLock lock(mutex_);
  ++refused_batches_[reason];
}

absl::Status Tenant::CheckMore(Quota quota, uint64_t more) {
  const uint64_t used = Use(quota);
  if (more == 0 || used + more <= limits_[quota]) return absl::OkStatus();
  return Refuse(quota, StrCat("this would add ", more, " to the ", used, " in use"));
}

absl::Status Tenant::CheckGraphCount(uint64_t graphs) {
  const MutexLock lock(mutex_);
  if (graphs < limits_[Quota::kGraphs]) return absl::OkStatus();
  return Refuse(Quota::kGraphs, StrCat("this would add 1 to the ", graphs, " in use"));
}

void Tenant::SetElsewhere(const Amounts& usage, uint64_t updates, Clock::time_point now) {
  const MutexLock lock(mutex_);
  elsewhere_ = usage;
  DrainBucket(now);
  spent_ += static_cast<double>(updates);
}

void Tenant::DrainBucket(Clock::time_point now) {
  if (now <= spent_at_) return;
  const auto rate = static_cast<double>(limits_[Quota::kUpdatesPerSecond]);
  spent_ -= std::min(spent_, rate * std::chrono::duration<double>(now - spent_at_).count());
  spent_at_ = now;
}

absl::StatusOr<Counter::Lease> Tenant::Take(Quota quota) {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(CheckMore(quota, 1));
  return usage(quota).Take();
}

absl::Status Tenant::CheckNewGraph(Footprint footprint) {
  RETURN_IF_ERROR(memory_->Check(MemoryLimit::Need::kGrowth));
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(CheckMore(Quota::kGraphs, 1));
  RETURN_IF_ERROR(CheckMore(Quota::kDiskBytes, footprint.disk_bytes));
  RETURN_IF_ERROR(CheckMore(Quota::kEdges, footprint.edges));
  return CheckMore(Quota::kMemoryBytes, footprint.memory_bytes);
}

absl::Status Tenant::CheckCeilings(uint64_t max_repairs, uint64_t work_bound) {
  const MutexLock lock(mutex_);
  if (max_repairs > limits_[Quota::kMaxRepairs]) {
    return Refuse(Quota::kMaxRepairs, StrCat("these settings have ", max_repairs));
  }
  if (work_bound <= limits_[Quota::kWorkBound]) return absl::OkStatus();
  return Refuse(Quota::kWorkBound,
                StrCat("these settings allow ", work_bound,
                       " steps in one update: lower max_repairs, max_search_steps or the faults"));
}

// The rate is a leaky bucket that holds one second's updates. When empty, it takes any batch.
absl::Status Tenant::Spend(uint64_t updates, bool must_pass, Clock::time_point now) {
  const MutexLock lock(mutex_);
  const auto rate = static_cast<double>(limits_[Quota::kUpdatesPerSecond]);
  const auto cost = static_cast<double>(updates);
  DrainBucket(now);
  if (must_pass) {  // It may fill the bucket, but leaves no debt that could grow without end.
    const double added = std::clamp(rate - spent_, 0.0, cost);
    spent_ += added;
    updates_ += static_cast<uint64_t>(added);
    return absl::OkStatus();
  }
  if (rate == 0) return Refuse(Quota::kUpdatesPerSecond, "only deletions are taken");
  const double excess = spent_ + std::min(cost, rate) - rate;
  if (excess <= 0) {
    spent_ += cost;
    updates_ += updates;
    return absl::OkStatus();
  }
  const auto wait = static_cast<int64_t>(std::ceil(1000 * excess / rate));
  absl::Status status =
      Refuse(Quota::kUpdatesPerSecond, StrCat("this batch can be sent again in ", wait, " ms"));
  return WithRetryTime(std::move(status), std::chrono::milliseconds(wait));
}

void Tenant::SetLimits(const Amounts& limits) {
  const MutexLock lock(mutex_);
  limits_ = limits;
  most_queued_bytes_ =
      std::max(uint64_t{1} << 20, std::min(limits[Quota::kMemoryBytes] / 8, memory_->bytes() / 16));
}

TenantSample Tenant::Sample() const {
  const MutexLock lock(mutex_);
  TenantSample sample{name_, limits_, elsewhere_, refusals_, {}, updates_, refused_batches_};
  for (size_t at = 0; at < usage_.size(); ++at) {
    const Quota quota = kQuotaKinds[at].quota;
    sample.usage[quota] += sample.own_usage[quota] = OwnUse(quota);
  }
  return sample;
}

Account::Account(std::shared_ptr<Tenant> tenant, Footprint footprint)
    : tenant_(std::move(tenant)),
      graph_(tenant_->usage(Quota::kGraphs).Take()),
      edges_(tenant_->usage(Quota::kEdges).Take(footprint.edges)),
      memory_bytes_(tenant_->usage(Quota::kMemoryBytes).Take(footprint.memory_bytes)),
      disk_bytes_(tenant_->usage(Quota::kDiskBytes).Take(footprint.disk_bytes)),
      promise_(tenant_->memory().Promise(0)),
      peak_edges_(footprint.edges),
      peak_at_reserve_(footprint.edges) {}

// An engine never gives memory back, so deletions could not bring a tenant under that quota again.
// An engine does reuse memory, so a graph may grow back to its peak while that takes little more.
//
// An insertion may only set a weight, and nothing tells that beforehand. So a graph whose last
// insertions made it no larger does not count as growing, and a mesh drifts on in a full server.
absl::Status Account::Reserve(uint64_t insertions, uint64_t batch_bytes) {
  constexpr uint64_t kLeastBytesPerEdge = 320, kFewEdges = 1000;  // That is with two new vertices.
  if (insertions == 0) return absl::OkStatus();
  MutexLock lock(tenant_->mutex_);
  const bool reuses = edges_.amount() + insertions <= peak_edges_;
  const bool grows = !reuses && peak_edges_ > peak_at_reserve_;
  const uint64_t own = memory_bytes_.amount();
  const uint64_t needed =
      batch_bytes + insertions * std::max(kLeastBytesPerEdge, 2 * own / (peak_edges_ + kFewEdges));
  lock.Unlock();
  RETURN_IF_ERROR(
      tenant_->memory().Check(grows ? MemoryLimit::Need::kGrowth : MemoryLimit::Need::kWork,
                              needed + MemoryLimit::HeadroomFor(own)));
  lock.Lock();
  RETURN_IF_ERROR(tenant_->CheckMore(Quota::kEdges, insertions));
  for (const Quota quota : {Quota::kMemoryBytes, Quota::kDiskBytes}) {
    const bool is_memory = quota == Quota::kMemoryBytes;
    const uint64_t used = tenant_->Use(quota) - (is_memory ? batch_bytes : 0);
    const uint64_t limit = tenant_->limits_[quota];
    if (used >= (reuses && is_memory ? limit + limit / 4 : limit))
      return tenant_->Refuse(quota, StrCat(used, " are in use"));
  }
  edges_.Resize(edges_.amount() + insertions);
  promise_.Resize(needed);
  peak_at_reserve_ = peak_edges_;
  return absl::OkStatus();
}

void Account::Note(uint64_t edges, uint64_t memory_bytes) {
  const MutexLock lock(tenant_->mutex_);
  peak_edges_ = std::max(peak_edges_, edges);
  edges_.Resize(edges);
  memory_bytes_.Resize(memory_bytes);
  promise_.Resize(0);
}

bool Account::NoteDisk(uint64_t bytes) {
  const MutexLock lock(tenant_->mutex_);
  disk_bytes_.Resize(bytes);
  return tenant_->Use(Quota::kDiskBytes) >= tenant_->limits_[Quota::kDiskBytes];
}

void Account::Close() {
  const MutexLock lock(tenant_->mutex_);
  for (Counter::Lease* lease : {&graph_, &edges_, &memory_bytes_, &disk_bytes_, &promise_})
    *lease = {};
}

std::shared_ptr<Tenant> Tenants::Get(const std::string& name) {
  const MutexLock lock(mutex_);
  std::shared_ptr<Tenant>& tenant = tenants_[name];
  if (!tenant) tenant = std::make_shared<Tenant>(name, quotas_.For(name), memory_);
  return tenant;
}

void Tenants::SetQuotas(QuotaTable quotas) {
  const MutexLock lock(mutex_);
  quotas_ = std::move(quotas);
  for (const auto& [name, tenant] : tenants_) tenant->SetLimits(quotas_.For(name));
}

std::vector<TenantSample> Tenants::Sample() const {
  const MutexLock lock(mutex_);
  std::vector<TenantSample> samples;
  samples.reserve(tenants_.size());
  for (const auto& [name, tenant] : tenants_) samples.push_back(tenant->Sample());
  return samples;
}

}  // namespace dynspan::server
