// Quotas across a cluster: each server tells what its tenants use, and counts what the others tell.
#ifndef DYNSPAN_SERVER_CLUSTER_USAGE_H_
#define DYNSPAN_SERVER_CLUSTER_USAGE_H_

#include <cstdint>
#include <map>
#include <string>

#include "server/cluster/roster.h"
#include "server/tenant/tenant.h"

namespace dynspan::server::cluster {

class UsageExchange {
 public:
  explicit UsageExchange(Tenants& tenants) : tenants_(tenants) {}

  void Tell(stored_cluster::Member& member) const;
  // Graphs with no owner count by their entries.
  void Hear(const Roster& roster, int64_t own_lease);

 private:
  Tenants& tenants_;
  std::map<int64_t, std::map<std::string, uint64_t>>
      updates_;  // As last heard, by lease and tenant.
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_CLUSTER_USAGE_H_
