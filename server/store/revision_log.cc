#include "server/store/revision_log.h"

#include <algorithm>
#include <functional>
#include <mutex>

#include "dynspan/columns.h"
#include "server/base/errors.h"

namespace dynspan::server {

// G or H at one revision, for all of its views. The first view to open prepares it.
struct RevisionLog::SharedEdges {
  absl::StatusOr<PartSource> Read() {
    std::call_once(prepared, [this] { edges = std::exchange(prepare, nullptr)(); });
    const auto note = [weak = log](const absl::Status& status) {
      if (const auto alive = status.ok() ? nullptr : weak.lock()) alive->NoteIfDamage(status);
    };
    note(edges.status());
    RETURN_IF_ERROR(edges.status());
    return [note, source = *edges](v1::Updates& part) {
      absl::StatusOr<bool> more = source(part);
      note(more.status());
      return more;
    };
  }

  std::weak_ptr<const RevisionLog> log;

  View::Opener prepare;
  std::once_flag prepared;
  absl::StatusOr<PartSource> edges;
};

RevisionLog::RevisionLog(LogOptions options, GraphKind kind, const Stored& stored, History history,
                         size_t unfolded_bytes)
    : options_(std::move(options)),
      kind_(kind),
      log_(stored.log),
      checkpoints_(stored.checkpoints),
      checkpoint_(stored.checkpoint),
      history_(std::move(history)),
      in_force_{stored.settings},
      unfolded_bytes_(unfolded_bytes),
      log_bytes_(unfolded_bytes) {}

absl::StatusOr<std::shared_ptr<RevisionLog>> RevisionLog::Open(const LogOptions& options,
                                                               GraphKind kind,
                                                               const Stored& stored) {
  ASSIGN_OR_RETURN(const auto reader, stored.log->Pin());
  const Range unfolded{stored.checkpoint.snapshot->revision(), stored.diffs.last};
  History history(stored.diffs.after - stored.earlier_diffs.size(), options.history_bytes);
  size_t bytes = 0;
  const auto add = [&](const DiffPointer& diff) {
    history.Add(diff, options.cached_diff_bytes ? 0 : SIZE_MAX);
    if (diff->revision > unfolded.after) bytes += diff->bytes();
    return absl::OkStatus();
  };
  for (const DiffPointer& diff : stored.earlier_diffs) RETURN_IF_ERROR(add(diff));
  RETURN_IF_ERROR(reader->ForEachDiff(stored.diffs, add));
  RETURN_IF_ERROR(reader->ForEachBatch(unfolded, [&](const stored::Batch& batch) {
    bytes += batch.updates().size();
    return absl::OkStatus();
  }));
  return std::shared_ptr<RevisionLog>(
      new RevisionLog(options, kind, stored, std::move(history), bytes));
}

void RevisionLog::Append(Record record, Done done) {
  const auto entry = std::make_shared<LogEntry>();
  entry->batch.set_updates(record.batch.updates().SerializeAsString());
  entry->batch.set_writer_id(record.batch.writer_id());
  entry->batch.set_sequence(record.batch.sequence());
  record.diff.time =
      std::chrono::system_clock::now().time_since_epoch() / std::chrono::microseconds(1);
  entry->settings = std::move(record.settings);
  entry->diff = std::make_shared<const SpannerDiff>(std::move(record.diff));
  entry->more_follow = record.more_follow;
  Submit(entry, std::move(done));
}

void RevisionLog::Submit(EntryPointer entry, Done done) {
  MutexLock lock(mutex_);
  unstored_.push_back({entry, std::move(done)});
  const uint64_t number = stored_writes_ + unstored_.size();
  lock.Unlock();
  log_->Append(std::move(entry),
               std::bind_front(&RevisionLog::OnStored, shared_from_this(), number));
}

// All writes up to `number` become readable at once, so that no checkpoint falls inside a commit.
// A cluster depends on that, since it stores and drops a commit's revisions as one key.
void RevisionLog::OnStored(uint64_t number, const absl::Status& status) {
  MutexLock lock(mutex_);
  failure_.Update(status);
  for (; stored_writes_ < number; ++stored_writes_, unstored_.pop_front()) {
    Write& write = unanswered_.emplace_back(std::move(unstored_.front()));
    write.outcome = failure_;
    const EntryPointer entry = std::move(write.entry);
    if (!entry || !failure_.ok()) continue;
    history_.Add(entry->diff, options_.cached_diff_bytes.value_or(SIZE_MAX));
    if (entry->settings) in_force_ = {*entry->settings, entry->diff->revision};
    unfolded_bytes_ += entry->bytes();
    log_bytes_ += entry->bytes();
    latest_edges_ = {};
  }
  if (failure_.ok()) StartFoldIfDue();
  lock.Unlock();
  AnswerInOrder();
}

// Only one thread answers at a time, so that no answer passes another. If writers outrun the folds,
// their answers wait, which holds them back and keeps the log bounded.
void RevisionLog::AnswerInOrder() {
  MutexLock lock(mutex_);
  if (std::exchange(answering_, true)) return;
  while (!unanswered_.empty()) {
    if (folding_ && closed_.ok() && unfolded_bytes_ > kMostFoldsBehind * FoldBytes()) break;
    Write write = std::move(unanswered_.front());
    unanswered_.pop_front();
    lock.Unlock();
    // A server that has been paused past its lease acknowledges nothing when it wakes.
    std::exchange(write.done, nullptr)(write.outcome.ok() ? log_->CheckLease() : write.outcome);
    lock.Lock();
  }
  answering_ = false;
}

size_t RevisionLog::FoldBytes() const {
  return std::max(options_.least_fold_bytes, checkpoint_.bytes);
}

void RevisionLog::RequestFold() {
  const MutexLock lock(mutex_);
  if (closed_.ok() && checkpoint_.snapshot->revision() < history_.latest())
    StartFoldIfDue(/*requested=*/true);
}

void RevisionLog::Reclaim() {
  MutexLock lock(mutex_);
  // The two sizes differ only while a fold runs, and after one has failed.
  if (log_bytes_ == 0 || log_bytes_ != unfolded_bytes_ || Clock::now() < reclaim_at_) return;
  reclaim_at_ = Clock::now() + std::chrono::seconds(10);
  lock.Unlock();
  RequestFold();
}

// After a fold has failed, the next is due once the log has grown as much again, or on request.
void RevisionLog::StartFoldIfDue(bool requested) {
  if (folding_ || (!requested && unfolded_bytes_ <= FoldBytes())) return;
  const absl::StatusOr<Version> version = Latest();
  if (!version.ok()) return;
  folding_ = true;
  unfolded_bytes_ = 0;
  log_->Cut();
  options_.folder.Post([self = shared_from_this(), source = std::make_shared<Version>(*version)] {
    self->checkpoints_->Write(source, *self, std::bind_front(&RevisionLog::EndFold, self));
  });
}

// The fold's source still holds the old checkpoint and log, so they are not freed under the lock.
void RevisionLog::EndFold(absl::StatusOr<Checkpoint> fresh) {
  NoteIfDamage(fresh.status());
  MutexLock lock(mutex_);
  folding_ = false;
  if (fresh.ok() && closed_.ok()) {
    std::swap(checkpoint_, *fresh);
    log_bytes_ = unfolded_bytes_;
    const uint64_t revision = checkpoint_.snapshot->revision();
    log_->Trim(revision, std::min(revision, history_.oldest()));
    StartFoldIfDue();
  }
  lock.Unlock();
  AnswerInOrder();
}

void RevisionLog::Close(const absl::Status& reason) {
  MutexLock lock(mutex_);
  closed_.Update(reason);
  const Checkpoint last = std::exchange(checkpoint_, {});
  lock.Unlock();
  log_->Close();
  AnswerInOrder();
}

absl::Status RevisionLog::Verify(absl::FunctionRef<absl::Status()> goes_on) const {
  RETURN_IF_ERROR(goes_on());
  RETURN_IF_ERROR(ReadHistory({0, revision()}).status());
  ASSIGN_OR_RETURN(const Version version, OpenVersion());
  absl::Status status = version.ReadWriters().status();
  for (const EdgeSet set : {EdgeSet::kGraph, EdgeSet::kSpanner}) {
    const absl::StatusOr<PartSource> edges = status.ok() ? version.ReadEdges(set) : status;
    status = edges.ok() ? ForEachPart(*edges, [&](const v1::Updates&) { return goes_on(); })
                        : edges.status();
  }
  NoteIfDamage(status);
  return status;
}

void RevisionLog::NoteIfDamage(const absl::Status& status) const {
  const MutexLock lock(mutex_);
  if (absl::IsDataLoss(status)) damage_.Update(status);
}

absl::Status RevisionLog::damage() const {
  const MutexLock lock(mutex_);
  return damage_;
}

size_t RevisionLog::stored_bytes() const {
  const MutexLock lock(mutex_);
  return checkpoint_.bytes + log_bytes_;
}

uint64_t RevisionLog::revision() const {
  const MutexLock lock(mutex_);
  return history_.latest();
}

uint64_t RevisionLog::oldest() const {
  const MutexLock lock(mutex_);
  return history_.oldest();
}

RevisionLog::Reach RevisionLog::ReachFrom(int64_t time) const {
  const MutexLock lock(mutex_);
  return {history_.LastBefore(time), history_.oldest(), history_.oldest_time()};
}

RevisionLog::InForce RevisionLog::in_force() const {
  const MutexLock lock(mutex_);
  return in_force_;
}

bool RevisionLog::HasAtHand(uint64_t after) const {
  const MutexLock lock(mutex_);
  return !options_.cached_diff_bytes || history_.IsCachedAfter(after);
}

absl::StatusOr<Version> RevisionLog::Latest() const {
  RETURN_IF_ERROR(closed_);
  ASSIGN_OR_RETURN(auto reader, log_->Pin());
  return Version(
      kind_,
      {options_.remembered_writers, options_.most_summary_bytes, options_.spool, options_.names},
      checkpoint_.snapshot, std::move(reader), history_.latest());
}

absl::StatusOr<Version> RevisionLog::OpenVersion() const {
  const MutexLock lock(mutex_);
  return Latest();
}

Views RevisionLog::OpenViews() const {
  Views views;
  const MutexLock lock(mutex_);
  views.settings = in_force_.settings;
  const absl::StatusOr<Version> version = Latest();
  // A reader holds three parsed parts and a message, unless the graph is smaller than that.
  const size_t bytes = std::min(4 * (kind_.named ? kNameTableBytes : kFragmentBytes),
                                (kind_.named ? 32 : 8) * (checkpoint_.bytes + log_bytes_));
  for (const EdgeSet set : {EdgeSet::kSpanner, EdgeSet::kGraph}) {
    std::weak_ptr<SharedEdges>& latest = latest_edges_[static_cast<size_t>(set)];
    std::shared_ptr<SharedEdges> edges = latest.lock();
    if (!edges || !version.ok()) {
      latest = edges = std::make_shared<SharedEdges>();
      edges->log = weak_from_this();
      edges->prepare = [version, set] {
        return version.ok() ? version->ReadForClients(set) : version.status();
      };
    }
    (set == EdgeSet::kGraph ? views.graph : views.spanner) =
        std::make_unique<View>(history_.latest(), bytes, [edges] { return edges->Read(); });
  }
  return views;
}

// The lease is checked so that a subscriber gets not even a bookmark from a deposed server.
absl::StatusOr<Diffs> RevisionLog::ReadDiffs(uint64_t after, size_t most) const {
  RETURN_IF_ERROR(log_->CheckLease());
  MutexLock lock(mutex_);
  if (after < history_.oldest()) return errors::HistoryGone(after, history_.oldest());
  if (most == 0 || history_.IsCachedAfter(after)) return history_.Cached(after, most);
  RETURN_IF_ERROR(closed_);
  const Range range = history_.RangeAfter(after, most, kFragmentBytes);
  ASSIGN_OR_RETURN(const auto reader, log_->Pin());
  lock.Unlock();
  Diffs diffs;
  const absl::Status status = reader->ForEachDiff(range, [&](const DiffPointer& diff) {
    diffs.push_back(diff);
    return absl::OkStatus();
  });
  NoteIfDamage(status);
  RETURN_IF_ERROR(status);
  return diffs;
}

// It reads a few at a time so as not to hold up appends, which may evict the oldest meanwhile.
absl::StatusOr<Diffs> RevisionLog::ReadHistory(Range range) const {
  Diffs all;
  while (range.after < range.last) {
    const absl::StatusOr<Diffs> some =
        ReadDiffs(range.after, std::min<uint64_t>(1024, range.last - range.after));
    if (absl::IsOutOfRange(some.status())) {
      all.clear();
      range.after = oldest();
      continue;
    }
    RETURN_IF_ERROR(some.status());
    all.insert(all.end(), some->begin(), some->end());
    range.after += some->size();
  }
  return all;
}

absl::StatusOr<std::vector<Record>> RevisionLog::ReadRecords(uint64_t after, size_t most) const {
  ASSIGN_OR_RETURN(const Version version, OpenVersion());
  absl::StatusOr<std::vector<Record>> records = version.ReadRecords(after, most);
  NoteIfDamage(records.status());
  return records;
}

}  // namespace dynspan::server
