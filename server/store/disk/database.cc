#include "server/store/disk/database.h"

#include <pthread.h>
#include <rocksdb/write_batch.h>

#include <future>
#include <utility>

#include "server/run/errors.h"
#include "server/run/log.h"
#include "server/store/disk/tally.h"

namespace dynspan::server {
namespace {

// A commit takes no more writes once it has this much, so that a small one waits for little.
constexpr size_t kGroupBytes = size_t{4} << 20;

rocksdb::Options OptionsFor(const DiskOptions& disk, bool is_new) {
  rocksdb::Options options;
  if (disk.env != nullptr) options.env = disk.env;
  options.create_if_missing = is_new;
  // A power cut may leave anything after the last sync. The tally tells that from damage.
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

}  // namespace

absl::Status ReadStatus(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  const bool damage = !status.IsIOError() || status.IsPathNotFound();
  return damage ? errors::StoreDamaged(status.ToString())
                : errors::StoreUnreadable(status.ToString());
}

Database::Database(const DiskOptions& options, Directory directory, Executor& background)
    : background_(background),
      min_free_bytes_(options.min_free_bytes),
      directory_(std::move(directory)),
      rocks_options_(OptionsFor(options, directory_.is_new())) {}

absl::StatusOr<std::shared_ptr<Database>> Database::Open(const DiskOptions& options,
                                                         Executor& background) {
  absl::StatusOr<Directory> directory = Directory::Open(options.directory);
  if (!directory.ok()) return directory.status();
  const auto self = std::make_shared<Database>(options, *std::move(directory), background);
  if (absl::Status status = self->CheckNothingIsMissing(); !status.ok()) return status;
  rocksdb::DB* rocks = nullptr;
  const auto opened = rocksdb::DB::Open(self->rocks_options_, self->directory_.rocksdb(), &rocks);
  if (opened.IsIOError()) return absl::InternalError(opened.ToString());
  if (!opened.ok()) return ReadStatus(opened);
  self->rocks_.reset(rocks);
  if (absl::Status status = self->directory_.Seal(); !status.ok()) return status;
  self->writer_ = std::thread(&Database::Work, self.get());
  pthread_setname_np(self->writer_.native_handle(), "dynspan-commit");
  return self;
}

// It only reads, since opening for writing would discard what follows the damage.
absl::Status Database::CheckNothingIsMissing() {
  if (directory_.is_new()) return absl::OkStatus();
  rocksdb::DB* rocks = nullptr;
  const auto opened = rocksdb::DB::OpenForReadOnly(rocks_options_, directory_.rocksdb(), &rocks);
  if (!opened.ok()) return ReadStatus(opened);
  const std::unique_ptr<rocksdb::DB> owner(rocks);
  const absl::StatusOr<uint64_t> noted = directory_.NotedCommit();
  const absl::StatusOr<uint64_t> last = noted.ok() ? CheckTally(*rocks, *noted) : noted;
  commits_ = last.value_or(0);
  return last.status();
}

void Database::Submit(Fill fill, GraphStore::Done done) {
  std::unique_lock lock(mutex_);
  if (stopped_) {
    lock.unlock();
    return done(errors::ShuttingDown());
  }
  Write& write = queue_.emplace_back();
  write.fill = std::move(fill);
  write.done = std::move(done);
  lock.unlock();
  wake_.notify_one();
}

absl::Status Database::Commit(Fill fill) {
  const auto result = std::make_shared<std::promise<absl::Status>>();
  std::future<absl::Status> answer = result->get_future();
  Submit(std::move(fill), [result](const absl::Status& status) { result->set_value(status); });
  return answer.get();
}

void Database::Stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  if (writer_.joinable()) writer_.join();
}

void Database::Work() {
  std::deque<Write> writes;
  while (true) {
    {
      std::unique_lock lock(mutex_);
      wake_.wait(lock, [this] { return stopping_ || !queue_.empty(); });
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
    const std::lock_guard lock(mutex_);
    sample_.sync_nanoseconds.Observe(Clock::now() - start);
  }
  for (; count > 0; --count, writes.pop_front()) {
    writes.front().done(status.ok() ? writes.front().status : status);
  }
}

void Database::Fail(const absl::Status& reason) {
  const std::lock_guard lock(mutex_);
  if (failure_.ok()) Log(Level::kError, "store_failed", {{"cause", reason.message()}});
  failure_.Update(reason);
}

absl::Status Database::failure() const {
  const std::lock_guard lock(mutex_);
  return failure_;
}

absl::Status Database::CheckRoom(Need need) const {
  const uint64_t free = directory_.FreeBytes();
  const bool enough = need == Need::kCheckpoint ? free >= min_free_bytes_ / 2
                      : need == Need::kBatch    ? free >= min_free_bytes_
                                                : free / 2 >= min_free_bytes_;
  return enough ? absl::OkStatus() : errors::DiskFull(free, min_free_bytes_);
}

void Database::CountCheckpoint(bool written) {
  const std::lock_guard lock(mutex_);
  ++(written ? sample_.checkpoints : sample_.failed_checkpoints);
}

StoreSample Database::Sample() const {
  std::unique_lock lock(mutex_);
  StoreSample sample = sample_;
  sample.failed = !failure_.ok();
  lock.unlock();
  sample.bytes = directory_.UsedBytes() + spooled_bytes_;
  sample.free_bytes = directory_.FreeBytes();
  return sample;
}

}  // namespace dynspan::server
