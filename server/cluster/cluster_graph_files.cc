// The part of ClusterGraph that moves its log from etcd to segments, and from those to checkpoints.
#include <algorithm>
#include <set>
#include <utility>

#include "server/cluster/cluster_graph.h"
#include "server/run/errors.h"
#include "server/run/log.h"

namespace dynspan::server::cluster {
namespace {

using stored_cluster::File;
using stored_cluster::Manifest;

constexpr size_t kSpillBytes = size_t{1} << 20;
constexpr int kFoldSegments = 1024;  // So that the manifest stays small.
constexpr std::chrono::seconds kRetryTime{1};

}  // namespace

size_t ClusterGraph::tail_bytes() const {
  const std::lock_guard lock(mutex_);
  return tail_bytes_;
}

uint64_t ClusterGraph::file_bytes() const {
  const std::lock_guard lock(mutex_);
  uint64_t bytes = 0;
  ForEachFile(manifest_, [&](const File& file) { bytes += file.bytes(); });
  return bytes;
}

size_t ClusterGraph::FoldBytesLocked() const {
  return std::max<size_t>(context_->options.least_fold_bytes, manifest_.checkpoint().bytes());
}

// Only while something runs whose end will lift it.
bool ClusterGraph::OverrunLocked() const {
  const bool tail = tail_bytes_ > kMostFoldsBehind * kSpillBytes ||
                    context_->tail_bytes > 2 * context_->most_tail_bytes;
  const bool log = log_bytes_ / (kMostFoldsBehind + 1) > FoldBytesLocked() ||
                   manifest_.segments_size() > 4 * kFoldSegments;
  return failure_.ok() && ((spilling_ && tail) || (folding_ && log));
}

void ClusterGraph::Tend(bool spill) {
  std::unique_lock lock(mutex_);
  FailLocked(session_->Check());
  StartFileWorkLocked(spill);
  Advance(lock);
}

void ClusterGraph::StartFileWorkLocked(bool spill) {
  const bool retry = !file_failure_.ok();
  if (!loaded_ || !failure_.ok() || Clock::now() < retry_at_) return;
  bool rewriting = false;
  for (size_t at = 0; retry_at_ != Clock::time_point() && at < pending_.size(); ++at) {
    rewriting |= pending_[at]->failed;
    if (pending_[at]->failed) WriteLargeLocked(pending_[at]);
  }
  retry_at_ = {};
  const bool fold = log_bytes_ > FoldBytesLocked() || manifest_.segments_size() > kFoldSegments;
  if (fold && log_bytes_ > 0 && !std::exchange(folding_, true)) {
    context_->folder.Post([self = shared_from_this()] { self->Checkpoint(); });
  }
  spill |= tail_bytes_ > kSpillBytes || context_->tail_bytes > 2 * context_->most_tail_bytes;
  if ((spill || (retry && !fold)) && !tail_.empty() && !std::exchange(spilling_, true)) {
    context_->files.Post([self = shared_from_this()] { self->Spill(); });
  }
  if (retry && !folding_ && !spilling_ && !rewriting && pending_.empty())
    file_failure_ = absl::OkStatus();
}

// The log still has everything. New batches are refused until a later try succeeds.
void ClusterGraph::NoteFailedFileLocked(const absl::Status& status) {
  if (!failure_.ok() || !session_->Check().ok()) return;
  LogSeldom(Level::kError, "checkpoint_failed",
            {{"tenant", identity_.tenant}, {"graph", identity_.name}, {"cause", status.message()}});
  ++context_->failed_checkpoints;
  file_failure_ = errors::SharedDirectoryFailed(status);
  retry_at_ = Clock::now() + kRetryTime;
}

void ClusterGraph::Spill() {
  std::unique_lock lock(mutex_);
  std::vector<Encoded> revisions;
  revisions.reserve(tail_.size());
  for (const Logged& logged : tail_) revisions.push_back(logged.encoded);
  const uint64_t last = memory_->revision();
  lock.unlock();
  const absl::StatusOr<File> file = archive_.WriteSegment(revisions, last);
  lock.lock();
  const bool overtaken = file.ok() && last <= manifest_.checkpoint().last();
  if (!file.ok()) {
    NoteFailedFileLocked(file.status());
  } else if (!overtaken) {
    Manifest manifest = manifest_;
    *manifest.add_segments() = *file;
    SetManifestLocked(std::move(manifest), last);
  }
  spilling_ = false;
  Advance(lock);
  if (overtaken) archive_.Remove(file->name());
}

void ClusterGraph::Checkpoint() {
  std::unique_lock lock(mutex_);
  const Views views = memory_->OpenViews();
  const stored_cluster::Writers writers = ToMessage(writers_);
  const Files history = manifest_.history();
  const size_t folded_bytes = log_bytes_;
  lock.unlock();
  const absl::Status wanted = CheckCurrent();
  absl::StatusOr<Manifest> manifest =
      wanted.ok() ? archive_.WriteCheckpoint(views, writers, *memory_, history,
                                             [this] { return CheckCurrent(); })
                  : wanted;
  lock.lock();
  if (manifest.ok()) {
    const uint64_t last = manifest->checkpoint().last();
    for (const File& segment : manifest_.segments()) {
      if (segment.last() > last) *manifest->add_segments() = segment;
    }
    SetManifestLocked(*std::move(manifest), last);
    log_bytes_ -= folded_bytes;
    ++context_->checkpoints;
  } else {
    NoteFailedFileLocked(manifest.status());
  }
  folding_ = false;
  Advance(lock);
}

void ClusterGraph::SetManifestLocked(Manifest manifest, uint64_t last) {
  std::set<std::string> dropped;
  ForEachFile(manifest_, [&](const File& file) { dropped.insert(file.name()); });
  ForEachFile(manifest, [&](const File& file) { dropped.erase(file.name()); });
  for (const uint64_t later = memory_->revision() - last; tail_.size() > later; tail_.pop_front()) {
    const Logged& logged = tail_.front();
    if (logged.file) dropped.insert(logged.file->name());
    tail_bytes_ -= ChargeOf(*logged.encoded);
    context_->tail_bytes -= ChargeOf(*logged.encoded);
  }
  manifest_ = std::move(manifest);
  file_failure_ = absl::OkStatus();
  const Keys& keys = context_->keys;
  Change change = Fenced({Put(keys.Manifest(id_), manifest_.SerializeAsString()),
                          Erase(keys.Tail(id_), keys.Tail(id_, last + 1))});
  change.done = [self = shared_from_this(),
                 dropped = std::move(dropped)](const absl::Status& status) {
    if (!status.ok()) return self->Abandon(status);
    self->context_->files.Post([self, dropped] {
      for (const std::string& name : dropped) self->archive_.Remove(name);
    });
  };
  SubmitLocked(std::move(change));
}

}  // namespace dynspan::server::cluster
