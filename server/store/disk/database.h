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
#include <thread>

#include "absl/status/statusor.h"
#include "server/metrics/store_sample.h"
#include "server/store/disk/directory.h"
#include "server/store/disk/disk_store.h"

namespace dynspan::server {

// A failure to read, as damage if that is what it shows.
absl::Status ReadStatus(const rocksdb::Status& status);

class Database {
 public:
  // Adds one atomic write to a commit; or adds nothing, and returns an error.
  using Fill = std::function<absl::Status(rocksdb::WriteBatch&)>;

  static absl::StatusOr<std::shared_ptr<Database>> Open(const DiskOptions& options);
  Database(const DiskOptions& options, Directory directory);  // For Open.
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
  absl::Status CheckRoom() const;

  void CountCheckpoint(bool written);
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

  absl::Status CheckNothingIsMissing() const;
  void Work();
  // Commits and answers some from the front.
  void CommitGroup(std::deque<Write>& writes);

  const uint64_t min_free_bytes_;
  Directory directory_;
  const rocksdb::Options rocks_options_;
  std::unique_ptr<rocksdb::DB> rocks_;
  std::atomic<bool> stopping_ = false;

  mutable std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Write> queue_;  // As many as the graphs' hosts let be unanswered.
  bool stopped_ = false;
  absl::Status failure_;
  StoreSample sample_;
  std::thread writer_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_DATABASE_H_
