#include "server/directory/catalog.h"

#include <algorithm>
#include <random>

#include "absl/strings/str_format.h"
#include "proto/engine_messages.h"
#include "server/base/log.h"
#include "server/host/size_estimate.h"
#include "server/store/memory/memory_store.h"

namespace dynspan::server {
namespace {

std::string NewEpoch() {
  std::random_device device;
  return absl::StrFormat("%08x%08x", device(), device());
}

}  // namespace

absl::Status Catalog::Recover(Executor& loaders) {
  const MutexLock changing(change_mutex_);
  ASSIGN_OR_RETURN(std::vector<StoredGraph> graphs, store_.Load());
  std::multimap<size_t, std::shared_ptr<StoredGraph>> by_size;
  for (StoredGraph& graph : graphs) {
    const size_t bytes = graph.store ? graph.store->stored_bytes() : 0;
    const MutexLock lock(mutex_);
    AddUnhosted(graph.identity, bytes);
    if (!graph.failure.ok()) NoteFailed(graph.identity, graph.failure);
    if (graph.failure.ok()) by_size.emplace(bytes, std::make_shared<StoredGraph>(std::move(graph)));
  }
  loaders_ = &loaders;
  for (const auto& sized : by_size)
    loaders.Post([this, graph = sized.second] { RecoverOrFail(graph, /*last_room=*/0); });
  return absl::OkStatus();
}

void Catalog::RecoverOrFail(const std::shared_ptr<StoredGraph>& graph, uint64_t last_room) {
  const GraphIdentity identity = graph->identity;
  const absl::Status status = RecoverGraph(*graph, /*is_listed=*/true);
  const MutexLock lock(mutex_);
  if (!status.ok() && CheckListed(identity).ok()) {
    NoteFailed(identity, status);
    if (absl::IsResourceExhausted(status) && graph->store)
      oversize_.emplace(tenants_.memory().RoomForRetry(last_room), graph);
  }
  waiting_.Wake(identity.key());
}

absl::Status Catalog::CheckListed(const GraphIdentity& graph) const {
  RETURN_IF_ERROR(CheckRunning());
  const auto found = unhosted_.find(graph.key());
  if (found != unhosted_.end() && found->second.first.identity.epoch == graph.epoch)
    return absl::OkStatus();
  return errors::GraphDeleted(graph.name);
}

absl::Status Catalog::RecoverGraph(StoredGraph& graph, bool is_listed) {
  const std::string tenant = graph.identity.tenant, name = graph.identity.name;
  const Clock::time_point start = Clock::now();
  const auto interruption = [&] {
    const MutexLock lock(mutex_);
    return is_listed ? CheckListed(graph.identity) : graph.store->CheckCurrent();
  };
  RETURN_IF_ERROR(interruption());
  ASSIGN_OR_RETURN(Recovery recovery, recoveries_.Run(graph, interruption));
  const uint64_t gained = recovery.gained_edges;
  ASSIGN_OR_RETURN(const Host host, Adopt(std::move(graph), std::move(recovery), is_listed));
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

absl::StatusOr<Catalog::Host> Catalog::Adopt(StoredGraph graph, Recovery recovery, bool is_listed) {
  RETURN_IF_ERROR(recovery.Publish(*graph.store));
  const std::shared_ptr<Tenant> tenant = tenants_.Get(graph.identity.tenant);
  auto host = std::make_shared<GraphHost>(std::move(graph), std::move(recovery.engine), tenant,
                                          limits_, workers_.For(tenant->name()), delivery_);
  MutexLock lock(mutex_);
  RETURN_IF_ERROR(is_listed ? CheckListed(host->identity()) : host->store().CheckCurrent());
  unhosted_.erase(host->identity().key());
  const Host stale = std::exchange(hosts_[host->identity().key()], host);
  lock.Unlock();
  if (stale) Evict(stale, errors::Moving(stale->identity().name));
  return host;
}

void Catalog::AddUnhosted(const GraphIdentity& graph, uint64_t disk_bytes) {
  unhosted_.try_emplace(graph.key(), Unhosted{graph, {}},
                        Account(tenants_.Get(graph.tenant), {.disk_bytes = disk_bytes}));
}

void Catalog::NoteFailed(const GraphIdentity& graph, const absl::Status& cause) {
  Log(Level::kError, "graph_failed",
      {{"tenant", graph.tenant}, {"graph", graph.name}, {"cause", cause.message()}});
  unhosted_.at(graph.key()).first.failure = cause;
}

void Catalog::RetryOversize() {
  const MutexLock lock(mutex_);
  for (auto at = oversize_.begin(); at != oversize_.end();)
    at = CheckListed(at->second->identity).ok() ? std::next(at) : oversize_.erase(at);
  const auto first = oversize_.begin();
  if (first == oversize_.end() || tenants_.memory().Room(MemoryLimit::Need::kWork) < first->first)
    return;
  loaders_->Post(
      [this, room = first->first, graph = first->second] { RecoverOrFail(graph, room); });
  oversize_.erase(first);
}

void Catalog::Tend() {
  waiting_.Sweep();
  RetryOversize();
  for (const Host& host : All()) {
    const absl::Status damage = host->store().damage();
    if (damage.ok()) continue;
    MutexLock lock(mutex_);
    const auto found = hosts_.find(host->identity().key());
    if (found == hosts_.end() || found->second != host) continue;  // It has just been deleted.
    hosts_.erase(found);
    GraphIdentity identity = host->identity();
    identity.settings = host->store().in_force().settings;
    AddUnhosted(identity, host->store().stored_bytes());
    NoteFailed(host->identity(), damage);
    lock.Unlock();
    Evict(host, errors::GraphFailed(host->identity().name, damage));
  }
}

std::vector<Catalog::Unhosted> Catalog::AllUnhosted() const {
  const MutexLock lock(mutex_);
  std::vector<Unhosted> all;
  all.reserve(unhosted_.size());
  for (const auto& [key, graph] : unhosted_) all.push_back(graph.first);
  return all;
}

std::optional<GraphIdentity> Catalog::IdentityOf(const GraphKey& key) const {
  const MutexLock lock(mutex_);
  if (const auto found = unhosted_.find(key); found != unhosted_.end())
    return found->second.first.identity;
  const auto found = hosts_.find(key);
  if (found == hosts_.end() || !found->second->store().CheckCurrent().ok()) return std::nullopt;
  return found->second->identity();
}

// A waiting call holds its request, which may be a batch.
bool Catalog::AwaitRecovery(const GraphKey& graph, WaitingCalls::Call call) {
  if (tenants_.memory().Room(MemoryLimit::Need::kWork) == 0) return false;
  const MutexLock lock(mutex_);
  if (!waiting_.Add(graph, std::move(call))) return false;
  const auto found = unhosted_.find(graph);
  if (found == unhosted_.end() || !found->second.first.failure.ok() || shut_down_)
    waiting_.Wake(graph);
  return true;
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
  if (IdentityOf({tenant.name(), name})) return errors::GraphExists(name);
  const Cost bounds = BoundsFor(FromMessage(settings));
  RETURN_IF_ERROR(tenant.CheckCeilings(bounds.repairs, bounds.work));
  RETURN_IF_ERROR(tenant.CheckNewGraph(footprint));
  const MutexLock lock(mutex_);
  if (hosts_.size() + unhosted_.size() < limits_.graphs) return absl::OkStatus();
  return errors::TooMany("graphs on the server", limits_.graphs);
}

absl::StatusOr<Catalog::Host> Catalog::Create(Tenant& tenant, const std::string& name,
                                              const v1::Settings& settings) {
  RETURN_IF_ERROR(CheckSettings(settings));
  ASSIGN_OR_RETURN(Engine engine, Engine::Create(FromMessage(settings)));
  return Add(tenant, name, settings, {std::move(engine), {}}, {});
}

absl::StatusOr<Catalog::Host> Catalog::Restore(Tenant& tenant, const std::string& name,
                                               const v1::Settings& settings,
                                               const Contents& contents,
                                               absl::FunctionRef<bool()> cancelled) {
  const auto interruption = [&] { return cancelled() ? absl::CancelledError() : CheckRunning(); };
  const Checkpoint source = CheckpointOf(contents);
  // Half of the estimate is surely needed, so a restore far past the quota is not even built.
  ASSIGN_OR_RETURN(const uint64_t bytes,
                   EstimateEngineBytes(settings, *source.snapshot, interruption));
  RETURN_IF_ERROR(tenant.CheckNewGraph({.memory_bytes = bytes / 2}));
  absl::StatusOr<Recovery> recovery =
      Recovery::From(settings, source, tenants_.memory(), MemoryLimit::Need::kGrowth, interruption);
  RETURN_IF_ERROR(interruption());
  if (absl::IsResourceExhausted(recovery.status())) return errors::OfGraph(name, recovery.status());
  if (!recovery.ok()) return errors::BadBackup(std::string(recovery.status().message()));
  return Add(tenant, name, settings, *std::move(recovery), contents);
}

absl::StatusOr<Catalog::Host> Catalog::Add(Tenant& tenant, const std::string& name,
                                           const v1::Settings& settings, Recovery recovery,
                                           const Contents& contents) {
  const MutexLock changing(change_mutex_);
  RETURN_IF_ERROR(CheckRunning());
  const GraphIdentity identity{name, NewEpoch(), WithDefaults(settings), tenant.name()};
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
  const std::optional<GraphIdentity> graph = IdentityOf({tenant.name(), name});
  if (!graph) return errors::NotHere(tenant.name(), name);
  RETURN_IF_ERROR(store_.DeleteGraph(*graph));
  MutexLock lock(mutex_);  // Meanwhile the graph may have been recovered, or have failed.
  unhosted_.erase(graph->key());
  const auto hosted = hosts_.extract(graph->key());
  waiting_.Wake(graph->key());
  lock.Unlock();
  if (hosted) Evict(hosted.mapped(), errors::GraphDeleted(name));
  Log(Level::kInfo, "deleted", {{"tenant", tenant.name()}, {"graph", name}});
  return absl::OkStatus();
}

absl::StatusOr<Catalog::Host> Catalog::Find(const Tenant& tenant, const std::string& name) const {
  const MutexLock lock(mutex_);
  if (const auto graph = unhosted_.find({tenant.name(), name}); graph != unhosted_.end()) {
    const absl::Status& failure = graph->second.first.failure;
    if (!failure.ok()) return errors::GraphFailed(name, failure);
    RETURN_IF_ERROR(CheckRunning());
    return errors::Recovering(graph->first);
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
  RetryOversize();  // This now only lets go of them.
  for (const Unhosted& graph : AllUnhosted()) waiting_.Wake(graph.identity.key());
  const std::vector<Host> hosts = All();
  for (const Host& host : hosts) host->StopAccepting(errors::ShuttingDown());
  for (const Host& host : hosts) {
    host->AwaitIdle(deadline);
    host->Close(errors::ShuttingDown());
  }
}

}  // namespace dynspan::server
