#include "server/store/disk/database.h"

#include <pthread.h>
#include <rocksdb/write_batch.h>

#include <utility>

#include "server/base/errors.h"
#include "server/base/files.h"
#include "server/base/log.h"
#include "server/store/disk/keys.h"
#include "server/store/disk/tally.h"

namespace dynspan::server {
namespace {

// A commit takes no more writes once it is this large, so that a small write never waits long.
constexpr size_t kGroupBytes = size_t{4} << 20;

rocksdb::Options OptionsFor(const DiskOptions& disk, bool is_new) {
  rocksdb::Options options;
  if (disk.env != nullptr) options.env = disk.env;
  options.create_if_missing = is_new;
  // A power cut may leave anything after the last sync. tally.h tells that apart from damage.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
  options.merge_operator = TallyOperator();
  options.db_host_id = "";
  options.max_bgerror_resume_count = 0;
  options.compression = rocksdb::kNoCompression;  // Varints gain little from it.
  options.write_buffer_size = disk.write_buffer_bytes;
  options.max_write_buffer_number = 4;
  options.target_file_size_base = disk.write_buffer_bytes;
  options.max_bytes_for_level_base = 4 * disk.write_buffer_bytes;
  options.level_compaction_dynamic_level_bytes = true;
  options.bytes_per_sync = 1 << 18;  // A large file synced at once would stall the commits' syncs.
  options.avoid_unnecessary_blocking_io = true;
  options.max_open_files = 256;
  // RocksDB's own files stay small too.
  options.max_manifest_file_size = 1 << 20;
  options.manifest_preallocation_size = 1 << 16;
  options.info_log_level = rocksdb::WARN_LEVEL;
  options.max_log_file_size = 1 << 20;
  options.keep_log_file_num = 2;
  options.stats_dump_period_sec = options.stats_persist_period_sec = 0;
  return options;
}

bool IsLarge(rocksdb::DB& rocks, const rocksdb::Range& range) {
  uint64_t bytes = 0;
  rocks.GetApproximateSizes(&range, 1, &bytes).PermitUncheckedError();
  return bytes >= uint64_t{64} << 10;
}

// One pass misses what a compaction that is already running moves to a deeper level.
void Compact(rocksdb::DB& rocks, const rocksdb::Range& range) {
  rocksdb::CompactRangeOptions options;
  options.exclusive_manual_compaction = false;
  options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
  for (int pass = 0; pass < 3; ++pass) {
    if (!rocks.CompactRange(options, &range.start, &range.limit).ok()) return;
    if (!IsLarge(rocks, range)) return;
  }
}

}  // namespace

absl::Status ReadStatus(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  const bool damage = !status.IsIOError() || status.IsPathNotFound();
  return damage ? errors::StoreDamaged(status.ToString())
                : errors::StoreUnreadable(status.ToString());
}

Database::Database(const DiskOptions& options, DataDirectory directory, Executor& background)
    : background_(background),
      min_free_bytes_(options.min_free_bytes),
      directory_(std::move(directory)),
      rocks_options_(OptionsFor(options, directory_.is_new())) {}

absl::StatusOr<std::shared_ptr<Database>> Database::Open(const DiskOptions& options,
                                                         Executor& background) {
  ASSIGN_OR_RETURN(DataDirectory directory, DataDirectory::Open(options.directory));
  const auto self = std::make_shared<Database>(options, std::move(directory), background);
  RETURN_IF_ERROR(self->CheckNothingIsMissing());
  rocksdb::DB* rocks = nullptr;
  const auto opened = rocksdb::DB::Open(self->rocks_options_, self->directory_.rocksdb(), &rocks);
  if (opened.IsIOError()) return absl::InternalError(opened.ToString());
  if (!opened.ok()) return ReadStatus(opened);
  self->rocks_.reset(rocks);
  RETURN_IF_ERROR(self->directory_.Seal());
  self->writer_ = std::thread(&Database::Work, self.get());
  pthread_setname_np(self->writer_.native_handle(), "dynspan-commit");
  return self;
}

// It opens RocksDB read-only, since opening it for writing would discard what follows any damage.
absl::Status Database::CheckNothingIsMissing() {
  if (directory_.is_new()) return absl::OkStatus();
  rocksdb::DB* rocks = nullptr;
  RETURN_IF_ERROR(
      ReadStatus(rocksdb::DB::OpenForReadOnly(rocks_options_, directory_.rocksdb(), &rocks)));
  const std::unique_ptr<rocksdb::DB> owner(rocks);
  ASSIGN_OR_RETURN(const uint64_t noted, directory_.NotedCommit());
  ASSIGN_OR_RETURN(commits_, CheckTally(*rocks, noted));
  return absl::OkStatus();
}

void Database::Submit(Fill fill, Done done) {
  MutexLock lock(mutex_);
  if (stopped_) {
    lock.Unlock();
    return done(errors::ShuttingDown());
  }
  queue_.push_back({std::move(fill), std::move(done), {}});
  lock.Unlock();
  wake_.Signal();
}

void Database::Stop() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  wake_.Signal();
  if (writer_.joinable()) writer_.join();
}

