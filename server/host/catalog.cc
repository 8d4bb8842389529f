#include "server/host/catalog.h"

#include <algorithm>
#include <atomic>
#include <random>
#include <thread>
#include <utility>

#include "absl/strings/str_format.h"
#include "proto/engine_messages.h"
#include "server/run/errors.h"
#include "server/run/log.h"

namespace dynspan::server {
namespace {

std::string NewEpoch() {
  std::random_device device;
  return absl::StrFormat("%08x%08x", device(), device());
}

}  // namespace

absl::Status Catalog::Recover(int threads) {
  absl::StatusOr<std::vector<StoredGraph>> graphs = store_.Load();
  if (!graphs.ok()) return graphs.status();
  std::vector<absl::Status> results(graphs->size());
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    for (size_t at = next++; at < results.size(); at = next++) {
      results[at] = RecoverGraph(std::move((*graphs)[at]));
      if (!results[at].ok()) next = results.size();
    }
  };
  {
    std::vector<std::jthread> others;
    for (int thread = 1; thread < threads; ++thread) others.emplace_back(work);
    work();
  }
  const auto failed = std::ranges::find_if_not(results, &absl::Status::ok);
  return failed == results.end() ? absl::OkStatus() : *failed;
}

absl::Status Catalog::RecoverGraph(StoredGraph graph) {
  const std::string tenant = graph.identity.tenant, name = graph.identity.name;
  const Clock::time_point start = Clock::now();
  absl::StatusOr<Recovery> recovery = Recovery::From(graph.identity.settings, *graph.store);
  if (!recovery.ok()) return errors::OfGraph(name, recovery.status());
  const uint64_t gained = recovery->gained_edges;
  const absl::StatusOr<Host> host = Adopt(std::move(graph), *std::move(recovery));
  if (!host.ok()) return errors::OfGraph(name, host.status());
  const v1::Statistics now = (*host)->Describe().statistics();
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
  if (absl::Status status = recovery.Publish(*graph.store); !status.ok()) return status;
  const std::shared_ptr<Tenant> tenant = tenants_.Get(graph.identity.tenant);
  auto host = std::make_shared<GraphHost>(std::move(graph), std::move(recovery.engine), tenant,
                                          limits_, workers_.For(tenant->name()), delivery_);
  std::unique_lock lock(mutex_);
  if (absl::Status status = host->store().CheckCurrent(); !status.ok()) return status;
  const Host stale = std::exchange(hosts_[host->identity().key()], host);
  lock.unlock();
  if (stale) stale->Close(errors::Moving(stale->identity().name));
  return host;
}

void Catalog::Remove(const Host& host) {
  const std::lock_guard lock(mutex_);
  const auto found = hosts_.find(host->identity().key());
  if (found != hosts_.end() && found->second == host) hosts_.erase(found);
}

bool Catalog::Withdraw(const GraphIdentity& graph, const GraphStore& store,
                       const absl::Status& reason, Clock::time_point deadline) {
  const absl::StatusOr<Host> host = Find(*tenants_.Get(graph.tenant), graph.name);
  if (!host.ok() || &(*host)->store() != &store) return false;
  Remove(*host);
  (*host)->StopAccepting(reason);
  (*host)->AwaitIdle(deadline);
  (*host)->Close(reason);
  return true;
}

void Catalog::DropStale() {
  for (const Host& host : All()) {
    const absl::Status status = host->store().CheckCurrent();
    if (status.ok()) continue;
    Remove(host);
    host->Close(status);
  }
}

absl::Status Catalog::CheckNew(Tenant& tenant, const std::string& name,
                               const v1::Settings& settings, Footprint footprint) const {
  if (!IsName(name)) return errors::BadGraphName(name);
  if (Find(tenant, name).ok()) return errors::GraphExists(name);
  const Cost bounds = BoundsFor(FromMessage(settings));
  absl::Status status = tenant.CheckCeilings(bounds.repairs, bounds.work);
  if (status.ok()) status = tenant.CheckNewGraph(footprint);
  const std::lock_guard lock(mutex_);
  if (hosts_.size() >= limits_.graphs)
    status.Update(errors::TooMany("graphs on the server", limits_.graphs));
  return status;
}

