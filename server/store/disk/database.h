// The RocksDB of a data directory, with the one thread that writes to it. Writes that wait together
// share a sync. Any thread may call it.
#ifndef DYNSPAN_SERVER_STORE_DISK_DATABASE_H_
#define DYNSPAN_SERVER_STORE_DISK_DATABASE_H_

#include <rocksdb/db.h>

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <thread>

#include "absl/status/statusor.h"
#include "proto/common/mutex.h"
#include "server/base/counter.h"
#include "server/store/disk/data_directory.h"
#include "server/store/disk/disk_store.h"

namespace dynspan::server {

// Converts the outcome of a read. It is DataLoss if the failure shows damage.
absl::Status ReadStatus(const rocksdb::Status& status);

// An iterator over the keys from `first` up to but excluding `past`. The bounds keep RocksDB from
// walking through what has been deleted beyond them.
class Scan {
 public:
  Scan(rocksdb::DB& rocks, std::string first, std::string past,
       const rocksdb::Snapshot* pin = nullptr)
      : first_(std::move(first)), past_(std::move(past)) {
    rocksdb::ReadOptions options;
    options.snapshot = pin;
    options.iterate_lower_bound = &lower_;
    options.iterate_upper_bound = &upper_;
    at_.reset(rocks.NewIterator(options));
    at_->Seek(lower_);
  }
  rocksdb::Iterator* operator->() { return at_.get(); }

 private:
  const std::string first_, past_;
  const rocksdb::Slice lower_ = first_, upper_ = past_;
  std::unique_ptr<rocksdb::Iterator> at_;
};

class Database : public std::enable_shared_from_this<Database> {
 public:
  // Either adds one atomic write to a commit, or adds nothing and returns an error.
  using Fill = std::function<absl::Status(rocksdb::WriteBatch&)>;

  static absl::StatusOr<std::shared_ptr<Database>> Open(const DiskOptions& options,
                                                        Executor& background);
  Database(const DiskOptions& options, DataDirectory directory, Executor& background);  // For Open.
  ~Database() { Stop(); }

  // Calls `fill`, and then `done` once that is synced: on the writing thread, in order. After a
  // failure or Stop it calls only `done`, maybe at once.
  void Submit(Fill fill, Done done);
  // The same, and waits.
  absl::Status Commit(const Fill& fill) {
    return AwaitDone([&](const Done& done) { Submit(fill, done); });
  }
  // Finishes the queued writes. None of their callbacks may be the database's last owner.
  void Stop();
  bool stopping() const { return stopping_; }

  // Refuses all later writes. After a failed sync nobody knows what the files hold, so only reading
  // them afresh is safe.
  void Fail(const absl::Status& reason);
  absl::Status failure() const;
  // As a disk fills, temporary files stop first. Checkpoints stop last, since they free the logs.
  enum class Need : uint8_t { kTemporary, kBatch, kCheckpoint };
  absl::Status CheckRoom(Need need = Need::kBatch) const;

  std::shared_ptr<const rocksdb::Snapshot> Pin();
  // Frees the space of a range of deleted keys, once no snapshot can see them.
  void Reclaim(std::string first, std::string past);
  // Does that for the logs of ids that are unused at the start, in case a stop interrupted it.
  void ReclaimIfLarge(uint64_t first_id, uint64_t past_id);

  void CountCheckpoint(bool written);
  Counter& spooled_bytes() { return spooled_bytes_; }
  StoreSample Sample() const;

  rocksdb::DB& rocks() const { return *rocks_; }
  const rocksdb::Options& rocks_options() const { return rocks_options_; }
  const DataDirectory& directory() const { return directory_; }

 private:
  struct Write {
    Fill fill;
    Done done;
    absl::Status status;
  };

  struct Unused {
    std::string first, past;
    rocksdb::SequenceNumber since;
  };

  absl::Status CheckNothingIsMissing();
  void ReclaimUnpinned();
  void Work();
  // Commits some writes from the front with one sync, and answers them.
  void CommitGroup(std::deque<Write>& writes);

  Executor& background_;
  const uint64_t min_free_bytes_;
  DataDirectory directory_;
  const rocksdb::Options rocks_options_;
  std::unique_ptr<rocksdb::DB> rocks_;
  std::atomic<bool> stopping_ = false;
  Counter spooled_bytes_;
  uint64_t commits_ = 0;  // Only the writing thread touches it.

  mutable Mutex mutex_;
  CondVar wake_;
  std::deque<Write> queue_ ABSL_GUARDED_BY(mutex_);  // The graphs' hosts bound its length.
  std::deque<Unused> unused_ ABSL_GUARDED_BY(mutex_);
  bool stopped_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);
  StoreSample sample_ ABSL_GUARDED_BY(mutex_);
  std::thread writer_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_DATABASE_H_
