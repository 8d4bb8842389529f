// Quotas across a cluster: each server publishes what its tenants use, and adds in the others'.
#ifndef DYNSPAN_SERVER_DIRECTORY_USAGE_H_
#define DYNSPAN_SERVER_DIRECTORY_USAGE_H_

#include <cstdint>
#include <map>
#include <string>

#include "server/store/etcd/roster.h"
#include "server/tenant/tenant.h"

namespace dynspan::server::cluster {

class UsageExchange {
 public:
  explicit UsageExchange(Tenants& tenants) : tenants_(tenants) {}

  void Publish(stored_cluster::Member& member) const;
  // Graphs with no owner count by their entries.
  void Collect(const Roster& roster, int64_t own_lease);

 private:
  Tenants& tenants_;
  // The last count of updates from each server, by its lease and the tenant.
  std::map<int64_t, std::map<std::string, uint64_t>> updates_;
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_DIRECTORY_USAGE_H_
