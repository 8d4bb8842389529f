#include "server/store/disk/disk_graph.h"

#include <rocksdb/write_batch.h>

#include <algorithm>
#include <string>

#include "dynspan/columns.h"
#include "server/run/errors.h"
#include "server/run/log.h"
#include "server/store/disk/keys.h"

namespace dynspan::server {

DiskGraph::DiskGraph(const DiskContext& context, uint64_t id, GraphIdentity identity)
    : context_(context),
      database_(*context.database),
      id_(id),
      identity_(std::move(identity)),
      log_(context.database, id),
      history_(0, context.options.history_bytes) {}

DiskGraph::CheckpointPointer DiskGraph::CheckpointAt(uint64_t revision) const {
  return std::make_shared<Checkpoint>(context_.database, id_, identity_, revision);
}

absl::Status DiskGraph::CheckPresent() const {
  return deleted_ ? errors::GraphDeleted(identity_.name) : absl::OkStatus();
}

absl::Status DiskGraph::PutRecord(const Checkpoint* checkpoint, rocksdb::WriteBatch& commit) const {
  if (deleted_) return CheckPresent();
  stored::Graph record;
  record.set_tenant(identity_.tenant);
  record.set_name(identity_.name);
  record.set_epoch(identity_.epoch);
  *record.mutable_settings() = identity_.settings;
  if (checkpoint != nullptr) record.set_checkpoint(checkpoint->revision());
  commit.Put(keys::Graph(id_), record.SerializeAsString());
  return absl::OkStatus();
}

// If the commit fails it may still be on disk, so the file stays for the next start to judge.
absl::Status DiskGraph::Create(const Contents& contents) {
  if (contents.revision > 0 || !contents.graph->empty()) {
    checkpoint_ = CheckpointAt(contents.revision);
    const auto edges = [&](EdgeSet set) -> absl::StatusOr<PartSource> {
      return ReadParts(set == EdgeSet::kGraph ? contents.graph : contents.spanner);
    };
    if (absl::Status status = checkpoint_->Write(edges, WriterTable(0)); !status.ok())
      return status;
    checkpoint_bytes_ = checkpoint_->ReadSize();
    history_ = History(contents.revision, context_.options.history_bytes);
  }
  return database_.Commit(
      [this](rocksdb::WriteBatch& commit) { return PutRecord(checkpoint_.get(), commit); });
}

absl::StatusOr<WriterTable> DiskGraph::Load(const stored::Graph& record) {
  if (record.has_checkpoint()) {
    checkpoint_ = CheckpointAt(record.checkpoint());
    checkpoint_bytes_ = checkpoint_->ReadSize();
  }
  const absl::StatusOr<GraphLog::Range> diffs = log_.FindDiffs(record.checkpoint());
  if (!diffs.ok()) return diffs.status();
  history_ = History(diffs->after, context_.options.history_bytes);
  absl::Status status = log_.ForEachDiff(*diffs, [&](const SpannerDiff& diff) {
    history_.Note(diff);
    if (diff.revision > record.checkpoint()) log_bytes_ += diff.bytes();
    return absl::OkStatus();
  });
  const DiskVersion version = VersionLocked();
  status.Update(log_.ForEachBatch(version.range(), [&](const stored::Revision& batch) {
    log_bytes_ += batch.updates().size();
    return absl::OkStatus();
  }));
  if (!status.ok()) return status;
  return version.ReadWriters(context_.remembered_writers);
}

absl::Status DiskGraph::Delete() {
  absl::Status status = database_.Commit([this](rocksdb::WriteBatch& commit) {
    deleted_ = true;
    commit.Delete(keys::Graph(id_));
    commit.DeleteRange(keys::Log(id_), keys::Log(id_ + 1));
    return absl::OkStatus();
  });
  deleted_ = status.ok();
  if (!status.ok()) return status;
  database_.Reclaim(id_, id_ + 1);
  std::unique_lock lock(mutex_);
  const CheckpointPointer last = std::move(checkpoint_);  // A stuck subscriber may keep this graph.
  lock.unlock();
  if (last) last->Discard();
  return absl::OkStatus();
}

std::filesystem::path DiskGraph::checkpoint_path() const {
  const std::lock_guard lock(mutex_);
  return checkpoint_ ? checkpoint_->path() : "";
}

void DiskGraph::Append(Record record, Done done) {
  const auto diff = std::make_shared<const SpannerDiff>(std::move(record.diff));
  const auto bytes = std::make_shared<size_t>(diff->bytes());
  database_.Submit(
      [this, diff, bytes, batch = std::move(record.batch)](rocksdb::WriteBatch& commit) {
        if (!deleted_) *bytes += log_.Put(batch, *diff, commit);
        return CheckPresent();
      },
      [self = shared_from_this(), diff, bytes, done = std::move(done)](const absl::Status& status) {
        if (status.ok()) {
          const std::lock_guard lock(self->mutex_);
          self->history_.Keep(diff);
          self->log_bytes_ += *bytes;
          self->latest_images_ = {};
          self->StartFoldIfDueLocked();
        }
        self->Answer(done, status);
      });
}

void DiskGraph::Flush(Done done) {
  database_.Submit([this](rocksdb::WriteBatch&) { return CheckPresent(); },
                   [self = shared_from_this(), done = std::move(done)](const absl::Status& status) {
                     self->Answer(done, status);
                   });
}

// If writers outrun the folds, their answers wait for the next, so that the log stays bounded.
void DiskGraph::Answer(Done done, const absl::Status& status) {
  std::unique_lock lock(mutex_);
  if (done) held_.emplace_back(std::move(done), status);
  if (folding_ && log_bytes_ - tried_bytes_ > kMostFoldsBehind * FoldBytesLocked()) return;
  const auto answers = std::exchange(held_, {});
  lock.unlock();
  for (const auto& [call, result] : answers) call(result);
}

uint64_t DiskGraph::revision() const {
  const std::lock_guard lock(mutex_);
  return history_.latest();
}

DiskVersion DiskGraph::VersionLocked() const {
  return {identity_.settings, checkpoint_, log_.Pinned(), history_.latest()};
}

// The log is pinned before deletion is ruled out, so what it lacks is never taken for damage.
Views DiskGraph::OpenViews() const {
  const std::lock_guard lock(mutex_);
  const DiskVersion version = VersionLocked();
  if (absl::Status gone = CheckPresent(); !gone.ok()) {
    Views views;
    views.spanner = std::make_unique<View>(version.revision, [gone] { return gone; });
    views.graph = std::make_unique<View>(*views.spanner);
    return views;
  }
  return latest_images_.Open(version.revision, [&](EdgeSet set) {
    return std::make_shared<DiskImage>(context_.database, version, set);
  });
}

bool DiskGraph::HasAtHand(uint64_t after) const {
  const std::lock_guard lock(mutex_);
  return history_.HasAtHand(after);
}

absl::StatusOr<Diffs> DiskGraph::ReadDiffs(uint64_t after, size_t most) const {
  std::unique_lock lock(mutex_);
  if (after < history_.oldest()) return errors::HistoryGone(after, history_.oldest());
  if (most == 0 || history_.HasAtHand(after)) return history_.Recent(after, most);
  const GraphLog::Range range{after, history_.Reach(after, most, kFragmentBytes)};
  const GraphLog log = log_.Pinned();
  lock.unlock();
  Diffs diffs;
  absl::Status status = CheckPresent();
  status.Update(log.ForEachDiff(range, [&](SpannerDiff& diff) {
    diffs.push_back(std::make_shared<const SpannerDiff>(std::move(diff)));
    return absl::OkStatus();
  }));
  if (!status.ok()) return status;
  return diffs;
}

absl::StatusOr<std::vector<Record>> DiskGraph::ReadRecords(uint64_t after, size_t most) const {
  std::unique_lock lock(mutex_);
  const DiskVersion version = VersionLocked();
  lock.unlock();
  absl::Status status = CheckPresent();
  const GraphLog::Range logged = version.range();
  if (after < logged.after) status.Update(errors::HistoryGone(after, logged.after));
  std::vector<Record> records;
  for (size_t bytes = 0;
       status.ok() && after < logged.last && records.size() < most && bytes < kFragmentBytes;
       ++after) {
    Record& record = records.emplace_back();
    status = version.log.ForEachBatch({after, after + 1}, [&](const stored::Revision& batch) {
      return DecodeUpdates(batch.updates(), identity_.settings, *record.batch.mutable_updates());
    });
    status.Update(version.log.ForEachDiff({after, after + 1}, [&](SpannerDiff& diff) {
      record.diff = std::move(diff);
      return absl::OkStatus();
    }));
    bytes += record.batch.SpaceUsedLong() + record.diff.bytes();
  }
  if (!status.ok()) return status;
  return records;
}

size_t DiskGraph::FoldBytesLocked() const {
  return std::max(context_.options.least_fold_bytes, checkpoint_bytes_);
}

void DiskGraph::StartFoldIfDueLocked() {
  if (folding_ || log_bytes_ - tried_bytes_ <= FoldBytesLocked() || database_.stopping()) return;
  folding_ = true;
  tried_bytes_ = log_bytes_;
  context_.folder.Post([self = shared_from_this(), version = VersionLocked(), bytes = log_bytes_] {
    self->RunFold(version, bytes);
  });
}

void DiskGraph::RunFold(const DiskVersion& version, size_t log_bytes) {
  const CheckpointPointer fresh = CheckpointAt(version.revision);
  absl::Status written = database_.stopping() ? errors::ShuttingDown() : CheckPresent();
  if (written.ok()) {
    const absl::StatusOr<WriterTable> writers = version.ReadWriters(context_.remembered_writers);
    written = writers.ok() ? fresh->Write([&](EdgeSet set) { return version.Read(set); }, *writers)
                           : writers.status();
  }
  database_.Submit(
      [this, fresh, written](rocksdb::WriteBatch& commit) {
        return written.ok() ? PutRecord(fresh.get(), commit) : written;
      },
      [self = shared_from_this(), fresh, log_bytes](const absl::Status& status) {
        self->EndFold(fresh, log_bytes, status);
      });
}

// The log is trimmed only now, in a later commit, so that each pinned log suits its checkpoint.
void DiskGraph::EndFold(const CheckpointPointer& fresh, size_t log_bytes,
                        const absl::Status& status) {
  if (deleted_ && database_.failure().ok()) fresh->Discard();
  if (!status.ok()) NoteFailedFold(status);
  const size_t fresh_bytes = fresh->ReadSize();
  std::unique_lock lock(mutex_);
  folding_ = false;
  if (status.ok()) {
    // Removing a large file takes a while, so this thread should not be its last owner.
    if (checkpoint_) context_.folder.Post([old = checkpoint_] { old->Discard(); });
    checkpoint_ = fresh;
    checkpoint_bytes_ = fresh_bytes;
    log_bytes_ -= log_bytes;
    tried_bytes_ = failed_folds_ = 0;
    database_.CountCheckpoint(/*written=*/true);
    StartFoldIfDueLocked();
  }
  const uint64_t batches = fresh->revision(), diffs = std::min(batches, history_.oldest());
  lock.unlock();
  if (status.ok()) {
    database_.Submit(
        [log = log_, batches, diffs](rocksdb::WriteBatch& commit) {
          log.Trim(batches, diffs, commit);
          return absl::OkStatus();
        },
        [](const absl::Status&) {});
  }
  Answer(nullptr, absl::OkStatus());
}

// The log still has everything, so it is tried again later, unless it would grow without end.
void DiskGraph::NoteFailedFold(const absl::Status& status) {
  if (deleted_ || database_.stopping()) return;
  const std::string cause(status.message());
  Log(Level::kError, "checkpoint_failed",
      {{"tenant", identity_.tenant}, {"graph", identity_.name}, {"cause", cause}});
  database_.CountCheckpoint(/*written=*/false);
  const std::lock_guard lock(mutex_);
  if (absl::IsDataLoss(status)) {
    database_.Fail(status);
  } else if (++failed_folds_ == kMostFoldsBehind) {
    database_.Fail(errors::StoreFailed(cause));
  }
}

}  // namespace dynspan::server
