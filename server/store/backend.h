// What a RevisionLog needs from the place where a graph is kept: a log, and checkpoints. The
// folders memory/, disk/ and etcd/ each implement both. Any thread may call these interfaces.
#ifndef DYNSPAN_SERVER_STORE_BACKEND_H_
#define DYNSPAN_SERVER_STORE_BACKEND_H_

#include <cstdint>
#include <functional>
#include <memory>

#include "absl/functional/function_ref.h"
#include "server/store/revision.h"

namespace dynspan::server {

// G, H and the writers at one revision. It never changes.
class Snapshot {
 public:
  virtual ~Snapshot() = default;
  virtual uint64_t revision() const = 0;
  // The source keeps alive only what it needs for its own set.
  virtual absl::StatusOr<PartSource> ReadEdges(EdgeSet set) const = 0;
  virtual absl::StatusOr<stored::Writers> ReadWriters() const = 0;
};

// A snapshot that is stored whole, so that the log before it is not needed.
struct Checkpoint {
  std::shared_ptr<const Snapshot> snapshot;
  size_t bytes = 0;
};

// Reads what a log held when it was pinned, whatever is trimmed later. Each call stops at an error,
// also one from `take`.
class LogReader {
 public:
  using TakeBatch = absl::FunctionRef<absl::Status(const stored::Batch&)>;
  using TakeDiff = absl::FunctionRef<absl::Status(const DiffPointer&)>;

  virtual ~LogReader() = default;
  virtual absl::Status ForEachBatch(Range range, TakeBatch take) const = 0;
  virtual absl::Status ForEachDiff(Range range, TakeDiff take) const = 0;
};

class LogBackend {
 public:
  virtual ~LogBackend() = default;

  // Makes an entry durable and readable, and then calls `done`, maybe inside this call. A null
  // entry only waits for the earlier ones. An outcome also holds for every earlier entry that has
  // had none, so a backend that commits several together need only call the last one's `done`.
  virtual void Append(EntryPointer entry, Done done) = 0;
  // It takes constant time.
  virtual absl::StatusOr<std::shared_ptr<const LogReader>> Pin() const = 0;
  // A hint that a fold of all entries so far is starting, and that Trim will follow.
  virtual void Cut() {}
  // Drops the batches up to one revision, and the diffs up to another that is no later.
  virtual void Trim(uint64_t batches, uint64_t diffs) = 0;
  // Frees the entries that it holds in memory. Pin is not called again.
  virtual void Close() {}

  // Returns an error if no batch should start now, since it might not fit. Append still works.
  virtual absl::Status CheckRoom() const { return absl::OkStatus(); }
  // Call it before an entry with new settings. It blocks, and returns an error while a cluster has
  // a server that would not understand them.
  virtual absl::Status AllowNewSettings() { return absl::OkStatus(); }
  // In a cluster, these return an error once this server's ownership of the graph has ended, and
  // once its lease has. The second implies the first.
  virtual absl::Status CheckCurrent() const { return absl::OkStatus(); }
  virtual absl::Status CheckLease() const { return absl::OkStatus(); }
};

class RevisionLog;

class CheckpointBackend {
 public:
  using OnWritten = std::function<void(absl::StatusOr<Checkpoint>)>;

  virtual ~CheckpointBackend() = default;
  // Stores `source` as the graph's checkpoint, and then calls `done` from any thread. It runs on
  // the pool for folds, and may block. `log` stays valid until `done` is called.
  virtual void Write(std::shared_ptr<const Snapshot> source, const RevisionLog& log,
                     OnWritten done) = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_BACKEND_H_