void Database::Work() {
  std::deque<Write> writes;
  while (true) {
    {
      MutexLock lock(mutex_);
      while (!stopping_ && queue_.empty()) wake_.Wait(lock);
      stopped_ = queue_.empty();
      if (stopped_) return;
      writes.swap(queue_);
    }
    while (!writes.empty()) CommitGroup(writes);
  }
}

void Database::CommitGroup(std::deque<Write>& writes) {
  absl::Status status = failure();
  rocksdb::WriteBatch batch;
  size_t count = 0;
  for (; count < writes.size() && batch.GetDataSize() < kGroupBytes; ++count) {
    if (status.ok()) writes[count].status = writes[count].fill(batch);
  }
  if (batch.Count() > 0) {
    AddToTally(++commits_, batch);
    rocksdb::WriteOptions options;
    options.sync = true;
    const Clock::time_point start = Clock::now();
    if (const rocksdb::Status written = rocks_->Write(options, &batch); written.ok()) {
      directory_.NoteCommitted(commits_);
    } else {
      Fail(status = errors::StoreFailed(written.ToString()));
    }
    const MutexLock lock(mutex_);
    sample_.sync_nanoseconds.Observe(Clock::now() - start);
  }
  for (; count > 0; --count, writes.pop_front()) {
    writes.front().done(status.ok() ? writes.front().status : status);
  }
}

void Database::Fail(const absl::Status& reason) {
  const MutexLock lock(mutex_);
  if (failure_.ok()) Log(Level::kError, "store_failed", {{"cause", reason.message()}});
  failure_.Update(reason);
}

absl::Status Database::failure() const {
  const MutexLock lock(mutex_);
  return failure_;
}

absl::Status Database::CheckRoom(Need need) const {
  const uint64_t free = FreeBytesAt(directory_.path());
  const bool enough = need == Need::kCheckpoint ? free >= min_free_bytes_ / 2
                      : need == Need::kBatch    ? free >= min_free_bytes_
                                                : free / 2 >= min_free_bytes_;
  return enough ? absl::OkStatus() : errors::DiskFull(free, min_free_bytes_);
}

void Database::CountCheckpoint(bool written) {
  const MutexLock lock(mutex_);
  ++(written ? sample_.checkpoints : sample_.failed_checkpoints);
}

StoreSample Database::Sample() const {
  MutexLock lock(mutex_);
  StoreSample sample = sample_;
  sample.failed = !failure_.ok();
  lock.Unlock();
  sample.bytes = directory_.UsedBytes() + spooled_bytes_.total();
  sample.free_bytes = FreeBytesAt(directory_.path());
  return sample;
}

std::shared_ptr<const rocksdb::Snapshot> Database::Pin() {
  return {rocks_->GetSnapshot(), [self = shared_from_this()](const rocksdb::Snapshot* snapshot) {
            self->rocks_->ReleaseSnapshot(snapshot);
            self->ReclaimUnpinned();
          }};
}

// By itself, RocksDB might never come to compact the range of a deleted graph.
void Database::Reclaim(std::string first, std::string past) {
  {
    const MutexLock lock(mutex_);
    unused_.push_back({std::move(first), std::move(past), rocks_->GetLatestSequenceNumber()});
  }
  ReclaimUnpinned();
}

void Database::ReclaimIfLarge(uint64_t first_id, uint64_t past_id) {
  const std::string first = keys::Log(first_id), past = keys::Log(past_id);
  if (IsLarge(*rocks_, {first, past})) Reclaim(first, past);
}

void Database::ReclaimUnpinned() {
  const MutexLock lock(mutex_);
  for (; !unused_.empty() && !stopping_; unused_.pop_front()) {
    uint64_t oldest = 0;
    rocks_->GetIntProperty(rocksdb::DB::Properties::kOldestSnapshotSequence, &oldest);
    if (oldest != 0 && oldest < unused_.front().since) return;
    background_.Post([self = shared_from_this(), unused = unused_.front()] {
      if (!self->stopping_) Compact(*self->rocks_, {unused.first, unused.past});
    });
  }
}

}  // namespace dynspan::server
