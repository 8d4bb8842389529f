#include "server/directory/usage.h"

#include <algorithm>
#include <utility>

namespace dynspan::server::cluster {

void UsageExchange::Publish(stored_cluster::Member& member) const {
  for (const TenantSample& tenant : tenants_.Sample()) {
    const Amounts& own = tenant.own_usage;
    if (own[Quota::kGraphs] + own[Quota::kSubscribers] + own[Quota::kStreams] == 0 &&
        tenant.updates == 0)
      continue;
    stored_cluster::Member::Usage& usage = *member.add_usage();
    usage.set_tenant(tenant.name);
    usage.set_edges(own[Quota::kEdges]);
    usage.set_memory_bytes(own[Quota::kMemoryBytes]);
    usage.set_disk_bytes(own[Quota::kDiskBytes]);
    usage.set_subscribers(own[Quota::kSubscribers]);
    usage.set_streams(own[Quota::kStreams]);
    usage.set_updates(tenant.updates);
  }
}

void UsageExchange::Collect(const Roster& roster, int64_t own_lease) {
  std::map<std::string, std::pair<Amounts, uint64_t>>
      others;  // With the updates since the last call.
  for (const TenantSample& tenant : tenants_.Sample()) others[tenant.name];
  for (const auto& [path, graph] : *roster.graphs) {
    Amounts& amounts = others[graph.entry.tenant()].first;
    amounts[Quota::kGraphs] += graph.entry.owner() != own_lease;
    if (roster.OwnerOf(graph.entry) != nullptr) continue;
    amounts[Quota::kEdges] += graph.entry.edges();
    amounts[Quota::kMemoryBytes] += graph.entry.memory_bytes();
  }
  std::erase_if(updates_, [&](const auto& heard) { return !roster.members.contains(heard.first); });
  for (const auto& [lease, member] : roster.members) {
    if (lease == own_lease) continue;
    const auto [heard, is_first] = updates_.try_emplace(lease);
    for (const stored_cluster::Member::Usage& usage : member.usage()) {
      auto& [amounts, updates] = others[usage.tenant()];
      amounts[Quota::kEdges] += usage.edges();
      amounts[Quota::kMemoryBytes] += usage.memory_bytes();
      amounts[Quota::kDiskBytes] += usage.disk_bytes();
      amounts[Quota::kSubscribers] += usage.subscribers();
      amounts[Quota::kStreams] += usage.streams();
      const uint64_t before = std::exchange(heard->second[usage.tenant()], usage.updates());
      if (!is_first) updates += usage.updates() - std::min(before, usage.updates());
    }
  }
  for (const auto& [name, other] : others)
    tenants_.Get(name)->SetElsewhere(other.first, other.second, Clock::now());
}

}  // namespace dynspan::server::cluster
