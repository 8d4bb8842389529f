#ifndef DYNSPAN_SERVER_DIRECTORY_DIRECTORY_H_
#define DYNSPAN_SERVER_DIRECTORY_DIRECTORY_H_

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "server/directory/catalog.h"
#include "server/store/etcd/options.h"

namespace dynspan::server {

// All of these must outlive the directory.
struct DirectoryParts {
  Tenants& tenants;
  Limits limits;
  Executor &workers, &delivery;  // As for a GraphHost.
  Executor& admin;               // It runs the calls that may block on the store.
  int loaders;                   // The number of threads that take graphs over in a cluster.
};

// Where the front ends find graphs. It owns the store and the catalog of this server's own graphs.
// A LocalDirectory knows only those, and a ClusterDirectory also knows the other servers'. Any
// thread may call it.
class Directory {
 public:
  using OnListed = std::function<void(absl::StatusOr<std::vector<v1::Graph>>)>;

  Directory(std::shared_ptr<Store> store, const DirectoryParts& parts)
      : store_(std::move(store)),
        catalog_(*store_, parts.tenants, parts.limits, parts.workers, parts.delivery),
        admin_(parts.admin) {}
  virtual ~Directory() = default;

  Catalog& catalog() { return catalog_; }
  Executor& admin(const Tenant& tenant) { return admin_.For(tenant.name()); }
  // Returns OK, or the reason why the server takes no writes.
  absl::Status failure() const { return store_->failure(); }
  // Returns OK, or the trouble with space or permissions that keeps the store from growing.
  absl::Status CheckRoom() const { return store_->CheckRoom(); }

  // The server calls these in this order, and Beat at regular intervals while it serves. It is
  // reached at `address`. With `hand_over`, Leave first offers its graphs to other servers.
  virtual absl::Status Start(const std::string& /*address*/) { return absl::OkStatus(); }
  virtual void Beat() = 0;
  virtual void Leave(bool /*hand_over*/) {}
  virtual void Close() { store_->Close(); }

  // These two block, so call them on admin(). A caller that has been `redirected` to this server is
  // not sent on again.
  virtual absl::StatusOr<Catalog::Host> Create(Tenant& tenant,
                                               const v1::CreateGraphRequest& request,
                                               bool redirected) = 0;
  virtual absl::Status Delete(const Tenant& tenant, const std::string& name) = 0;
  // Lists up to `most` graphs whose names follow `after`. The tenant must last until `done`.
  virtual void List(const Tenant& tenant, const std::string& after, size_t most, OnListed done) = 0;
  // Gives `done` what a client should be told about a call that has ended with `status`. For a
  // graph that the catalog lacks, that may be a redirect. It may call `done` before it returns.
  virtual void Resolve(const absl::Status& status, const Done& done) = 0;

  virtual v1::Graph Describe(const GraphHost& host) const { return host.Describe(); }
  // The headers that every response starts with.
  virtual std::map<std::string, std::string> Headers() const { return {}; }
  virtual void AddTo(Samples& samples) const {
    samples.store = store_->Sample();
    for (const Catalog::Host& host : catalog_.All()) samples.graphs.push_back(host->Sample());
    for (const auto& [identity, failure] : catalog_.AllUnhosted()) {
      if (failure.ok()) ++samples.recovering_graphs;
      if (!failure.ok()) samples.failed_graphs.push_back(identity.key());
    }
    samples.degraded = !CheckRoom().ok();
  }

 private:
  const std::shared_ptr<Store> store_;
  Catalog catalog_;
  FairExecutor admin_;
};

// The directory of a server that is alone. Call catalog().Recover before anything else.
class LocalDirectory final : public Directory {
 public:
  using Directory::Directory;

  void Beat() override { catalog().Tend(); }

  absl::StatusOr<Catalog::Host> Create(Tenant& tenant, const v1::CreateGraphRequest& request,
                                       bool /*redirected*/) override {
    return catalog().Create(tenant, request.graph(), request.settings());
  }
  absl::Status Delete(const Tenant& tenant, const std::string& name) override {
    return catalog().Delete(tenant, name);
  }
  void List(const Tenant& tenant, const std::string& after, size_t most, OnListed done) override {
    // A graph can gain a host once, and then lose it, so one of these three reads finds it.
    std::map<std::string, v1::Graph> found;
    const auto add_unhosted = [&] {
      for (const auto& [identity, failure] : catalog().AllUnhosted()) {
        if (identity.tenant != tenant.name() || identity.name <= after) continue;
        v1::Graph& graph = found[identity.name] = identity.ToMessage();
        graph.set_failure(errors::Printable(failure));
        graph.set_recovering(failure.ok());
      }
    };
    add_unhosted();
    for (const auto& host : catalog().List(tenant, after, most))
      found[host->identity().name] = Describe(*host);
    add_unhosted();
    std::vector<v1::Graph> graphs;
    graphs.reserve(found.size());
    for (auto& [name, graph] : found) graphs.push_back(std::move(graph));
    if (graphs.size() > most) graphs.resize(most);
    done(std::move(graphs));
  }
  void Resolve(const absl::Status& status, const Done& done) override { done(status); }
};

// Opens the directory of a server in a cluster, which joins the cluster when it is started.
absl::StatusOr<std::unique_ptr<Directory>> OpenClusterDirectory(const ClusterOptions& cluster,
                                                                const StoreOptions& options,
                                                                Executor& folder,
                                                                const DirectoryParts& parts);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_DIRECTORY_DIRECTORY_H_
