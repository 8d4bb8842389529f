#ifndef DYNSPAN_SERVER_STORE_STORE_H_
#define DYNSPAN_SERVER_STORE_STORE_H_

#include <memory>
#include <optional>
#include <vector>

#include "server/metrics/samples.h"
#include "server/store/revision_log.h"
#include "server/store/writer_table.h"

namespace dynspan::server {

struct StoredGraph {
  // Reads the writers from the log.
  static absl::StatusOr<StoredGraph> From(const GraphIdentity& identity,
                                          const std::shared_ptr<RevisionLog>& log,
                                          size_t remembered_writers) {
    ASSIGN_OR_RETURN(const Version version, log->OpenVersion());
    ASSIGN_OR_RETURN(const stored::Writers writers, version.ReadWriters());
    return StoredGraph{identity, log, WriterTable(remembered_writers, writers)};
  }

  GraphIdentity identity;
  std::shared_ptr<RevisionLog> store;
  WriterTable writers;
  absl::Status failure = {};  // If the graph is damaged, this says how, and it has no log.
};

// Where a server keeps its graphs. Its calls may block. Apart from the const ones, the caller makes
// one at a time, and never creates a graph whose key is in use.
class Store {
 public:
  virtual ~Store() = default;

  // Returns the graphs that it had when it was opened. Call it once, first. A graph whose own
  // files are damaged is among them, and can be deleted.
  virtual absl::StatusOr<std::vector<StoredGraph>> Load() { return std::vector<StoredGraph>(); }
  virtual absl::StatusOr<std::shared_ptr<RevisionLog>> CreateGraph(const GraphIdentity& graph,
                                                                   const Contents& contents) = 0;
  // Views that are open stay readable.
  virtual absl::Status DeleteGraph(const GraphIdentity& graph) = 0;
  // Answers all appends so far, and gives up background work. Later appends may fail.
  virtual void Close() {}

  // Returns OK, or the reason why it takes no writes.
  virtual absl::Status failure() const { return absl::OkStatus(); }
  // Returns OK, or why it refuses batches for now although it can still be read.
  virtual absl::Status CheckRoom() const { return absl::OkStatus(); }
  // A store in memory has no figures.
  virtual std::optional<StoreSample> Sample() const { return std::nullopt; }
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_STORE_H_
