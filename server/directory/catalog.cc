#include "server/directory/catalog.h"

#include <algorithm>
#include <random>

#include "absl/strings/str_format.h"
#include "proto/engine_messages.h"
#include "server/base/log.h"
#include "server/base/thread_pool.h"
#include "server/store/memory/memory_store.h"

namespace dynspan::server {
namespace {

std::string NewEpoch() {
  std::random_device device;
  return absl::StrFormat("%08x%08x", device(), device());
}

absl::StatusOr<Recovery> RecoveryOf(const StoredGraph& graph) {
  ASSIGN_OR_RETURN(const Version version, graph.store->OpenVersion());
  auto recovery =
      Recovery::From(graph.identity.settings, version, [&] { return graph.store->CheckCurrent(); });
  if (!absl::IsInvalidArgument(recovery.status())) return recovery;
  return errors::StoreDamaged(std::string(recovery.status().message()));
}

}  // namespace

absl::Status Catalog::Recover(int threads) {
  const MutexLock changing(change_mutex_);
  ASSIGN_OR_RETURN(std::vector<StoredGraph> graphs, store_.Load());
  ThreadPool pool("dynspan-load", threads);
  for (StoredGraph& graph : graphs) {
    pool.Post([this, &graph] {
      const GraphIdentity identity = graph.identity;
      absl::Status status = graph.failure.ok() ? RecoverGraph(std::move(graph)) : graph.failure;
      // Any other error, such as a wrong permission, says nothing about the graph itself.
      if (const MutexLock lock(mutex_); absl::IsDataLoss(status))
        NoteFailed(identity, std::exchange(status, {}));
      graph = {identity, nullptr, WriterTable(0), status};
    });
  }
  pool.Stop();
  for (const StoredGraph& graph : graphs) {
    if (!graph.failure.ok()) return errors::OfGraph(graph.identity.name, graph.failure);
  }
  return absl::OkStatus();
}

absl::Status Catalog::RecoverGraph(StoredGraph graph) {
  const std::string tenant = graph.identity.tenant, name = graph.identity.name;
  const Clock::time_point start = Clock::now();
  ASSIGN_OR_RETURN(Recovery recovery, RecoveryOf(graph));
  const uint64_t gained = recovery.gained_edges;
  ASSIGN_OR_RETURN(const Host host, Adopt(std::move(graph), std::move(recovery)));
  const v1::Statistics now = host->Describe().statistics();
  const std::chrono::duration<double> taken = Clock::now() - start;
  Log(Level::kInfo, "recovered",
      {{"tenant", tenant},
       {"graph", name},
       {"revision", now.revision()},
       {"edges", now.edges()},
       {"spanner_edges", now.spanner_edges()},
       {"added", gained},
       {"seconds", absl::StrFormat("%.3f", taken.count())}});
  return absl::OkStatus();
}

absl::StatusOr<Catalog::Host> Catalog::Adopt(StoredGraph graph, Recovery recovery) {
  RETURN_IF_ERROR(recovery.Publish(*graph.store));
  const std::shared_ptr<Tenant> tenant = tenants_.Get(graph.identity.tenant);
  auto host = std::make_shared<GraphHost>(std::move(graph), std::move(recovery.engine), tenant,
                                          limits_, workers_.For(tenant->name()), delivery_);
  MutexLock lock(mutex_);
  RETURN_IF_ERROR(host->store().CheckCurrent());
  const Host stale = std::exchange(hosts_[host->identity().key()], host);
  lock.Unlock();
  if (stale) Evict(stale, errors::Moving(stale->identity().name));
  return host;
}

void Catalog::NoteFailed(const GraphIdentity& graph, const absl::Status& cause) {
  Log(Level::kError, "graph_failed",
      {{"tenant", graph.tenant}, {"graph", graph.name}, {"cause", cause.message()}});
  failed_.try_emplace(graph.key(), Failed{graph, cause}, Account(tenants_.Get(graph.tenant), {}));
}

void Catalog::FailDamaged() {
  for (const Host& host : All()) {
    const absl::Status damage = host->store().damage();
    if (damage.ok()) continue;
    MutexLock lock(mutex_);
    const auto found = hosts_.find(host->identity().key());
    if (found == hosts_.end() || found->second != host) continue;  // It has just been deleted.
    hosts_.erase(found);
    NoteFailed(host->identity(), damage);
    lock.Unlock();
    Evict(host, errors::GraphFailed(host->identity().name, damage));
  }
}

std::vector<Catalog::Failed> Catalog::AllFailed() const {
  const MutexLock lock(mutex_);
  std::vector<Failed> all;
  all.reserve(failed_.size());
  for (const auto& [key, failed] : failed_) all.push_back(failed.first);
  return all;
}

std::optional<GraphIdentity> Catalog::FindFailed(const Tenant& tenant,
                                                 const std::string& name) const {
  const MutexLock lock(mutex_);
  const auto failed = failed_.find({tenant.name(), name});
  if (failed == failed_.end()) return std::nullopt;
  return failed->second.first.identity;
}

void Catalog::Evict(const Host& host, const absl::Status& reason, Clock::time_point deadline) {
  MutexLock lock(mutex_);
  const auto found = hosts_.find(host->identity().key());
  if (found != hosts_.end() && found->second == host) hosts_.erase(found);
  lock.Unlock();
  host->StopAccepting(reason);
  host->AwaitIdle(deadline);
  host->Close(reason);
  host->store().Close(reason);
}

absl::Status Catalog::CheckNew(Tenant& tenant, const std::string& name,
                               const v1::Settings& settings, Footprint footprint) const {
  if (!IsName(name)) return errors::BadGraphName(name);
  if (Find(tenant, name).ok() || FindFailed(tenant, name)) return errors::GraphExists(name);
  const Cost bounds = BoundsFor(FromMessage(settings));
  RETURN_IF_ERROR(tenant.CheckCeilings(bounds.repairs, bounds.work));
  RETURN_IF_ERROR(tenant.CheckNewGraph(footprint));
  const MutexLock lock(mutex_);
  if (hosts_.size() + failed_.size() < limits_.graphs) return absl::OkStatus();
  return errors::TooMany("graphs on the server", limits_.graphs);
}

absl::StatusOr<Catalog::Host> Catalog::Create(Tenant& tenant, const std::string& name,
                                              const v1::Settings& settings) {
  RETURN_IF_ERROR(CheckSettings(settings));
  ASSIGN_OR_RETURN(Engine engine, Engine::Create(FromMessage(settings)));
  return Add(tenant, name, {std::move(engine), {}}, {});
}

absl::StatusOr<Catalog::Host> Catalog::Restore(Tenant& tenant, const std::string& name,
                                               const v1::Settings& settings,
                                               const Contents& contents,
                                               absl::FunctionRef<bool()> cancelled) {
  const auto interruption = [&] { return cancelled() ? absl::CancelledError() : CheckRunning(); };
  absl::StatusOr<Recovery> recovery =
      Recovery::From(settings, *CheckpointOf(contents).snapshot, interruption);
  RETURN_IF_ERROR(interruption());
  if (!recovery.ok()) return errors::BadBackup(std::string(recovery.status().message()));
  return Add(tenant, name, *std::move(recovery), contents);
}

absl::StatusOr<Catalog::Host> Catalog::Add(Tenant& tenant, const std::string& name,
                                           Recovery recovery, const Contents& contents) {
  const MutexLock changing(change_mutex_);
  RETURN_IF_ERROR(CheckRunning());
  const GraphIdentity identity{name, NewEpoch(), ToMessage(recovery.engine.settings()),
                               tenant.name()};
  RETURN_IF_ERROR(CheckNew(tenant, name, identity.settings, FootprintOf(recovery.engine)));
  ASSIGN_OR_RETURN(const std::shared_ptr<RevisionLog> log, store_.CreateGraph(identity, contents));
  Log(Level::kInfo, "created",
      {{"tenant", tenant.name()},
       {"graph", name},
       {"epoch", identity.epoch},
       {"stretch", identity.settings.stretch()},
       {"revision", contents.revision}});
  return Adopt({identity, log, WriterTable(limits_.remembered_writers)}, std::move(recovery));
}

absl::Status Catalog::Delete(const Tenant& tenant, const std::string& name) {
  const MutexLock changing(change_mutex_);
  RETURN_IF_ERROR(CheckRunning());
  const absl::StatusOr<Host> host = Find(tenant, name);
  const auto graph = host.ok() ? (*host)->identity() : FindFailed(tenant, name);
  if (!graph) return host.status();
  RETURN_IF_ERROR(store_.DeleteGraph(*graph));
  if (host.ok()) Evict(*host, errors::GraphDeleted(name));
  MutexLock lock(mutex_);
  failed_.erase(graph->key());
  lock.Unlock();
  Log(Level::kInfo, "deleted", {{"tenant", tenant.name()}, {"graph", name}});
  return absl::OkStatus();
}

absl::StatusOr<Catalog::Host> Catalog::Find(const Tenant& tenant, const std::string& name) const {
  const MutexLock lock(mutex_);
  if (const auto failed = failed_.find({tenant.name(), name}); failed != failed_.end()) {
    return errors::GraphFailed(name, failed->second.first.cause);
  }
  const auto found = hosts_.find({tenant.name(), name});
  if (found == hosts_.end() || !found->second->store().CheckCurrent().ok())
    return errors::NotHere(tenant.name(), name);
  return found->second;
}

std::vector<Catalog::Host> Catalog::List(const Tenant& tenant, const std::string& after,
                                         size_t most) const {
  const MutexLock lock(mutex_);
  std::vector<Host> hosts;
  for (auto at = hosts_.upper_bound({tenant.name(), after});
       at != hosts_.end() && at->first.first == tenant.name() && hosts.size() < most; ++at) {
    hosts.push_back(at->second);
  }
  return hosts;
}

std::vector<Catalog::Host> Catalog::All() const {
  const MutexLock lock(mutex_);
  std::vector<Host> hosts;
  hosts.reserve(hosts_.size());
  for (const auto& [key, host] : hosts_) hosts.push_back(host);
  return hosts;
}

void Catalog::Shutdown(Clock::time_point deadline) {
  shut_down_ = true;
  const MutexLock changing(change_mutex_);
  const std::vector<Host> hosts = All();
  for (const Host& host : hosts) host->StopAccepting(errors::ShuttingDown());
  for (const Host& host : hosts) {
    host->AwaitIdle(deadline);
    host->Close(errors::ShuttingDown());
  }
}

}  // namespace dynspan::server
