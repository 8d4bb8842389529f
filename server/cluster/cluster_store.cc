#include "server/cluster/cluster_store.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/run/errors.h"
#include "server/run/log.h"
#include "server/run/periodic.h"

namespace dynspan::server::cluster {
namespace {

constexpr std::chrono::seconds kStartingPatience{10};

}  // namespace

absl::StatusOr<std::unique_ptr<ClusterStore>> ClusterStore::Open(const ClusterOptions& cluster,
                                                                 const StoreOptions& options,
                                                                 size_t remembered_writers,
                                                                 Executor& folder,
                                                                 CheckCount check_count) {
  absl::StatusOr<std::shared_ptr<Etcd>> etcd = Etcd::Open(cluster.etcd);
  if (!etcd.ok()) return etcd.status();
  std::shared_ptr<GraphContext> context(new GraphContext{{cluster.prefix},
                                                         SharedDirectory(cluster.shared_directory),
                                                         options,
                                                         remembered_writers,
                                                         cluster.tail_bytes,
                                                         cluster.min_free_bytes,
                                                         folder});
  std::unique_ptr<ClusterStore> store(
      new ClusterStore(cluster, *std::move(etcd), std::move(context), std::move(check_count)));
  store->join_failure_ = errors::NoQuorum("it has not joined yet");
  absl::Status status = store->CheckIdentity();
  if (status.ok()) status = store->context_->directory.PutInUse();
  if (status.ok()) status = store->Probe();
  if (absl::IsInvalidArgument(status))
    return absl::FailedPreconditionError(status.message());  // As for a wrong password.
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
    return status;
  }
  context_->free_bytes = context_->directory.FreeBytes();
  probed_at_ = Clock::now();
  return absl::OkStatus();
}

// The file comes first, so that a server which finds the key but no file has the wrong directory.
absl::Status ClusterStore::CheckIdentity() {
  const SharedDirectory& directory = context_->directory;
  const Etcd::Patience patience = Etcd::Patience::For(kStartingPatience);
  const bool in_use = directory.IsInUse();
  absl::StatusOr<etcd::Outcome> found = etcd_->Read({Get(keys().Cluster())}, patience);
  if (!found.ok()) return found.status();
  const bool founding = found->results(0).got().pairs().empty();
  if (founding && in_use) {
    return absl::FailedPreconditionError(absl::StrCat(
        "--shared-dir ", options_.shared_directory,
        " belongs to a cluster, but etcd has none under ", errors::Quote(options_.prefix),
        ": it is the wrong etcd, or has lost its data"));
  }
  if (absl::Status status = founding ? directory.MakeIdentity() : absl::OkStatus(); !status.ok())
    return status;
  const absl::StatusOr<std::string> identity = directory.ReadIdentity();
  if (!identity.ok()) return identity.status();
  identity_ = *identity;
  if (founding) {
    etcd::Transaction transaction;
    *transaction.add_guards() = Absent(keys().Cluster());
    *transaction.add_then() = Put(keys().Cluster(), identity_);
    *transaction.add_otherwise() = Get(keys().Cluster());
    found = etcd_->Transact(transaction, patience);
    if (!found.ok() || found->held()) return found.status();
  }
  const std::string& wanted = found->results(0).got().pairs(0).value();
  if (!identity_.empty() && wanted == identity_) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("--shared-dir ", options_.shared_directory,
                   " is not the directory of the cluster in etcd: its file CLUSTER must hold ",
                   errors::Quote(wanted), ". Every server must mount the same one."));
}

absl::Status ClusterStore::Leave() {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<Session> last = session_;
  lock.unlock();
  if (!last) return absl::OkStatus();
  last->Stop();
  for (const auto& graph : AllHeld()) graph->Tend(/*spill=*/false);
  // A new leader of etcd renews every lease, and so would keep this one's graphs from others.
  absl::Status status =
      must_revoke_ ? etcd_->Revoke(last->lease(), Etcd::Patience::For(std::chrono::seconds(1)))
                   : absl::OkStatus();
  must_revoke_ = absl::IsUnavailable(status);
  return must_revoke_ ? status : absl::OkStatus();
}

absl::Status ClusterStore::Join(const stored_cluster::Member& member) {
  absl::Status status = Leave();
  const auto fresh = std::make_shared<Session>(etcd_, options_);
  if (status.ok()) status = fresh->Begin(identity_, member);
  const std::lock_guard lock(mutex_);
  join_failure_ = status.ok() ? status : absl::UnavailableError(status.message());
  if (!status.ok()) return status;
  session_ = fresh;
  must_revoke_ = true;
  return status;
}

void ClusterStore::Close() {
  Leave().IgnoreError();  // The lease then runs out.
  must_revoke_ = false;
  prober_ = {};
  context_->files.Stop();
  const std::lock_guard lock(mutex_);
  graphs_.clear();
}

absl::StatusOr<std::shared_ptr<Session>> ClusterStore::session() const {
  const std::lock_guard lock(mutex_);
  const absl::Status status = join_failure_.ok() ? session_->Check() : join_failure_;
  if (!status.ok()) return status;
  return session_;
}

std::shared_ptr<ClusterGraph> ClusterStore::Held(const std::string& path) const {
  const std::lock_guard lock(mutex_);
  const auto found = graphs_.find(path);
  return found != graphs_.end() && found->second->CheckCurrent().ok() ? found->second : nullptr;
}

bool ClusterStore::Hold(const std::string& path, const std::shared_ptr<ClusterGraph>& graph) {
  const std::lock_guard lock(mutex_);
  std::shared_ptr<ClusterGraph>& place = graphs_[path];
  if (place && place->CheckCurrent().ok()) return false;
  place = graph;
  return true;
}

