#include "server/store/disk/disk_checkpoints.h"

#include <string>

#include "server/base/errors.h"
#include "server/base/log.h"
#include "server/store/disk/keys.h"
#include "server/store/memory/memory_store.h"

namespace dynspan::server {

stored::Graph DiskCheckpoints::RecordWith(std::optional<uint64_t> checkpoint) const {
  stored::Graph record;
  record.set_tenant(graph_.tenant);
  record.set_name(graph_.name);
  record.set_epoch(graph_.epoch);
  *record.mutable_settings() = graph_.settings;
  if (checkpoint) record.set_checkpoint(*checkpoint);
  return record;
}

Database::Fill DiskCheckpoints::Put(const stored::Graph& record) const {
  return [log = log_, key = keys::Graph(id_),
          value = record.SerializeAsString()](rocksdb::WriteBatch& commit) {
    RETURN_IF_ERROR(log->CheckPresent());
    commit.Put(key, value);
    return absl::OkStatus();
  };
}

// A commit that fails may still be on disk, so the file then stays for the next start to judge.
absl::StatusOr<stored::Graph> DiskCheckpoints::Create(const Contents& contents) {
  std::optional<uint64_t> checkpoint;
  if (!contents.is_blank()) {
    checkpoint = contents.revision;
    RETURN_IF_ERROR(CheckpointFile(database_, id_, graph_, *checkpoint)
                        .Write(*CheckpointOf(contents).snapshot));
  }
  RETURN_IF_ERROR(database_->Commit(Put(RecordWith(checkpoint))));
  return RecordWith(checkpoint);
}

Checkpoint DiskCheckpoints::Open(const stored::Graph& record) {
  if (!record.has_checkpoint()) return CheckpointOf({});
  const auto file = std::make_shared<CheckpointFile>(database_, id_, graph_, record.checkpoint());
  Replace(file);
  return file->AsCheckpoint();
}

std::shared_ptr<const CheckpointFile> DiskCheckpoints::Replace(
    std::shared_ptr<const CheckpointFile> file) {
  const MutexLock lock(mutex_);
  if (current_) current_->Discard();
  return std::exchange(current_, std::move(file));
}

std::filesystem::path DiskCheckpoints::path() const {
  const MutexLock lock(mutex_);
  return current_ ? current_->path() : "";
}

void DiskCheckpoints::Write(std::shared_ptr<const Snapshot> source, const RevisionLog& /*log*/,
                            OnWritten done) {
  const auto file = std::make_shared<CheckpointFile>(database_, id_, graph_, source->revision());
  absl::Status written = database_->stopping() ? errors::ShuttingDown() : log_->CheckPresent();
  if (written.ok()) written = file->Write(*source);
  const auto finish = [self = shared_from_this(), file, done](const absl::Status& status) {
    if (!status.ok()) {
      if (!self->log_->CheckPresent().ok() && self->database_->failure().ok()) file->Discard();
      self->NoteFailure(status);
      return done(status);
    }
    self->failures_in_a_row_ = 0;
    self->database_->CountCheckpoint(/*written=*/true);
    std::shared_ptr<const CheckpointFile> old = self->Replace(file);
    done(file->AsCheckpoint());
    // Removing a large file takes a while, so the committing thread should not be its last owner.
    if (old) self->folder_.Post([old = std::move(old)] {});
  };
  written.ok() ? database_->Submit(Put(RecordWith(file->revision())), finish) : finish(written);
}

// The log still has everything, and the fold is tried again. But the log must not grow for ever.
void DiskCheckpoints::NoteFailure(const absl::Status& status) {
  if (!log_->CheckPresent().ok() || database_->stopping()) return;
  const std::string cause(status.message());
  Log(Level::kError, "checkpoint_failed",
      {{"tenant", graph_.tenant}, {"graph", graph_.name}, {"cause", cause}});
  database_->CountCheckpoint(/*written=*/false);
  // Damage fails only this graph, which the RevisionLog reports.
  if (!absl::IsDataLoss(status) && ++failures_in_a_row_ == kMostFoldsBehind) {
    database_->Fail(errors::StoreFailed(cause));
  }
}

}  // namespace dynspan::server