absl::StatusOr<Catalog::Host> Catalog::Create(Tenant& tenant, const std::string& name,
                                              const v1::Settings& settings) {
  if (absl::Status status = CheckSettings(settings); !status.ok()) return status;
  absl::StatusOr<Engine> engine = Engine::Create(FromMessage(settings));
  if (!engine.ok()) return engine.status();
  return Add(tenant, name, {*std::move(engine), {}}, {});
}

absl::StatusOr<Catalog::Host> Catalog::Restore(Tenant& tenant, const std::string& name,
                                               const v1::Settings& settings,
                                               const Contents& contents,
                                               absl::FunctionRef<bool()> cancelled) {
  const auto read = [&](const std::shared_ptr<const Parts>& parts) -> PartSource {
    return [&, source = ReadParts(parts)](v1::Updates& part) {
      return cancelled() ? absl::CancelledError() : source(part);
    };
  };
  absl::StatusOr<Recovery> recovery =
      Recovery::From(settings, read(contents.graph), read(contents.spanner));
  if (cancelled()) return absl::CancelledError();
  if (!recovery.ok()) return errors::BadBackup(std::string(recovery.status().message()));
  return Add(tenant, name, *std::move(recovery), contents);
}

absl::StatusOr<Catalog::Host> Catalog::Add(Tenant& tenant, const std::string& name,
                                           Recovery recovery, const Contents& contents) {
  const std::lock_guard changing(change_mutex_);
  if (shut_down_) return errors::ShuttingDown();
  const GraphIdentity identity{name, NewEpoch(), ToMessage(recovery.engine.settings()),
                               tenant.name()};
  const absl::Status status =
      CheckNew(tenant, name, identity.settings, FootprintOf(recovery.engine));
  if (!status.ok()) return status;
  absl::StatusOr<std::shared_ptr<GraphStore>> store = store_.CreateGraph(identity, contents);
  if (!store.ok()) return store.status();
  Log(Level::kInfo, "created",
      {{"tenant", tenant.name()},
       {"graph", name},
       {"epoch", identity.epoch},
       {"stretch", identity.settings.stretch()},
       {"revision", contents.revision}});
  return Adopt({identity, *std::move(store), WriterTable(limits_.remembered_writers)},
               std::move(recovery));
}

absl::Status Catalog::Delete(const Tenant& tenant, const std::string& name) {
  const std::lock_guard changing(change_mutex_);
  if (shut_down_) return errors::ShuttingDown();
  const absl::StatusOr<Host> host = Find(tenant, name);
  if (!host.ok()) return host.status();
  if (absl::Status status = store_.DeleteGraph((*host)->identity()); !status.ok()) return status;
  (*host)->Close(errors::GraphDeleted(name));
  Log(Level::kInfo, "deleted", {{"tenant", tenant.name()}, {"graph", name}});
  Remove(*host);
  return absl::OkStatus();
}

absl::StatusOr<Catalog::Host> Catalog::Find(const Tenant& tenant, const std::string& name) const {
  const std::lock_guard lock(mutex_);
  const auto found = hosts_.find({tenant.name(), name});
  if (found == hosts_.end() || !found->second->store().CheckCurrent().ok())
    return errors::NotHere(tenant.name(), name);
  return found->second;
}

std::vector<Catalog::Host> Catalog::List(const Tenant& tenant, const std::string& after,
                                         size_t most) const {
  const std::lock_guard lock(mutex_);
  std::vector<Host> hosts;
  for (auto at = hosts_.upper_bound({tenant.name(), after});
       at != hosts_.end() && at->first.first == tenant.name() && hosts.size() < most; ++at) {
    hosts.push_back(at->second);
  }
  return hosts;
}

std::vector<Catalog::Host> Catalog::All() const {
  const std::lock_guard lock(mutex_);
  std::vector<Host> hosts;
  hosts.reserve(hosts_.size());
  for (const auto& [key, host] : hosts_) hosts.push_back(host);
  return hosts;
}

void Catalog::Shutdown(Clock::time_point deadline) {
  const std::lock_guard changing(change_mutex_);
  shut_down_ = true;
  const std::vector<Host> hosts = All();
  for (const Host& host : hosts) host->StopAccepting(errors::ShuttingDown());
  for (const Host& host : hosts) {
    host->AwaitIdle(deadline);
    host->Close(errors::ShuttingDown());
  }
}

}  // namespace dynspan::server