std::vector<std::shared_ptr<ClusterGraph>> ClusterStore::AllHeld() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::shared_ptr<ClusterGraph>> graphs;
  graphs.reserve(graphs_.size());
  for (const auto& [path, graph] : graphs_) graphs.push_back(graph);
  return graphs;
}

absl::StatusOr<std::shared_ptr<ClusterGraph>> ClusterStore::Claim(const Listed& listed) {
  const auto current = session();
  if (!current.ok()) return current.status();
  stored_cluster::Entry entry = listed.entry;
  const std::string path = PathOf(entry.tenant(), entry.name());
  Change change{path, {ModifiedAt(keys().Entry(path), listed.modified)}, {}};
  if (entry.owner() != (*current)->lease())
    change.guards.push_back(Absent(keys().Member(entry.owner())));
  entry.set_owner((*current)->lease());
  entry.set_term(entry.term() + 1);
  const auto graph = std::make_shared<ClusterGraph>(context_, *current, entry);
  const absl::Status status =
      Hold(path, graph) ? graph->Claim(std::move(change)) : absl::AbortedError("");
  if (status.ok()) return graph;
  graph->Abandon(status);
  return graph->CheckCurrent();
}

// Each turn but the last is one in which another server made a graph for this tenant.
absl::Status ClusterStore::Enter(const Session& session, const GraphIdentity& identity,
                                 ClusterGraph& graph) const {
  const std::string path = PathOf(identity.tenant, identity.name),
                    created = keys().Created(identity.tenant);
  const std::string own = keys().Entry(PathOf(identity.tenant, ""));
  std::vector<etcd::Operation> gets = {Get(keys().Entry(path)), Get(created), Get(own, EndOf(own))};
  gets[2].mutable_get()->set_count_only(true);
  while (true) {
    const absl::StatusOr<etcd::Outcome> found = session.Read(gets);
    if (!found.ok()) return found.status();
    if (!found->results(0).got().pairs().empty()) return errors::GraphExists(identity.name);

    absl::Status status = check_count_(identity.tenant, found->results(2).got().count());
    const auto& mark = found->results(1).got().pairs();
    if (status.ok()) {
      status = graph.Create(
          {path,
           {Absent(keys().Entry(path)), ModifiedAt(created, mark.empty() ? 0 : mark[0].modified())},
           {Put(created, "")}});
    }
    if (!absl::IsAborted(status)) return status;
  }
}

absl::StatusOr<std::shared_ptr<ClusterGraph>> ClusterStore::Create(const GraphIdentity& identity,
                                                                   Snapshot snapshot) {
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
  const std::string path = PathOf(identity.tenant, identity.name);
  absl::Status status = graph->CheckRoom();
  if (status.ok() && !Hold(path, graph)) status = errors::GraphExists(identity.name);
  if (status.ok()) status = graph->Prepare(std::move(snapshot));
  if (status.ok()) status = Enter(**current, identity, *graph);
  if (status.ok()) return graph;
  graph->Abandon(status);
  if ((*current)->Check().ok())
    context_->directory.RemoveFolder(entry.id());  // Else it may have been made.
  return status;
}

absl::StatusOr<std::shared_ptr<GraphStore>> ClusterStore::CreateGraph(const GraphIdentity& identity,
                                                                      const Contents& contents) {
  return Create(identity, {contents, WriterTable(context_->remembered_writers)});
}

absl::Status ClusterStore::DeleteGraph(const GraphIdentity& identity) {
  const std::shared_ptr<ClusterGraph> graph = Held(PathOf(identity.tenant, identity.name));
  return graph ? graph->Delete() : errors::NotServed(errors::Moving(identity.name));
}

void ClusterStore::Tend() {
  std::vector<std::pair<size_t, std::shared_ptr<ClusterGraph>>> tails;
  for (const auto& graph : AllHeld()) tails.emplace_back(graph->tail_bytes(), graph);
  const size_t total = context_->tail_bytes;
  size_t excess = total > options_.tail_bytes ? total - options_.tail_bytes / 2 : 0;
  if (excess > 0)
    std::sort(tails.begin(), tails.end(),
              [](const auto& a, const auto& b) { return a.first > b.first; });
  for (const auto& [bytes, graph] : tails) {
    graph->Tend(/*spill=*/excess > 0);
    excess -= std::min(excess, bytes);
  }
  const std::lock_guard lock(mutex_);
  std::erase_if(graphs_, [](const auto& held) { return !held.second->CheckCurrent().ok(); });
}

// A folder's id starts with the lease of its maker. If that has ended and no entry has the id, none
// ever will; and folders are listed first, so one that is made meanwhile is not among them.
absl::Status ClusterStore::SetStraysAside() const {
  const std::vector<std::string> folders = context_->directory.List();
  const auto current = session();
  const absl::StatusOr<Roster> roster =
      current.ok() ? Roster::Read(**current, keys(), {}) : current.status();
  if (!roster.ok()) return roster.status();
  if (!roster->members.contains((*current)->lease())) return errors::LeaseLost();
  std::set<std::string> kept;
  for (const auto& [lease, member] : roster->members) kept.insert(Hex(lease));
  for (const auto& [path, graph] : *roster->graphs) kept.insert(graph.entry.id());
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
  for (const auto& graph : AllHeld()) sample.bytes += graph->file_bytes();
  sample.free_bytes = context_->free_bytes;
  sample.checkpoints = context_->checkpoints;
  sample.failed_checkpoints = context_->failed_checkpoints;
  sample.etcd_bytes = context_->tail_bytes;
  if (const auto current = session(); current.ok())
    sample.sync_nanoseconds = (*current)->commit_nanoseconds();
  return sample;
}

}  // namespace dynspan::server::cluster
