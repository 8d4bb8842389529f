// A store in a data directory, which survives crashes and power cuts. RocksDB holds each graph's
// settings and log, and each checkpoint is a file beside it. docs/storage.md has the format.
#ifndef DYNSPAN_SERVER_STORE_DISK_DISK_STORE_H_
#define DYNSPAN_SERVER_STORE_DISK_DISK_STORE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/store/store.h"

namespace rocksdb {
class Env;
}

namespace dynspan::server {

struct DiskOptions {
  std::string directory;
  // With less free space than this, new batches and graphs are refused.
  uint64_t min_free_bytes = uint64_t{128} << 20;
  // What RocksDB gathers in memory before it writes a table.
  size_t write_buffer_bytes = size_t{16} << 20;
  // The files as RocksDB sees them, if not the machine's. It must outlive every graph.
  rocksdb::Env* env = nullptr;
};

// `folder` runs the checkpoints. `remembered_writers` is the capacity of each WriterTable.
absl::StatusOr<std::unique_ptr<Store>> OpenDiskStore(const DiskOptions& disk,
                                                     const StoreOptions& options,
                                                     size_t remembered_writers, Executor& folder);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_DISK_STORE_H_
