#include "server/store/etcd/etcd_log.h"

#include <chrono>
#include <functional>
#include <string>
#include <vector>

#include "server/base/status.h"

namespace dynspan::server::cluster {
namespace {

// A larger revision goes into a file, and etcd gets the file's name. That is still one key in one
// transaction, so the revision is stored whole or not at all.
constexpr size_t kMostInlineBytes = size_t{256} << 10;

// A commit costs etcd's members more than a batch costs the engine. So while the host has further
// batches queued, a commit waits briefly for them. It gathers fewer than a writer sends ahead.
constexpr size_t kMostLingering = 8;
constexpr std::chrono::milliseconds kPause{20};

}  // namespace

void EtcdLog::Append(EntryPointer entry, Done done) {
  Pending pending{entry, std::move(done)};
  if (entry) {
    pending.encoded = {
        entry->diff->revision,
        std::make_shared<std::string>(compactor_->archive().Encode(entry->batch, *entry->diff))};
    if (pending.encoded.bytes->size() > kMostInlineBytes) pending.stage = Stage::kNeedsFile;
  }
  MutexLock lock(mutex_);
  needs_files_ |= queue_.emplace_back(std::move(pending)).stage == Stage::kNeedsFile;
  lock.Unlock();
  Advance();
}

void EtcdLog::Advance() {
  MutexLock lock(mutex_);
  absl::Status status = ownership_->Check();
  if (status.ok() && needs_files_ && compactor_->MayRetry()) WriteFiles();
  if (committing_ > 0) return;
  Done last;  // Its outcome also counts for all entries before it.
  for (; !queue_.empty() && !queue_.front().entry; queue_.pop_front())
    last = std::move(queue_.front().done);
  if (status.ok() && !queue_.empty()) status = CommitOrWait();
  for (; !queue_.empty() && !status.ok(); queue_.pop_front()) last = std::move(queue_.front().done);
  lock.Unlock();
  if (last) last(status);
}

void EtcdLog::WriteFiles() {
  needs_files_ = false;
  for (Pending& pending : queue_) {
    if (pending.stage != Stage::kNeedsFile) continue;
    pending.stage = Stage::kWritingFile;
    compactor_->WriteLarge(
        pending.encoded,
        std::bind_front(&EtcdLog::OnFileWritten, shared_from_this(), pending.encoded.number));
  }
}

void EtcdLog::OnFileWritten(uint64_t revision, const absl::StatusOr<stored_cluster::File>& file) {
  MutexLock lock(mutex_);
  for (Pending& pending : queue_) {
    if (pending.encoded.number != revision) continue;
    pending.stage = file.ok() ? Stage::kReady : Stage::kNeedsFile;
    if (file.ok()) pending.encoded.file = *file;
    needs_files_ |= !file.ok();
  }
  lock.Unlock();
  Advance();
}

// While it waits for files it polls, and so also notices if the term ends.
absl::Status EtcdLog::CommitOrWait() {
  const Clock::time_point now = Clock::now();
  if (queue_.front().stage != Stage::kReady || compactor_->IsBehind())
    return AdvanceAt(now + kPause);
  const EntryPointer& last = queue_.back().entry;
  if (last && last->more_follow && queue_.size() < kMostLingering) {
    if (!linger_until_) linger_until_ = now + kPause;
    if (now < *linger_until_) return AdvanceAt(*linger_until_);
  }
  linger_until_.reset();
  return Commit();
}

absl::Status EtcdLog::AdvanceAt(Clock::time_point time) {
  if (std::exchange(timer_set_, true)) return absl::OkStatus();
  return ownership_->session().CallAt(time, [self = shared_from_this()] {
    MutexLock lock(self->mutex_);
    self->timer_set_ = false;
    lock.Unlock();
    self->Advance();
  });
}

// All revisions of one commit go into one key, which is named for the last of them.
absl::Status EtcdLog::Commit() {
  stored_cluster::Tail tail;
  uint64_t last = 0;
  size_t count = 0, bytes = 0;
  const v1::Settings* settings = nullptr;
  for (const Pending& next : queue_) {
    if (next.stage != Stage::kReady || bytes >= kMostInlineBytes) break;
    ++count;
    if (!next.entry) continue;
    last = next.encoded.number;
    if (next.entry->settings) settings = next.entry->settings.get();
    bytes += next.encoded.charge();  // A revision in a file thus ends the commit.
    if (next.encoded.file) *tail.mutable_file() = *next.encoded.file;
    if (!next.encoded.file) tail.add_revisions(*next.encoded.bytes);
  }
  const std::string key = ownership_->session().keys().Tail(ownership_->id(), last);
  RETURN_IF_ERROR(ownership_->Submit({Put(key, tail.SerializeAsString())},
                                     std::bind_front(&EtcdLog::OnCommitted, shared_from_this()),
                                     settings));
  committing_ = count;
  return absl::OkStatus();
}

// The commit counts as in flight until its outcome is reported, so that no later one overtakes it.
void EtcdLog::OnCommitted(const absl::Status& status) {
  std::vector<EncodedRevision> stored;
  Done last;
  MutexLock lock(mutex_);
  for (size_t left = committing_; left > 0; --left, queue_.pop_front()) {
    last = std::move(queue_.front().done);
    if (!status.ok() || !queue_.front().entry) continue;
    memory_->Add(queue_.front().entry);
    stored.push_back(queue_.front().encoded);
  }
  lock.Unlock();
  compactor_->NoteCommitted(stored);
  last(status);
  lock.Lock();
  committing_ = 0;
  lock.Unlock();
  Advance();
}

}  // namespace dynspan::server::cluster
