// G, H and the writers at one revision, as a RocksDB table file that stands alone. Kept outside the
// database, it is written once, passes through no log, and frees its space the moment it goes.
#ifndef DYNSPAN_SERVER_STORE_DISK_CHECKPOINT_H_
#define DYNSPAN_SERVER_STORE_DISK_CHECKPOINT_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/store/disk/database.h"
#include "server/store/disk/stored.pb.h"
#include "server/store/store.h"

namespace dynspan::server {

// It never changes, and any thread may call it. Own it through a shared_ptr.
class Checkpoint : public std::enable_shared_from_this<Checkpoint> {
 public:
  using Edges = absl::FunctionRef<absl::StatusOr<PartSource>(EdgeSet)>;

  // It names a file, and touches nothing.
  Checkpoint(std::shared_ptr<Database> database, uint64_t graph_id, GraphIdentity graph,
             uint64_t revision);
  ~Checkpoint();

  // Makes the file, and syncs it. After an error there is none.
  absl::Status Write(Edges edges, const WriterTable& writers) const;
  // The file will go with the last reader.
  void Discard() const { discarded_ = true; }

  absl::StatusOr<PartSource> Read(EdgeSet set) const;
  absl::StatusOr<WriterTable> ReadWriters(size_t capacity) const;

  uint64_t revision() const { return revision_; }
  const std::filesystem::path& path() const { return path_; }
  size_t ReadSize() const;

 private:
  class Reader;

  rocksdb::Status WriteFile(Edges edges, const WriterTable& writers, absl::Status& reading) const;

  const std::shared_ptr<Database> database_;
  const GraphIdentity graph_;
  const uint64_t revision_;
  const std::filesystem::path path_;
  mutable std::atomic<bool> discarded_ = false;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_CHECKPOINT_H_
