// The part of ClusterGraph that starts and ends this server's term as its owner.
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/cluster/cluster_graph.h"
#include "server/run/errors.h"

namespace dynspan::server::cluster {

using stored_cluster::File;

void ClusterGraph::AddOwnership(Change& change) const {
  const std::lock_guard lock(mutex_);
  change.operations.push_back(Put(context_->keys.Entry(path_), entry_.SerializeAsString()));
  change.operations.push_back(Put(context_->keys.Fence(id_), fence_));
  change.changes_entry = true;
}

absl::Status ClusterGraph::Prepare(Snapshot snapshot) {
  if (absl::Status status = context_->directory.MakeFolder(id_); !status.ok())
    return errors::SharedDirectoryFailed(status);
  memory_ =
      NewMemoryGraph(context_->options, context_->folder, snapshot.contents, snapshot.history);
  absl::StatusOr<stored_cluster::Manifest> manifest = stored_cluster::Manifest();
  if (snapshot.contents.revision > 0 || !snapshot.contents.graph->empty()) {
    manifest = archive_.WriteCheckpoint(memory_->OpenViews(), ToMessage(snapshot.writers), *memory_,
                                        {}, [this] { return CheckCurrent(); });
  }
  if (!manifest.ok())
    return CheckCurrent().ok() ? errors::SharedDirectoryFailed(manifest.status()) : CheckCurrent();
  const std::lock_guard lock(mutex_);
  manifest_ = *std::move(manifest);
  writers_ = std::move(snapshot.writers);
  loaded_ = true;
  return absl::OkStatus();
}

absl::Status ClusterGraph::Create(Change change) {
  AddOwnership(change);
  change.operations.push_back(Put(context_->keys.Manifest(id_), manifest_.SerializeAsString()));
  return session_->Commit(std::move(change));
}

absl::Status ClusterGraph::Claim(Change change) {
  AddOwnership(change);
  return session_->Commit(std::move(change));
}

absl::Status ClusterGraph::Replay(const std::string& bytes, const File* file, bool in_tail) {
  absl::StatusOr<Record> record = Decode(bytes, identity_.settings);
  if (!record.ok()) return record.status();
  const uint64_t next = memory_->revision() + 1;
  if (record->diff.revision < next && !in_tail) return absl::OkStatus();
  if (record->diff.revision != next)
    return errors::StoreDamaged(absl::StrCat("the log lacks revision ", next));
  Logged logged;
  if (in_tail) logged.encoded = std::make_shared<const std::string>(bytes);
  if (file != nullptr) logged.file = *file;
  const std::lock_guard lock(mutex_);
  if (!in_tail) log_bytes_ += ChargeOf(bytes);
  KeepLocked(*std::move(record), std::move(logged));
  return absl::OkStatus();
}

// The claim has shut the last owner out, so nothing changes meanwhile unless this one is shut out
// too.
absl::StatusOr<WriterTable> ClusterGraph::Read() {
  const Keys& keys = context_->keys;
  const auto found = session_->Read(
      {Get(keys.Fence(id_)), Get(keys.Manifest(id_)), Get(keys.Tail(id_), EndOf(keys.Tail(id_)))});
  if (!found.ok()) return found.status();
  const auto &fence = found->results(0).got().pairs(), &stored = found->results(1).got().pairs();
  if (fence.empty() || fence[0].value() != fence_) return errors::Moving(identity_.name);
  stored_cluster::Manifest manifest;
  if (stored.empty() || !manifest.ParseFromString(stored[0].value()))
    return errors::StoreDamaged("etcd lacks the graph's manifest");
  absl::StatusOr<Snapshot> snapshot =
      archive_.ReadCheckpoint(manifest, context_->remembered_writers);
  if (!snapshot.ok()) return snapshot.status();
  memory_ =
      NewMemoryGraph(context_->options, context_->folder, snapshot->contents, snapshot->history);
  writers_ = std::move(snapshot->writers);
  std::vector<std::string> needed;
  ForEachFile(manifest, [&](const File& file) { needed.push_back(file.name()); });
  absl::Status status;
  for (const File& segment : manifest.segments()) {
    status.Update(archive_.ReadSegment(segment, [&](const std::string& bytes) {
      return Replay(bytes, nullptr, /*in_tail=*/false);
    }));
  }
  for (const etcd::Pair& pair : found->results(2).got().pairs()) {
    stored_cluster::Tail tail;
    if (!tail.ParseFromString(pair.value()))
      status.Update(errors::StoreDamaged("a part of the log in etcd is not valid"));
    for (const std::string& bytes : tail.revisions())
      status.Update(Replay(bytes, nullptr, /*in_tail=*/true));
    if (!tail.has_file()) continue;
    needed.push_back(tail.file().name());
    status.Update(archive_.ReadSegment(tail.file(), [&](const std::string& bytes) {
      return Replay(bytes, &tail.file(), /*in_tail=*/true);
    }));
  }
  if (!status.ok()) return status;
  context_->files.Post([self = shared_from_this(), needed = std::move(needed)] {
    self->archive_.RemoveStrays(needed);
  });
  const std::lock_guard lock(mutex_);
  manifest_ = std::move(manifest);
  loaded_ = true;
  return writers_.Copy();
}

// The entry changes only with the graph's size, since every server then reads it.
bool ClusterGraph::Report(const v1::Statistics& statistics) {
  constexpr uint64_t kLeastChange = 1000;
  const std::lock_guard lock(mutex_);
  if (reported_ && reported_->revision() == statistics.revision()) return false;
  reported_ = statistics;
  Change change = Fenced({Put(context_->keys.Statistics(path_), statistics.SerializeAsString())});
  const auto [less, more] = std::minmax({entry_.edges(), statistics.edges()});
  if (more - less > less / 8 + kLeastChange) {
    entry_.set_edges(statistics.edges());
    entry_.set_memory_bytes(statistics.memory_bytes());
    change.operations.push_back(Put(context_->keys.Entry(path_), entry_.SerializeAsString()));
    change.changes_entry = true;
  }
  change.done = [self = shared_from_this()](const absl::Status& status) {
    if (!status.ok()) self->Abandon(status);
  };
  SubmitLocked(std::move(change));
  return true;
}

absl::Status ClusterGraph::End(std::vector<etcd::Operation> operations,
                               const absl::Status& reason) {
  Change change = Fenced(std::move(operations));
  change.changes_entry = true;
  change.done = [&](const absl::Status& status) { Abandon(status.ok() ? reason : status); };
  const absl::Status status = session_->Commit(std::move(change));
  return absl::IsAborted(status) ? errors::Moving(identity_.name) : status;
}

absl::Status ClusterGraph::Release() {
  std::unique_lock lock(mutex_);
  stored_cluster::Entry entry = entry_;
  lock.unlock();
  entry.clear_owner();
  const Keys& keys = context_->keys;
  return End({Put(keys.Entry(path_), entry.SerializeAsString()), Erase(keys.Fence(id_))},
             errors::Moving(identity_.name));
}

absl::Status ClusterGraph::Delete() {
  const Keys& keys = context_->keys;
  absl::Status status = End({Erase(keys.Entry(path_)), Erase(keys.Statistics(path_)),
                             Erase(keys.Data(id_), EndOf(keys.Data(id_)))},
                            errors::GraphDeleted(identity_.name));
  if (status.ok())
    context_->files.Post([context = context_, id = id_] { context->directory.RemoveFolder(id); });
  return status;
}

}  // namespace dynspan::server::cluster
