// The part of Cluster that answers for graphs which this server does not have.
#include <utility>

#include "server/cluster/cluster.h"
#include "server/run/errors.h"
#include "server/run/names.h"

namespace dynspan::server::cluster {

absl::StatusOr<Listed> Cluster::ReadEntry(const std::string& tenant,
                                          const std::string& name) const {
  const auto session = store_.session();
  const auto found = session.ok()
                         ? (*session)->Read({Get(store_.keys().Entry(PathOf(tenant, name)))})
                         : session.status();
  if (!found.ok()) return errors::NotServed(found.status());
  const auto& pairs = found->results(0).got().pairs();
  return pairs.empty() ? errors::NoSuchGraph(name) : ParseEntry(pairs[0]);
}

// An owner with this server's address may be this server before it restarted.
absl::Status Cluster::WhereIs(const stored_cluster::Entry& entry) const {
  const std::lock_guard lock(mutex_);
  const stored_cluster::Member* const owner = roster_->OwnerOf(entry);
  if (owner != nullptr && owner->address() != address_) return errors::Redirect(owner->address());
  const auto broken = broken_.find(PathOf(entry.tenant(), entry.name()));
  if (broken != broken_.end() && broken->second.id == entry.id()) return broken->second.cause;
  return errors::NotServed(errors::Moving(entry.name()));
}

// The roster may lag. So it can send a caller on, but only etcd can say that there is no such
// graph.
void Cluster::Locate(const std::string& tenant, const std::string& name,
                     std::function<void(absl::Status)> done) {
  if (!IsName(name)) return done(errors::NoSuchGraph(name));
  const auto session = store_.session();
  if (!session.ok()) return done(errors::NotServed(session.status()));
  std::unique_lock lock(mutex_);
  const std::shared_ptr<const Roster> roster = roster_;
  lock.unlock();
  const auto found = roster->graphs->find(PathOf(tenant, name));
  if (found != roster->graphs->end() && found->second.entry.owner() != (*session)->lease())
    return done(WhereIs(found->second.entry));
  lookups_.Post([this, tenant, name, done = std::move(done)] {
    const absl::StatusOr<Listed> listed = ReadEntry(tenant, name);
    done(listed.ok() ? WhereIs(listed->entry) : listed.status());
  });
}

absl::Status Cluster::Place(bool sent) {
  const auto session = store_.session();
  if (!session.ok()) return errors::NotServed(session.status());
  constexpr size_t kMostGraphs = 100'000;
  const std::lock_guard lock(mutex_);
  if (roster_->graphs->size() >= kMostGraphs)
    return errors::TooMany("graphs in the cluster", kMostGraphs);
  if (sent && TakesGraphs()) return absl::OkStatus();
  const int64_t lease = (*session)->lease();
  if (!TakesGraphs()) loads_.erase(lease);
  const auto member = roster_->members.find(PlaceNew(loads_, lease));
  if (member == roster_->members.end() || member->second.address() == address_)
    return absl::OkStatus();
  return errors::Redirect(member->second.address());
}

absl::StatusOr<std::vector<v1::Graph>> Cluster::List(const std::string& tenant,
                                                     const std::string& after, size_t most) {
  const Keys& keys = store_.keys();
  const std::string start = PathOf(tenant, after.substr(0, 256)) + '\0',
                    end = EndOf(PathOf(tenant, ""));
  std::vector<etcd::Operation> gets = {Get(keys.Entry(start), keys.Entry(end)),
                                       Get(keys.Statistics(start), keys.Statistics(end))};
  for (etcd::Operation& get : gets) get.mutable_get()->set_limit(static_cast<int64_t>(most));
  const auto session = store_.session();
  const auto found = session.ok() ? (*session)->Read(gets) : session.status();
  if (!found.ok()) return errors::NotServed(found.status());
  std::unique_lock lock(mutex_);
  const std::shared_ptr<const Roster> roster = roster_;
  lock.unlock();
  std::vector<v1::Graph> graphs;
  const auto& figures =
      found->results(1).got().pairs();  // Of some of the same graphs, in the same order.
  auto next = figures.begin();
  for (const etcd::Pair& pair : found->results(0).got().pairs()) {
    const absl::StatusOr<Listed> listed = ParseEntry(pair);
    if (!listed.ok()) return listed.status();
    v1::Graph& graph = graphs.emplace_back();
    graph.set_name(listed->entry.name());
    graph.set_epoch(listed->entry.epoch());
    *graph.mutable_settings() = listed->entry.settings();
    if (const auto* const owner = roster->OwnerOf(listed->entry))
      graph.set_server(owner->address());
    if (next != figures.end() && next->key() == keys.Statistics(PathOf(tenant, graph.name()))) {
      graph.mutable_statistics()->ParseFromString((next++)->value());
    }
  }
  return graphs;
}

absl::Status Cluster::DeleteBroken(const std::string& tenant, const std::string& name) {
  if (const std::lock_guard lock(mutex_); !broken_.contains(PathOf(tenant, name)))
    return errors::NoSuchGraph(name);
  if (const auto retried = store_.Held(PathOf(tenant, name))) return retried->Delete();
  const absl::StatusOr<Listed> listed = ReadEntry(tenant, name);
  const auto graph = listed.ok() ? store_.Claim(*listed) : listed.status();
  if (!graph.ok()) return errors::NoSuchGraph(name);
  return (*graph)->Delete();
}

ClusterSample Cluster::Sample() const {
  ClusterSample sample{
      .joined = store_.failure().ok(), .takeovers = takeovers_, .lost_leases = lost_leases_};
  const std::lock_guard lock(mutex_);
  sample.servers = roster_->members.size();
  for (const auto& [lease, member] : roster_->members)
    sample.unserved_graphs += member.loading() + member.broken();
  for (const auto& [path, graph] : *roster_->graphs)
    sample.unserved_graphs += roster_->OwnerOf(graph.entry) == nullptr;
  return sample;
}

}  // namespace dynspan::server::cluster
