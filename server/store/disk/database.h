// The RocksDB of a data directory, with the one thread that writes to it. Writes that wait together
// share a sync. Any thread may call it.
#ifndef DYNSPAN_SERVER_STORE_DISK_DATABASE_H_
#define DYNSPAN_SERVER_STORE_DISK_DATABASE_H_

#include <rocksdb/db.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "absl/status/statusor.h"
#include "server/metrics/store_sample.h"
#include "server/store/disk/directory.h"
#include "server/store/disk/disk_store.h"

namespace dynspan::server {

// A failure to read, as damage if that is what it shows.
absl::Status ReadStatus(const rocksdb::Status& status);

class Database : public std::enable_shared_from_this<Database> {
 public:
  // Adds one atomic write to a commit; or adds nothing, and returns an error.
  using Fill = std::function<absl::Status(rocksdb::WriteBatch&)>;

  static absl::StatusOr<std::shared_ptr<Database>> Open(const DiskOptions& options,
                                                        Executor& background);
  Database(const DiskOptions& options, Directory directory, Executor& background);  // For Open.
  ~Database() { Stop(); }

  // Calls `fill`, and then `done` once that is synced: on the writing thread, in order. After a
  // failure or Stop it calls only `done`, maybe at once.
  void Submit(Fill fill, GraphStore::Done done);
  // The same, and waits.
  absl::Status Commit(Fill fill);
  // Finishes the writes so far. The last owner must not be one of them.
  void Stop();
  bool stopping() const { return stopping_; }

  // Refuses all later writes. After a failed sync nobody knows what the files hold, so only reading
  // them afresh is safe.
  void Fail(const absl::Status& reason);
  absl::Status failure() const;
  // As a disk fills, temporary files stop first, and last the checkpoints that let logs go.
  enum class Need : uint8_t { kTemporary, kBatch, kCheckpoint };
  absl::Status CheckRoom(Need need = Need::kBatch) const;

  std::shared_ptr<const rocksdb::Snapshot> Pin();
  // Frees the space of these deleted graphs' logs, once no snapshot can see them.
  void Reclaim(uint64_t first_id, uint64_t past_id);
  // The same for ids that are unused at the start, since the server may have ended in between.
  void ReclaimIfLarge(uint64_t first_id, uint64_t past_id);

  void CountCheckpoint(bool written);
  void CountSpooled(int64_t bytes) const { spooled_bytes_ += bytes; }
  StoreSample Sample() const;

  rocksdb::DB& rocks() const { return *rocks_; }
  const rocksdb::Options& rocks_options() const { return rocks_options_; }
  const Directory& directory() const { return directory_; }

 private:
  struct Write {
    Fill fill;
    GraphStore::Done done;
    absl::Status status;
  };

  struct Unused {
    std::string first, past;
    rocksdb::SequenceNumber since;
  };

  absl::Status CheckNothingIsMissing();
  void ReclaimUnpinned();
  void Work();
  // Commits and answers some from the front.
  void CommitGroup(std::deque<Write>& writes);

  Executor& background_;
  const uint64_t min_free_bytes_;
  Directory directory_;
  const rocksdb::Options rocks_options_;
  std::unique_ptr<rocksdb::DB> rocks_;
  std::atomic<bool> stopping_ = false;
  mutable std::atomic<int64_t> spooled_bytes_ = 0;
  uint64_t commits_ = 0;  // The writing thread's.

  mutable std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Write> queue_;  // As many as the graphs' hosts let be unanswered.
  std::deque<Unused> unused_;
  bool stopped_ = false;
  absl::Status failure_;
  StoreSample sample_;
  std::thread writer_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_DATABASE_H_
