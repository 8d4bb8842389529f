#include "server/store/memory/memory_store.h"

#include <cstdint>
#include <string>
#include <utility>

#include "server/base/status.h"
#include "server/store/memory/memory_log.h"

namespace dynspan::server {
namespace {

class MemorySnapshot final : public Snapshot {
 public:
  explicit MemorySnapshot(Contents contents) : contents_(std::move(contents)) {}

  uint64_t revision() const override { return contents_.revision; }
  absl::StatusOr<PartSource> ReadEdges(EdgeSet set) const override {
    return ReadParts(contents_.parts(set));
  }
  absl::StatusOr<stored::Writers> ReadWriters() const override { return contents_.writers; }

 private:
  const Contents contents_;
};

class MemoryCheckpoints final : public CheckpointBackend {
  void Write(std::shared_ptr<const Snapshot> source, const RevisionLog&, OnWritten done) override {
    const absl::StatusOr<Contents> contents = ReadContents(*source);
    contents.ok() ? done(CheckpointOf(*contents)) : done(contents.status());
  }
};

class MemoryStore final : public Store {
 public:
  // Nothing is ever loaded again, so the checkpoints need not remember any writers.
  MemoryStore(const StoreOptions& options, Executor& folder) : options_{options, 0, folder} {}

  absl::StatusOr<std::shared_ptr<RevisionLog>> CreateGraph(const GraphIdentity& graph,
                                                           const Contents& contents) override {
    const uint64_t start = contents.revision;
    return RevisionLog::Open(options_, graph.kind(),
                             {std::make_shared<MemoryLog>(start),
                              std::make_shared<MemoryCheckpoints>(),
                              CheckpointOf(contents),
                              {start, start},
                              {},
                              graph.settings});
  }
  // A graph's memory is freed when its RevisionLog is closed.
  absl::Status DeleteGraph(const GraphIdentity&) override { return absl::OkStatus(); }

 private:
  const LogOptions options_;
};

}  // namespace

std::unique_ptr<Store> NewMemoryStore(const StoreOptions& options, Executor& folder) {
  return std::make_unique<MemoryStore>(options, folder);
}

Checkpoint CheckpointOf(Contents contents) {
  const size_t bytes =
      contents.writers.ByteSizeLong() + BytesOf(*contents.graph) + BytesOf(*contents.spanner);
  return {std::make_shared<MemorySnapshot>(std::move(contents)), bytes};
}

absl::StatusOr<Contents> ReadContents(const Snapshot& source) {
  Contents contents{source.revision()};
  for (const EdgeSet set : {EdgeSet::kGraph, EdgeSet::kSpanner}) {
    ASSIGN_OR_RETURN(const PartSource edges, source.ReadEdges(set));
    ASSIGN_OR_RETURN((set == EdgeSet::kGraph ? contents.graph : contents.spanner),
                     EncodeParts(edges));
  }
  ASSIGN_OR_RETURN(contents.writers, source.ReadWriters());
  return contents;
}

}  // namespace dynspan::server
