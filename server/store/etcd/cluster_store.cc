#include "server/store/etcd/cluster_store.h"

#include <algorithm>
#include <set>

#include "absl/strings/str_cat.h"
#include "server/base/log.h"
#include "server/base/periodic.h"
#include "server/store/etcd/format.h"

namespace dynspan::server::cluster {
namespace {

constexpr std::chrono::seconds kStartingPatience{10};

std::string KeyOf(const GraphIdentity& graph) {
  return PathOf(graph.tenant, graph.name) + "/" + graph.epoch;
}

}  // namespace

absl::StatusOr<std::unique_ptr<ClusterStore>> ClusterStore::Open(const ClusterOptions& cluster,
                                                                 const StoreOptions& options,
                                                                 size_t remembered_writers,
                                                                 Executor& folder,
                                                                 CheckCount check_count) {
  ASSIGN_OR_RETURN(const std::shared_ptr<Etcd> etcd, Etcd::Open(cluster.etcd));
  const std::shared_ptr<GraphContext> context(
      new GraphContext{{options, remembered_writers, folder}, cluster});
  std::unique_ptr<ClusterStore> store(new ClusterStore(etcd, context, std::move(check_count)));
  absl::Status status = store->CheckIdentity();
  if (status.ok()) status = store->context_->directory.PutInUse();
  if (Identity::Parse(store->identity_).value_or(Identity()).format == 1)
    context->log.names = Names::kPlain;
  if (status.ok()) status = store->Probe();
  // A full or read-only directory may get better, and its graphs can be read meanwhile.
  const absl::Status writing = status.ok() ? context->directory.CheckWritable() : status;
  if (absl::IsPermissionDenied(writing)) return writing;
  if (absl::IsInvalidArgument(status))
    return absl::FailedPreconditionError(status.message());  // A wrong password gives this.
  if (!status.ok()) return status;
  store->prober_ = RunPeriodically("dynspan-probe", std::chrono::seconds(1),
                                   [self = store.get()] { self->Probe().IgnoreError(); });
  return store;
}

absl::Status ClusterStore::Probe() {
  const absl::StatusOr<std::string> identity = context_->directory.ReadIdentity();
  if (identity.value_or("") != identity_) {
    absl::Status status = errors::SharedDirectoryFailed(
        identity.ok() ? absl::NotFoundError("it is not mounted, or has no file CLUSTER")
                      : identity.status());
    LogSeldom(Level::kError, "shared_dir_failed", {{"cause", status.message()}});
    const MutexLock lock(mutex_);
    room_ = status;
    return status;
  }
  context_->free_bytes = context_->directory.FreeBytes();
  probed_at_ = Clock::now();
  const absl::Status room = ProbeWriting();
  const MutexLock lock(mutex_);
  room_ = room;
  return absl::OkStatus();
}

// One graph's folder can refuse writes although the directory takes them.
absl::Status ClusterStore::ProbeWriting() const {
  RETURN_IF_ERROR(context_->CheckSpace());
  if (const absl::Status status = context_->directory.CheckWritable(); !status.ok())
    return errors::SharedDirectoryFailed(status);
  for (const Graph& graph : AllHeld()) RETURN_IF_ERROR(graph->compactor().CheckRoom());
  return absl::OkStatus();
}

absl::Status ClusterStore::CheckRoom() const {
  const MutexLock lock(mutex_);
  return room_;
}

// The file is written before the key, so a server that finds only the key has the wrong directory.
absl::Status ClusterStore::CheckIdentity() {
  const SharedDirectory& directory = context_->directory;
  const Etcd::Patience patience = Etcd::Patience::For(kStartingPatience);
  const bool in_use = directory.IsInUse();
  ASSIGN_OR_RETURN(etcd::Outcome found, etcd_->Read({Get(keys().Cluster())}, patience));
  const bool founding = found.results(0).got().pairs().empty();
  if (founding && in_use) {
    return absl::FailedPreconditionError(absl::StrCat(
        "--shared-dir ", options().shared_directory,
        " belongs to a cluster, but etcd has none under ", errors::Quote(options().prefix),
        ": it is the wrong etcd, or has lost its data"));
  }
  if (founding) RETURN_IF_ERROR(directory.MakeIdentity());
  ASSIGN_OR_RETURN(identity_, directory.ReadIdentity());
  if (founding) {
    etcd::Transaction transaction;
    *transaction.add_guards() = Absent(keys().Cluster());
    *transaction.add_then() = Put(keys().Cluster(), identity_);
    *transaction.add_otherwise() = Get(keys().Cluster());
    ASSIGN_OR_RETURN(found, etcd_->Transact(transaction, patience));
    if (found.held()) return absl::OkStatus();
  }
  const std::string& wanted = found.results(0).got().pairs(0).value();
  if (IsSameCluster(wanted, identity_)) return absl::OkStatus();
  if (!Identity::Parse(wanted)) {
    return absl::FailedPreconditionError(absl::StrCat("etcd holds ", errors::Quote(wanted),
                                                      ", so the cluster needs a newer dynspan"));
  }
  return absl::FailedPreconditionError(
      absl::StrCat("--shared-dir ", options().shared_directory,
                   " is not the directory of the cluster in etcd: its file CLUSTER must hold ",
                   errors::Quote(wanted), ". Every server must mount the same one."));
}

// A new leader of etcd renews every lease, so one that is not revoked could keep this server's
// graphs from the others for long.
absl::Status ClusterStore::Leave() {
  if (!unrevoked_) return absl::OkStatus();
  unrevoked_->Stop();
  absl::Status status =
      etcd_->Revoke(unrevoked_->lease(), Etcd::Patience::For(std::chrono::seconds(1)));
  if (absl::IsUnavailable(status)) return status;
  unrevoked_ = nullptr;
  return absl::OkStatus();
}

// The key in etcd may have been given a later format than the file has.
absl::Status ClusterStore::Begin(Session& session, stored_cluster::Member member) const {
  ASSIGN_OR_RETURN(
      const etcd::Outcome found,
      etcd_->Read({Get(keys_.Cluster())}, Etcd::Patience::For(std::chrono::seconds(1))));
  const auto& pairs = found.results(0).got().pairs();
  member.set_format(kFormat);
  return session.Begin(
      !pairs.empty() && IsSameCluster(pairs[0].value(), identity_) ? pairs[0].value() : identity_,
      member);
}

absl::Status ClusterStore::Join(const stored_cluster::Member& member) {
  absl::Status status = Leave();
  const auto fresh = std::make_shared<Session>(etcd_, options());
  if (status.ok()) status = Begin(*fresh, member);
  const MutexLock lock(mutex_);
  if (status.ok()) {
    session_ = unrevoked_ = fresh;
  } else {
    session_ = absl::UnavailableError(status.message());
  }
  return status;
}

void ClusterStore::Close() {
  Leave().IgnoreError();  // The lease then runs out by itself.
  unrevoked_ = nullptr;
  prober_ = {};
  context_->files.Stop();
  const MutexLock lock(mutex_);
  graphs_.clear();
}

absl::StatusOr<std::shared_ptr<Session>> ClusterStore::session() const {
  const MutexLock lock(mutex_);
  if (session_.ok()) RETURN_IF_ERROR((*session_)->Check());
  return session_;
}

ClusterStore::Graph ClusterStore::Held(const GraphIdentity& identity) const {
  const MutexLock lock(mutex_);
  const auto found = graphs_.find(KeyOf(identity));
  return found != graphs_.end() && found->second->ownership().Check().ok() ? found->second
                                                                           : nullptr;
}

bool ClusterStore::Hold(const Graph& graph) {
  const MutexLock lock(mutex_);
  Graph& place = graphs_[KeyOf(graph->ownership().identity())];
  if (place && place->ownership().Check().ok()) return false;
  place = graph;
  return true;
}

std::vector<ClusterStore::Graph> ClusterStore::AllHeld() const {
  const MutexLock lock(mutex_);
  std::vector<Graph> graphs;
  graphs.reserve(graphs_.size());
  for (const auto& [key, graph] : graphs_) graphs.push_back(graph);
  return graphs;
}

absl::StatusOr<ClusterStore::Graph> ClusterStore::Claim(const Listed& listed) {
  ASSIGN_OR_RETURN(const std::shared_ptr<Session> current, session());
  stored_cluster::Entry entry = listed.entry;
  const std::string path = PathOf(entry.tenant(), entry.name());
  Change change{path, {ModifiedAt(keys_.Entry(path), listed.modified)}, {}};
  if (entry.owner() != current->lease())
    change.guards.push_back(Absent(keys_.Member(entry.owner())));
  entry.set_owner(current->lease());
  entry.set_term(entry.term() + 1);
  const auto graph = std::make_shared<ClusterGraph>(context_, current, entry);
  const absl::Status status =
      Hold(graph) ? graph->ownership().Acquire(std::move(change)) : absl::AbortedError("");
  if (status.ok()) return graph;
  graph->ownership().Abandon(status);
  return graph->ownership().Check();
}

// Writes a new graph's files, and then enters it in etcd. The loop repeats only if another server
// has created a graph for this tenant meanwhile.
absl::Status ClusterStore::Enter(ClusterGraph& graph, const Contents& contents,
                                 const Diffs& history) {
  ASSIGN_OR_RETURN(const etcd::Operation put_manifest, graph.Prepare(contents, history));
  Ownership& ownership = graph.ownership();
  const GraphIdentity& identity = ownership.identity();
  const std::string path = PathOf(identity.tenant, identity.name);
  const std::string created = keys_.Created(identity.tenant);
  const std::string own = keys_.Entry(PathOf(identity.tenant, ""));
  std::vector<etcd::Operation> gets = {Get(keys_.Entry(path)), Get(created), Get(own, EndOf(own))};
  gets[2].mutable_get()->set_count_only(true);
  while (true) {
    ASSIGN_OR_RETURN(const etcd::Outcome found, ownership.session().Read(gets));
    if (!found.results(0).got().pairs().empty()) return errors::GraphExists(identity.name);
    RETURN_IF_ERROR(check_count_(identity.tenant, found.results(2).got().count()));
    const auto& mark = found.results(1).got().pairs();
    const std::vector guards = {Absent(keys_.Entry(path)),
                                ModifiedAt(created, mark.empty() ? 0 : mark[0].modified())};
    absl::Status status = ownership.Acquire({path, guards, {Put(created, ""), put_manifest}});
    if (!absl::IsAborted(status)) return status;
  }
}

absl::StatusOr<ClusterStore::Graph> ClusterStore::Create(const GraphIdentity& identity,
                                                         const Contents& contents,
                                                         const Diffs& history) {
  const auto current = session();
  if (!current.ok()) return errors::NotServed(current.status());
  stored_cluster::Entry entry;
  entry.set_tenant(identity.tenant);
  entry.set_name(identity.name);
  entry.set_epoch(identity.epoch);
  *entry.mutable_settings() = identity.settings;
  entry.set_id(absl::StrCat(Hex((*current)->lease()), "-", ++created_));
  entry.set_owner((*current)->lease());
  entry.set_term(1);
  const auto graph = std::make_shared<ClusterGraph>(context_, *current, entry);
  RETURN_IF_ERROR(graph->compactor().CheckRoom());
  if (identity.settings.reported() || identity.settings.max_degree() > 0)
    RETURN_IF_ERROR(UsePresentFormat(**current));
  if (!Hold(graph)) return errors::GraphExists(identity.name);
  const absl::Status status = Enter(*graph, contents, history);
  if (status.ok()) return graph;
  graph->ownership().Abandon(status);
  // If the session has ended, the graph may have been created after all, and needs its folder.
  if ((*current)->Check().ok()) context_->directory.RemoveFolder(entry.id());
  return status;
}

absl::StatusOr<std::shared_ptr<RevisionLog>> ClusterStore::CreateGraph(
    const GraphIdentity& identity, const Contents& contents) {
  ASSIGN_OR_RETURN(const Graph graph, Create(identity, contents, {}));
  return graph->log();
}

absl::Status ClusterStore::DeleteGraph(const GraphIdentity& identity) {
  const Graph graph = Held(identity);
  return graph ? graph->Delete() : errors::NotServed(errors::Moving(identity.name));
}

// When the tails together pass their limit, the largest are spilled until half of it is left.
void ClusterStore::Tend() {
  std::vector<std::pair<size_t, Graph>> tails;
  for (const Graph& graph : AllHeld()) tails.emplace_back(graph->compactor().tail_bytes(), graph);
  const size_t total = context_->tail_bytes.total(), most = options().tail_bytes;
  size_t excess = total > most ? total - most / 2 : 0;
  if (excess > 0) std::sort(tails.rbegin(), tails.rend());
  for (const auto& [bytes, graph] : tails) {
    graph->Tend(/*spill=*/excess > 0);
    excess -= std::min(excess, bytes);
  }
  const MutexLock lock(mutex_);
  std::erase_if(graphs_, [](const auto& held) { return !held.second->ownership().Check().ok(); });
}

// A folder's id starts with the lease of its maker. If that has ended and no entry has the id, none
// ever will; and folders are listed first, so one that is made meanwhile is not among them.
absl::Status ClusterStore::SetStraysAside() const {
  const std::vector<std::string> folders = context_->directory.List();
  ASSIGN_OR_RETURN(const std::shared_ptr<Session> current, session());
  ASSIGN_OR_RETURN(const Roster roster, Roster::Read(*current, keys_, {}));
  if (!roster.members.contains(current->lease())) return errors::LeaseLost();
  std::set<std::string> kept;
  for (const auto& [lease, member] : roster.members) kept.insert(Hex(lease));
  for (const auto& [path, graph] : *roster.graphs) kept.insert(graph.entry.id());
  for (const std::string& id : folders) {
    const size_t dash = id.find('-');
    if (dash == Hex(0).size() && !kept.contains(id) && !kept.contains(id.substr(0, dash)) &&
        context_->directory.SetAside(id)) {
      Log(Level::kWarning, "stray_folder", {{"id", id}});
    }
  }
  return absl::OkStatus();
}

std::optional<StoreSample> ClusterStore::Sample() const {
  StoreSample sample;
  for (const auto& graph : AllHeld()) sample.bytes += graph->compactor().file_bytes();
  sample.free_bytes = context_->free_bytes;
  sample.checkpoints = context_->checkpoints;
  sample.failed_checkpoints = context_->failed_checkpoints;
  sample.etcd_bytes = context_->tail_bytes.total();
  if (const auto current = session(); current.ok())
    sample.sync_nanoseconds = (*current)->commit_nanoseconds();
  return sample;
}

}  // namespace dynspan::server::cluster
