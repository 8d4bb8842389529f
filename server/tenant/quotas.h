// What a tenant may use, and the file that says so. docs/tenants.md explains each quota.
#ifndef DYNSPAN_SERVER_TENANT_QUOTAS_H_
#define DYNSPAN_SERVER_TENANT_QUOTAS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string>

#include "absl/status/statusor.h"

namespace dynspan::server {

enum class Quota : uint8_t {
  kGraphs,
  kEdges,
  kMemoryBytes,
  kDiskBytes,
  kSubscribers,
  kStreams,
  kUpdatesPerSecond,
  kMaxRepairs,  // This one and the next are ceilings on the settings of each graph.
  kWorkBound,
};

struct QuotaKind {
  Quota quota;
  const char* name;
  uint64_t usual;
};

inline constexpr std::array<QuotaKind, 9> kQuotaKinds = {{
    {Quota::kGraphs, "graphs", 1000},
    {Quota::kEdges, "edges", 250'000'000},
    {Quota::kMemoryBytes, "memory_bytes", uint64_t{32} << 30},
    {Quota::kDiskBytes, "disk_bytes", uint64_t{1} << 40},
    {Quota::kSubscribers, "subscribers", 2000},
    {Quota::kStreams, "streams", 1000},
    {Quota::kUpdatesPerSecond, "updates_per_second", 20'000'000},
    {Quota::kMaxRepairs, "max_repairs", 16'384},
    {Quota::kWorkBound, "work_bound", 160'000'000},
}};

// A number for each quota.
class Amounts {
 public:
  uint64_t& operator[](Quota quota) { return values_[static_cast<size_t>(quota)]; }
  uint64_t operator[](Quota quota) const { return values_[static_cast<size_t>(quota)]; }

 private:
  std::array<uint64_t, kQuotaKinds.size()> values_{};
};

class QuotaTable {
 public:
  // Lines of "TENANT NAME=VALUE...", where the tenant * stands for all.
  static absl::StatusOr<QuotaTable> Parse(const std::string& text);

  Amounts For(const std::string& tenant) const;

 private:
  std::map<std::string, std::map<Quota, uint64_t>> given_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_TENANT_QUOTAS_H_
