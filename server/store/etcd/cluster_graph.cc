#include "server/store/etcd/cluster_graph.h"

#include <cstdint>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/base/errors.h"
#include "server/store/etcd/etcd_log.h"
#include "server/store/memory/memory_store.h"

namespace dynspan::server::cluster {

using stored_cluster::Manifest;

ClusterGraph::ClusterGraph(std::shared_ptr<GraphContext> context, std::shared_ptr<Session> session,
                           const stored_cluster::Entry& entry)
    : context_(std::move(context)),
      ownership_(std::make_shared<Ownership>(std::move(session), entry)),
      compactor_(std::make_shared<Compactor>(context_, ownership_, entry)) {}

std::shared_ptr<RevisionLog> ClusterGraph::log() const {
  const MutexLock lock(mutex_);
  return log_;
}

absl::Status ClusterGraph::Open(const Contents& contents, const Diffs& history,
                                std::unique_ptr<MemoryLog> memory) {
  const Range logged{contents.revision, memory->last()};
  const auto backend = std::make_shared<EtcdLog>(ownership_, compactor_, std::move(memory));
  ASSIGN_OR_RETURN(const auto log,
                   RevisionLog::Open(context_->log, ownership_->identity().kind(),
                                     {backend, compactor_, CheckpointOf(contents), logged, history,
                                      ownership_->identity().settings}));
  const MutexLock lock(mutex_);
  log_ = log;
  return absl::OkStatus();
}

absl::StatusOr<etcd::Operation> ClusterGraph::Prepare(const Contents& contents,
                                                      const Diffs& history) {
  RETURN_IF_ERROR(Open(contents, history, std::make_unique<MemoryLog>(contents.revision)));
  const auto owned = [this] { return ownership_->Check(); };
  const absl::Status made = context_->directory.MakeFolder(ownership_->id());
  absl::StatusOr<Manifest> manifest = made.ok() ? absl::StatusOr<Manifest>(Manifest()) : made;
  if (made.ok() && !contents.is_blank()) {
    manifest = compactor_->archive().WriteCheckpoint(contents, *log(), {}, owned);
  }
  if (!manifest.ok())
    return owned().ok() ? errors::SharedDirectoryFailed(manifest.status()) : owned();
  compactor_->Resume(*manifest, {});
  return Put(ownership_->session().keys().Manifest(ownership_->id()),
             manifest->SerializeAsString());
}

// Adds the revisions after the checkpoint to `memory`, and returns those of the tail.
absl::StatusOr<std::vector<EncodedRevision>> ClusterGraph::ReadLog(const Manifest& manifest,
                                                                   const etcd::Got& tail_keys,
                                                                   MemoryLog& memory) const {
  std::vector<EncodedRevision> tail;
  bool in_tail = false;
  const auto replay = [&](const std::string& bytes) -> absl::Status {
    ASSIGN_OR_RETURN(const EntryPointer entry, Decode(bytes, ownership_->identity().kind()));
    const uint64_t number = entry->diff->revision, next = memory.last() + 1;
    if (number < next && !in_tail) return absl::OkStatus();  // The checkpoint has it already.
    if (number != next) return errors::StoreDamaged(absl::StrCat("the log lacks revision ", next));
    memory.Add(entry);
    if (in_tail) tail.push_back({number, std::make_shared<std::string>(bytes)});
    return absl::OkStatus();
  };
  const Archive& archive = compactor_->archive();
  for (const auto& segment : manifest.segments())
    RETURN_IF_ERROR(archive.ReadSegment(segment, replay));
  in_tail = true;
  for (const etcd::Pair& pair : tail_keys.pairs()) {
    stored_cluster::Tail part;
    if (!part.ParseFromString(pair.value()))
      return errors::StoreDamaged("a part of the log in etcd is not valid");
    for (const std::string& bytes : part.revisions()) RETURN_IF_ERROR(replay(bytes));
    if (!part.has_file()) continue;
    RETURN_IF_ERROR(archive.ReadSegment(part.file(), replay));
    if (!tail.empty()) tail.back().file = part.file();
  }
  return tail;
}

// The claim has shut the last owner out, so nothing changes during this unless the term ends.
absl::StatusOr<StoredGraph> ClusterGraph::Load(MemoryLimit& memory) {
  const GraphIdentity& identity = ownership_->identity();
  const Keys& keys = ownership_->session().keys();
  const std::string& id = ownership_->id();
  ASSIGN_OR_RETURN(const etcd::Outcome found,
                   ownership_->session().Read({Get(keys.Fence(id)), Get(keys.Manifest(id)),
                                               Get(keys.Tail(id), EndOf(keys.Tail(id)))}));
  const auto &fence = found.results(0).got().pairs(), &stored = found.results(1).got().pairs();
  if (fence.empty() || fence[0].value() != ownership_->fence())
    return errors::Moving(identity.name);
  Manifest manifest;
  if (stored.empty() || !manifest.ParseFromString(stored[0].value())) {
    return errors::StoreDamaged("etcd lacks the graph's manifest");
  }
  uint64_t bytes = 0;
  for (const auto& [name, size] : FilesOf(manifest)) bytes += size;
  if (!memory.Check(MemoryLimit::Need::kWork, bytes).ok()) {
    return errors::DoesNotFit(bytes + ownership_->entry().memory_bytes(),
                              memory.Room(MemoryLimit::Need::kWork), memory.bytes());
  }
  ASSIGN_OR_RETURN(const Contents contents, compactor_->archive().ReadCheckpoint(manifest));
  ASSIGN_OR_RETURN(const Diffs history,
                   compactor_->archive().ReadHistory(manifest, identity.kind()));
  auto revisions = std::make_unique<MemoryLog>(contents.revision);
  ASSIGN_OR_RETURN(const auto tail, ReadLog(manifest, found.results(2).got(), *revisions));
  compactor_->Resume(std::move(manifest), tail);
  RETURN_IF_ERROR(Open(contents, history, std::move(revisions)));
  return StoredGraph::From(identity, log(), context_->log.remembered_writers);
}

absl::Status ClusterGraph::Delete() {
  RETURN_IF_ERROR(ownership_->Delete());
  context_->files.Post(
      [context = context_, id = ownership_->id()] { context->directory.RemoveFolder(id); });
  return absl::OkStatus();
}

void ClusterGraph::Tend(bool spill) {
  const std::shared_ptr<RevisionLog> loaded = log();
  if (loaded && ownership_->Check().ok() && compactor_->Tend(spill)) loaded->RequestFold();
}

}  // namespace dynspan::server::cluster
