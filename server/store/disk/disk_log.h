#ifndef DYNSPAN_SERVER_STORE_DISK_DISK_LOG_H_
#define DYNSPAN_SERVER_STORE_DISK_DISK_LOG_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "server/base/errors.h"
#include "server/store/backend.h"
#include "server/store/disk/database.h"

namespace dynspan::server {

// One graph's log in RocksDB. Its readers check for gaps. Own it through a shared_ptr.
class DiskLog final : public LogBackend, public std::enable_shared_from_this<DiskLog> {
 public:
  DiskLog(std::shared_ptr<Database> database, uint64_t id, std::string name)
      : database_(std::move(database)), id_(id), name_(std::move(name)) {}

  // Returns the revisions whose diffs it has; if there are none, the empty range at `checkpoint`.
  absl::StatusOr<Range> FindDiffs(uint64_t checkpoint) const;
  // Replaces `settings` with the last that a revision has brought, if any has.
  absl::Status ReadNewSettings(v1::Settings& settings) const;
  // Deletes the log and the graph's record in one commit. Their space is freed in the background.
  absl::Status Delete();
  absl::Status CheckPresent() const {
    return deleted_ ? errors::GraphDeleted(name_) : absl::OkStatus();
  }

  void Append(EntryPointer entry, Done done) override;
  absl::StatusOr<std::shared_ptr<const LogReader>> Pin() const override;
  void Trim(uint64_t batches, uint64_t diffs) override;
  absl::Status CheckRoom() const override { return database_->CheckRoom(); }

 private:
  const std::shared_ptr<Database> database_;
  const uint64_t id_;
  const std::string name_;
  std::atomic<bool> deleted_ = false;
  std::atomic<size_t> unreclaimed_bytes_ = 0;  // Appended since its space was last freed.
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_DISK_LOG_H_
