// The form of the Directory for a server in a cluster.
#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "dynspan/columns.h"
#include "server/base/errors.h"
#include "server/directory/cluster_agent.h"
#include "server/directory/directory.h"

namespace dynspan::server {
namespace cluster {
namespace {

class ClusterDirectory final : public Directory {
 public:
  ClusterDirectory(const std::shared_ptr<ClusterStore>& store, const DirectoryParts& parts)
      : Directory(store, parts),
        store_(*store),
        agent_(*store, catalog(), parts.tenants, parts.loaders) {}

  absl::Status Start(const std::string& address) override {
    const std::string& advertised = store_.options().advertised;
    return agent_.Start(advertised.empty() ? address : advertised);
  }

  void Beat() override {
    for (const Catalog::Host& host : catalog().All()) {
      if (const absl::Status status = host->store().CheckCurrent(); !status.ok())
        catalog().Evict(host, status);
    }
  }

  void Leave(bool hand_over) override {
    if (hand_over) agent_.Drain(Clock::now() + store_.options().drain_time);
    agent_.Stop();
  }

  void Close() override {
    Directory::Close();
    lookups_.Stop();
  }

  absl::StatusOr<Catalog::Host> Create(Tenant& tenant, const v1::CreateGraphRequest& request,
                                       bool redirected) override {
    RETURN_IF_ERROR(agent_.PlaceNewGraph(redirected));
    return catalog().Create(tenant, request.graph(), request.settings());
  }

  absl::Status Delete(const Tenant& tenant, const std::string& name) override {
    absl::Status status = catalog().Delete(tenant, name);
    if (!errors::MissingGraphOf(status) || !agent_.IsBroken(PathOf(tenant.name(), name)))
      return status;
    return DeleteBroken(tenant.name(), name).ok() ? absl::OkStatus() : status;
  }

  void List(const Tenant& tenant, const std::string& after, size_t most, OnListed done) override {
    admin(tenant).Post([=, this, &tenant] { done(ReadList(tenant, after, most)); });
  }

  // The roster may lag. It is enough for a redirect, but only etcd can tell that a graph is absent.
  void Resolve(const absl::Status& status, const Done& done) override {
    const auto missing = errors::MissingGraphOf(status);
    if (!missing || !IsName(missing->second)) return done(status);
    const auto session = store_.session();
    if (!session.ok()) return done(errors::NotServed(session.status()));
    const std::shared_ptr<const Roster> roster = agent_.roster();
    const auto found = roster->graphs->find(PathOf(missing->first, missing->second));
    if (found != roster->graphs->end() && found->second.entry.owner() != (*session)->lease()) {
      return done(agent_.WhereIs(found->second.entry));
    }
    lookups_.Post([this, missing, done] {
      const absl::StatusOr<Listed> listed = ReadEntry(missing->first, missing->second);
      done(listed.ok() ? agent_.WhereIs(listed->entry) : listed.status());
    });
  }

  v1::Graph Describe(const GraphHost& host) const override {
    v1::Graph graph = host.Describe();
    graph.set_server(agent_.address());
    return graph;
  }
  std::map<std::string, std::string> Headers() const override { return {{kClusterKey, "1"}}; }
  void AddTo(Samples& samples) const override {
    Directory::AddTo(samples);
    samples.cluster = agent_.Sample();
    samples.failed_graphs = agent_.FailedGraphs();
  }

 private:
  absl::StatusOr<etcd::Outcome> Read(const std::vector<etcd::Operation>& gets) const {
    const auto session = store_.session();
    auto found = session.ok() ? (*session)->Read(gets) : session.status();
    return found.ok() ? std::move(found) : errors::NotServed(found.status());
  }

  absl::StatusOr<Listed> ReadEntry(const std::string& tenant, const std::string& name) const {
    ASSIGN_OR_RETURN(const auto found, Read({Get(store_.keys().Entry(PathOf(tenant, name)))}));
    const auto& pairs = found.results(0).got().pairs();
    return pairs.empty() ? errors::NoSuchGraph(name) : ParseEntry(pairs[0]);
  }

  // Deletes a graph that this server owns but could not read, and so does not host.
  absl::Status DeleteBroken(const std::string& tenant, const std::string& name) {
    ASSIGN_OR_RETURN(const Listed listed, ReadEntry(tenant, name));
    if (const auto retried = store_.Held(IdentityOf(listed.entry))) return retried->Delete();
    ASSIGN_OR_RETURN(const auto graph, store_.Claim(listed));
    return graph->Delete();
  }

  // The statistics of other servers' graphs come from etcd, and lag a little.
  absl::StatusOr<std::vector<v1::Graph>> ReadList(const Tenant& tenant, const std::string& after,
                                                  size_t most) {
    const Keys& keys = store_.keys();
    const std::string start = PathOf(tenant.name(), after.substr(0, 256)) + '\0';
    const std::string end = EndOf(PathOf(tenant.name(), ""));
    std::vector gets = {Get(keys.Entry(start), keys.Entry(end)),
                        Get(keys.Statistics(start), keys.Statistics(end))};
    for (etcd::Operation& get : gets) get.mutable_get()->set_limit(static_cast<int64_t>(most));
    ASSIGN_OR_RETURN(const etcd::Outcome found, Read(gets));
    const std::shared_ptr<const Roster> roster = agent_.roster();
    std::vector<v1::Graph> graphs;
    const auto& figures = found.results(1).got().pairs();  // Of some of the graphs, in their order.
    auto next = figures.begin();
    for (const etcd::Pair& pair : found.results(0).got().pairs()) {
      ASSIGN_OR_RETURN(const Listed listed, ParseEntry(pair));
      v1::Graph& graph = graphs.emplace_back(IdentityOf(listed.entry).ToMessage());
      if (const auto* const owner = roster->OwnerOf(listed.entry)) {
        graph.set_server(owner->address());
        for (const auto& failure : owner->failures()) {
          if (failure.id() == listed.entry.id()) graph.set_failure(failure.cause());
        }
      }
      if (next != figures.end() &&
          next->key() == keys.Statistics(PathOf(tenant.name(), graph.name()))) {
        graph.mutable_statistics()->ParseFromString((next++)->value());
      }
      if (const auto host = catalog().Find(tenant, graph.name()); host.ok())
        graph = Describe(**host);
    }
    return graphs;
  }

  ClusterStore& store_;
  ClusterAgent agent_;
  ThreadPool lookups_{"dynspan-lookup", 2};
};

}  // namespace
}  // namespace cluster

absl::StatusOr<std::unique_ptr<Directory>> OpenClusterDirectory(const ClusterOptions& cluster,
                                                                const StoreOptions& options,
                                                                Executor& folder,
                                                                const DirectoryParts& parts) {
  const auto check_count = [&tenants = parts.tenants](const std::string& tenant, uint64_t graphs) {
    return tenants.Get(tenant)->CheckGraphCount(graphs);
  };
  ASSIGN_OR_RETURN(const std::shared_ptr<cluster::ClusterStore> store,
                   cluster::ClusterStore::Open(cluster, options, parts.limits.remembered_writers,
                                               folder, check_count));
  return std::make_unique<cluster::ClusterDirectory>(store, parts);
}

}  // namespace dynspan::server
