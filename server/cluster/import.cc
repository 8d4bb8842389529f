#include "server/cluster/import.h"

#include <filesystem>
#include <utility>

#include "server/cluster/cluster_store.h"
#include "server/run/errors.h"
#include "server/run/log.h"
#include "server/store/disk/disk_store.h"

namespace dynspan::server::cluster {
namespace {

absl::StatusOr<Snapshot> SnapshotOf(StoredGraph& graph, v1::Statistics& statistics) {
  const Views views = graph.store->OpenViews();
  const auto whole = std::make_shared<Parts>(), spanner = std::make_shared<Parts>();
  const auto read = [](View& view, Parts& parts, uint64_t& edges) {
    return ForEachPart([&](v1::Updates& part) { return view.Next(part); },
                       [&](const v1::Updates& part) {
                         parts.push_back(part.SerializeAsString());
                         edges += part.operations_size();
                         return absl::OkStatus();
                       });
  };
  uint64_t edges = 0, spanner_edges = 0;
  absl::Status status = read(*views.graph, *whole, edges);
  status.Update(read(*views.spanner, *spanner, spanner_edges));
  if (!status.ok()) return status;
  const uint64_t revision = views.graph->revision();
  statistics.set_revision(revision);
  statistics.set_edges(edges);
  statistics.set_spanner_edges(spanner_edges);
  Snapshot snapshot{{revision, spanner, whole}, std::move(graph.writers)};
  uint64_t after = 0;  // The oldest cursor that can resume, by bisection.
  for (uint64_t known = revision; after < known;) {
    const uint64_t middle = after + (known - after) / 2;
    graph.store->ReadDiffs(middle, 0).ok() ? known = middle : after = middle + 1;
  }
  while (after + snapshot.history.size() < revision) {
    const absl::StatusOr<Diffs> diffs =
        graph.store->ReadDiffs(after + snapshot.history.size(), SIZE_MAX);
    if (!diffs.ok()) return diffs.status();
    snapshot.history.insert(snapshot.history.end(), diffs->begin(), diffs->end());
  }
  return snapshot;
}

absl::Status Copy(StoredGraph& graph, ClusterStore& store) {
  v1::Statistics statistics;
  absl::StatusOr<Snapshot> snapshot = SnapshotOf(graph, statistics);
  const auto made =
      snapshot.ok() ? store.Create(graph.identity, *std::move(snapshot)) : snapshot.status();
  if (!made.ok()) return made.status();
  (*made)->Report(statistics);
  Log(Level::kInfo, "imported",
      {{"tenant", graph.identity.tenant},
       {"graph", graph.identity.name},
       {"revision", statistics.revision()},
       {"edges", statistics.edges()}});
  absl::Status status = (*made)->Release();
  store.Tend();
  return status;
}

// Clashes are found before anything is copied.
absl::Status CopyAll(Store& source, ClusterStore& store) {
  absl::StatusOr<std::vector<StoredGraph>> graphs = source.Load();
  if (!graphs.ok()) return graphs.status();
  stored_cluster::Member member;
  member.set_draining(true);
  if (absl::Status status = store.Join(member); !status.ok()) return status;
  const auto session = store.session();
  const absl::StatusOr<Roster> roster =
      session.ok() ? Roster::Read(**session, store.keys(), {}) : session.status();
  if (!roster.ok()) return roster.status();
  std::vector<StoredGraph*> wanted;
  for (StoredGraph& graph : *graphs) {
    const GraphIdentity& identity = graph.identity;
    const auto found = roster->graphs->find(PathOf(identity.tenant, identity.name));
    if (found == roster->graphs->end()) {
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
      {{"copied", wanted.size()}, {"present", graphs->size() - wanted.size()}});
  return absl::OkStatus();
}

}  // namespace

absl::Status Import(const std::string& data_directory, const ClusterOptions& cluster,
                    const StoreOptions& options, const Limits& limits) {
  if (std::error_code error;
      !std::filesystem::exists(std::filesystem::path(data_directory) / "FORMAT", error)) {
    return absl::FailedPreconditionError(data_directory +
                                         " is no data directory: it has no file FORMAT");
  }
  ThreadPool folder("dynspan-fold", 1);
  const auto source =
      OpenDiskStore({.directory = data_directory}, options, limits.remembered_writers, folder);
  if (!source.ok())
    return {source.status().code(), absl::StrCat(data_directory, ": ", source.status().message())};
  const auto store =
      ClusterStore::Open(cluster, options, limits.remembered_writers, folder,
                         [](const std::string&, uint64_t) { return absl::OkStatus(); });
  absl::Status status = store.ok() ? CopyAll(**source, **store) : store.status();
  if (store.ok()) (*store)->Close();
  (*source)->Close();
  folder.Stop();
  return status;
}

}  // namespace dynspan::server::cluster
