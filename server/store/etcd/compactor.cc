#include "server/store/etcd/compactor.h"

#include <chrono>
#include <map>
#include <set>
#include <string>

#include "server/base/errors.h"
#include "server/base/log.h"
#include "server/store/memory/memory_store.h"

namespace dynspan::server::cluster {
namespace {

using stored_cluster::File;
using stored_cluster::Manifest;

constexpr size_t kSpillBytes = size_t{1} << 20;
constexpr int kFoldSegments = 1024;  // More make a checkpoint due, to keep the manifest small.
constexpr std::chrono::seconds kRetryTime{1};

}  // namespace

void Compactor::Resume(Manifest manifest, const std::vector<EncodedRevision>& tail) {
  std::set<std::string> needed;
  for (const auto& [name, bytes] : FilesOf(manifest)) needed.insert(name);
  for (const EncodedRevision& revision : tail) {
    if (revision.file) needed.insert(revision.file->name());
  }
  context_->files.Post(
      [self = shared_from_this(), needed] { self->archive_.RemoveStrays(needed); });
  MutexLock lock(mutex_);
  manifest_ = std::move(manifest);
  lock.Unlock();
  NoteCommitted(tail);
}

void Compactor::NoteCommitted(const std::vector<EncodedRevision>& revisions) {
  const MutexLock lock(mutex_);
  for (const EncodedRevision& revision : revisions) {
    tail_bytes_.Resize(tail_bytes_.amount() + tail_.emplace_back(revision).charge());
  }
  if (tail_bytes_.amount() > kSpillBytes || ServerIsBehind()) StartSpill();
}

void Compactor::WriteLarge(EncodedRevision revision,
                           std::function<void(absl::StatusOr<File>)> done) {
  context_->files.Post(
      [self = shared_from_this(), revision = std::move(revision), done = std::move(done)] {
        const absl::StatusOr<File> file = self->archive_.WriteSegment({&revision, 1});
        MutexLock lock(self->mutex_);
        self->NoteOutcome(Job::kLargeRevision, file.status());
        lock.Unlock();
        done(file);
      });
}

// It does not retry the file of a large revision, since the EtcdLog that waits for it does so.
bool Compactor::Tend(bool spill) {
  const MutexLock lock(mutex_);
  if (Clock::now() < retry_at_) return false;
  if (failed_ == Job::kSpill && tail_.empty()) NoteOutcome(Job::kSpill, absl::OkStatus());
  if (spill || failed_ == Job::kSpill || tail_bytes_.amount() > kSpillBytes) StartSpill();
  return checkpoint_failed_ || manifest_.segments_size() > kFoldSegments;
}

// It is true only while something runs, or is about to, whose end will make it false.
bool Compactor::IsBehind() const {
  const MutexLock lock(mutex_);
  if (failed_ == Job::kNone && manifest_.segments_size() > 4 * kFoldSegments) return true;
  return spilling_ && (tail_bytes_.amount() > kMostFoldsBehind * kSpillBytes || ServerIsBehind());
}

bool Compactor::MayRetry() const {
  const MutexLock lock(mutex_);
  return Clock::now() >= retry_at_;
}

absl::Status Compactor::CheckRoom() const {
  RETURN_IF_ERROR(context_->CheckSpace());
  const MutexLock lock(mutex_);
  return failure_;
}

size_t Compactor::tail_bytes() const {
  const MutexLock lock(mutex_);
  return tail_bytes_.amount();
}

uint64_t Compactor::file_bytes() const {
  const MutexLock lock(mutex_);
  uint64_t sum = 0;
  for (const auto& [name, bytes] : FilesOf(manifest_)) sum += bytes;
  return sum;
}

void Compactor::NoteOutcome(Job job, const absl::Status& status) {
  if (!ownership_->Check().ok()) return;
  if (job == Job::kCheckpoint) checkpoint_failed_ = !status.ok();
  failed_ = status.ok() ? Job::kNone : job;
  failure_ = status.ok() ? status : errors::SharedDirectoryFailed(status);
  if (status.ok()) return;
  const GraphIdentity& graph = ownership_->identity();
  LogSeldom(Level::kError, "checkpoint_failed",
            {{"tenant", graph.tenant}, {"graph", graph.name}, {"cause", status.message()}});
  ++context_->failed_checkpoints;
  retry_at_ = Clock::now() + kRetryTime;
}

void Compactor::StartSpill() {
  if (spilling_ || tail_.empty() || Clock::now() < retry_at_ || !ownership_->Check().ok()) return;
  spilling_ = true;
  context_->files.Post([self = shared_from_this()] { self->Spill(); });
}

void Compactor::Spill() {
  MutexLock lock(mutex_);
  const std::vector<EncodedRevision> revisions(tail_.begin(), tail_.end());
  spilling_ = !revisions.empty();  // A checkpoint may have taken them all since this was posted.
  if (!spilling_) return;
  lock.Unlock();
  const absl::StatusOr<File> file = archive_.WriteSegment(revisions);

  lock.Lock();
  spilling_ = false;
  NoteOutcome(Job::kSpill, file.status());
  if (!file.ok()) return;
  if (file->last() <= manifest_.checkpoint().last()) {  // A checkpoint has overtaken the segment.
    lock.Unlock();
    return archive_.Remove(file->name());
  }
  Manifest manifest = manifest_;
  *manifest.add_segments() = *file;
  SetManifest(std::move(manifest), file->last());
  if (tail_bytes_.amount() > kSpillBytes) StartSpill();
}

// Readers use the checkpoint in memory, and only a later owner reads its file. Writing the file is
// a second task, so that other graphs' folds get a turn before this one waits for the directory.
void Compactor::Write(std::shared_ptr<const Snapshot> source, const RevisionLog& log,
                      OnWritten done) {
  absl::Status status = ownership_->Check();
  if (status.ok() && !CheckRoom().ok()) status = archive_.CheckWritable();  // Before a long merge.
  const absl::StatusOr<Contents> contents = status.ok() ? ReadContents(*source) : status;
  if (!contents.ok()) {
    MutexLock lock(mutex_);
    NoteOutcome(Job::kCheckpoint, contents.status());
    lock.Unlock();
    return done(contents.status());
  }
  context_->log.folder.Post([self = shared_from_this(), source, contents, &log, done] {
    done(self->StoreCheckpoint(*contents, log));
  });
}

absl::StatusOr<Checkpoint> Compactor::StoreCheckpoint(const Contents& contents,
                                                      const RevisionLog& log) {
  MutexLock lock(mutex_);
  const Manifest last = manifest_;
  lock.Unlock();
  absl::StatusOr<Manifest> manifest =
      archive_.WriteCheckpoint(contents, log, last, [this] { return ownership_->Check(); });

  lock.Lock();
  NoteOutcome(Job::kCheckpoint, manifest.status());
  RETURN_IF_ERROR(manifest.status());
  manifest->clear_segments();
  for (const File& segment : manifest_.segments()) {
    if (segment.last() > contents.revision) *manifest->add_segments() = segment;
  }
  SetManifest(*std::move(manifest), contents.revision);
  ++context_->checkpoints;
  return CheckpointOf(contents);
}

// It also drops the tail up to revision `last`, and afterwards the files that are no longer needed.
void Compactor::SetManifest(Manifest manifest, uint64_t last) {
  std::map<std::string, uint64_t> dropped = FilesOf(manifest_);
  for (const auto& [name, bytes] : FilesOf(manifest)) dropped.erase(name);
  for (; !tail_.empty() && tail_.front().number <= last; tail_.pop_front()) {
    if (const auto& file = tail_.front().file) dropped[file->name()] = file->bytes();
    tail_bytes_.Resize(tail_bytes_.amount() - tail_.front().charge());
  }
  manifest_ = std::move(manifest);

  const auto remove = [self = shared_from_this(), dropped](const absl::Status& status) {
    if (!status.ok()) return;
    self->context_->files.Post([self, dropped] {
      for (const auto& [name, bytes] : dropped) self->archive_.Remove(name);
    });
  };
  const Keys& keys = ownership_->session().keys();
  const std::string& id = ownership_->id();
  const std::vector operations = {Put(keys.Manifest(id), manifest_.SerializeAsString()),
                                  Erase(keys.Tail(id), keys.Tail(id, last + 1))};
  ownership_->Submit(operations, remove).IgnoreError();  // An error means that the term has ended.
}

}  // namespace dynspan::server::cluster
