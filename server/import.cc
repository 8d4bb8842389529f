// Implements --import.
#include <filesystem>

#include "server/base/errors.h"
#include "server/base/log.h"
#include "server/server.h"
#include "server/store/etcd/cluster_store.h"
#include "server/store/memory/memory_store.h"

namespace dynspan::server {
namespace {

using cluster::ClusterStore;

uint64_t CountEdges(const Parts& parts) {
  uint64_t edges = 0;
  v1::Updates part;
  for (const std::string& bytes : parts)
    edges += part.ParseFromString(bytes) ? part.operations_size() : 0;
  return edges;
}

absl::Status Copy(const StoredGraph& graph, ClusterStore& store) {
  ASSIGN_OR_RETURN(const Version version, graph.store->OpenVersion());
  ASSIGN_OR_RETURN(const Contents contents, ReadContents(version));
  ASSIGN_OR_RETURN(const Diffs history, graph.store->ReadHistory({0, contents.revision}));
  ASSIGN_OR_RETURN(const auto made, store.Create(graph.identity, contents, history));
  v1::Statistics statistics;
  statistics.set_revision(contents.revision);
  statistics.set_edges(CountEdges(*contents.graph));
  statistics.set_spanner_edges(CountEdges(*contents.spanner));
  made->ownership().Report(statistics);
  Log(Level::kInfo, "imported",
      {{"tenant", graph.identity.tenant},
       {"graph", graph.identity.name},
       {"revision", statistics.revision()},
       {"edges", statistics.edges()}});
  RETURN_IF_ERROR(made->ownership().Release());
  store.Tend();  // This frees its memory.
  return absl::OkStatus();
}

// Names that clash are found before anything is copied.
absl::Status CopyAll(Store& source, ClusterStore& store) {
  ASSIGN_OR_RETURN(std::vector<StoredGraph> graphs, source.Load());
  stored_cluster::Member member;
  member.set_draining(true);
  RETURN_IF_ERROR(store.Join(member));
  ASSIGN_OR_RETURN(const auto session, store.session());
  ASSIGN_OR_RETURN(const auto roster, cluster::Roster::Read(*session, store.keys(), {}));

  std::vector<StoredGraph*> wanted;
  for (StoredGraph& graph : graphs) {
    const GraphIdentity& identity = graph.identity;
    if (!graph.failure.ok()) return errors::OfGraph(identity.name, graph.failure);
    const auto found = roster.graphs->find(cluster::PathOf(identity.tenant, identity.name));
    if (found == roster.graphs->end()) {
      wanted.push_back(&graph);
    } else if (found->second.entry.epoch() != identity.epoch) {
      return absl::AlreadyExistsError("the cluster has another graph " +
                                      errors::Quote(found->first) + ", so nothing was copied");
    }
  }
  for (StoredGraph* const graph : wanted) {
    if (absl::Status status = Copy(*graph, store); !status.ok())
      return errors::OfGraph(graph->identity.name, status);
  }
  Log(Level::kInfo, "import_done",
      {{"copied", wanted.size()}, {"present", graphs.size() - wanted.size()}});
  return absl::OkStatus();
}

}  // namespace

absl::Status Import(const std::string& data_directory, const ServerOptions& options) {
  if (std::error_code error;
      !std::filesystem::exists(std::filesystem::path(data_directory) / "FORMAT", error)) {
    return absl::FailedPreconditionError(data_directory +
                                         " is no data directory: it has no file FORMAT");
  }
  const size_t writers = options.limits.remembered_writers;
  ThreadPool folder("dynspan-fold", 1);
  const auto source = OpenDiskStore({.directory = data_directory}, options.store, writers, folder);
  if (!source.ok())
    return {source.status().code(), absl::StrCat(data_directory, ": ", source.status().message())};
  const auto store =
      ClusterStore::Open(*options.cluster, options.store, writers, folder,
                         [](const std::string&, uint64_t) { return absl::OkStatus(); });
  absl::Status status = store.ok() ? CopyAll(**source, **store) : store.status();
  if (store.ok()) (*store)->Close();
  (*source)->Close();
  folder.Stop();
  return status;
}

}  // namespace dynspan::server
