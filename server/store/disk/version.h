// One revision of a graph on disk, as a checkpoint and the log after it; and reading it.
#ifndef DYNSPAN_SERVER_STORE_DISK_VERSION_H_
#define DYNSPAN_SERVER_STORE_DISK_VERSION_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "server/store/disk/checkpoint.h"
#include "server/store/disk/log.h"
#include "server/store/fold.h"

namespace dynspan::server {

struct DiskVersion {
  GraphLog::Range range() const { return {checkpoint ? checkpoint->revision() : 0, revision}; }

  // The log's encoded v1::Updates to G or to H, in order.
  absl::Status ForEachUpdates(EdgeSet set,
                              absl::FunctionRef<absl::Status(const std::string&)> take) const;
  absl::StatusOr<std::shared_ptr<const LogSummary>> Summarise(EdgeSet set) const;
  absl::StatusOr<PartSource> Read(EdgeSet set) const;
  absl::StatusOr<WriterTable> ReadWriters(size_t capacity) const;

  v1::Settings settings;
  std::shared_ptr<const Checkpoint> checkpoint;  // Null stands for an empty graph at revision 0.
  GraphLog log;
  uint64_t revision;
};

// G or H at one revision, for all of its views. If the log's summary is large, the edges are set
// down in a file with no name, so that readers who are slow hold little memory.
class DiskImage {
 public:
  DiskImage(std::shared_ptr<const Database> database, DiskVersion version, EdgeSet set)
      : database_(std::move(database)), version_(std::move(version)), set_(set) {}

  absl::StatusOr<PartSource> Read();

 private:
  class Spool;

  absl::Status Prepare(const DiskVersion& version);

  const std::shared_ptr<const Database> database_;
  std::optional<DiskVersion> version_;  // Until it is prepared.
  const EdgeSet set_;
  std::once_flag prepared_;
  absl::Status failure_;
  // Either the spool, or the other two.
  std::shared_ptr<const Spool> spool_;
  std::shared_ptr<const Checkpoint> checkpoint_;
  std::shared_ptr<const LogSummary> summary_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_VERSION_H_
