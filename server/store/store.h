// Where revisions are kept. Everything that reads G or H reads a store, never an engine, so readers
// cannot hold up updates. A store knows edges and revisions, and nothing of certificates.
#ifndef DYNSPAN_SERVER_STORE_STORE_H_
#define DYNSPAN_SERVER_STORE_STORE_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "dynspan/v1/dynspan.pb.h"
#include "server/metrics/store_sample.h"
#include "server/run/executor.h"
#include "server/run/names.h"
#include "server/store/parts.h"
#include "server/store/writer_table.h"

namespace dynspan::server {

// What is fixed when a graph is made.
struct GraphIdentity {
  // Unique on a server. A tenant's graphs sort together, by name.
  std::pair<std::string, std::string> key() const { return {tenant, name}; }

  std::string name;
  std::string epoch;
  v1::Settings settings;
  std::string tenant = kDefaultTenant;
};

// The net change to H of one revision.
struct SpannerDiff {
  // What it counts for in a graph's history.
  size_t bytes() const {
    size_t sum = 128;  // For what holds it.
    for (const std::string& fragment : fragments) sum += fragment.size();
    return sum;
  }

  uint64_t revision = 0;
  // Encoded v1::Updates, each of about kFragmentBytes at most. None is empty.
  std::vector<std::string> fragments;
  Clock::time_point made;  // For metrics only; need not be stored.
};

using Diffs = std::vector<std::shared_ptr<const SpannerDiff>>;  // Consecutive ones.

// One revision: the batch that made it, with its writer, and what that did to H.
struct Record {
  v1::Batch batch;
  SpannerDiff diff;
  bool more_follow = false;  // A hint: other batches are queued already.
};

enum class EdgeSet : uint8_t { kSpanner, kGraph };

// G or H at one revision, which later revisions do not change. Use it from one thread at a time.
class View {
 public:
  using Opener = std::function<absl::StatusOr<PartSource>()>;

  View(uint64_t revision, Opener open) : revision_(revision), open_(std::move(open)) {}

  uint64_t revision() const { return revision_; }
  // These may take long, so call them where that delays no update. The first Next opens it if need
  // be. Until it is open it may keep the store from freeing space, also that of other graphs.
  absl::Status Open() {
    if (source_) return absl::OkStatus();
    absl::StatusOr<PartSource> source = open_();
    if (source.ok()) source_ = *source;
    return source.status();
  }
  // As a PartSource.
  absl::StatusOr<bool> Next(v1::Updates& edges) {
    if (absl::Status status = Open(); !status.ok()) return status;
    return source_(edges);
  }

 private:
  const uint64_t revision_;
  const Opener open_;
  PartSource source_;
};

// Of one revision.
struct Views {
  std::unique_ptr<View> spanner, graph;
};

// One graph's revisions. One thread at a time may write; any number may read meanwhile.
class GraphStore {
 public:
  using Done = std::function<void(absl::Status)>;

  virtual ~GraphStore() = default;

  // An error once the graph may have gone on elsewhere. It is then of no more use.
  virtual absl::Status CheckCurrent() const { return absl::OkStatus(); }
  // An error if no batch should start now, since it might not fit. Appends still work.
  virtual absl::Status CheckRoom() const { return absl::OkStatus(); }
  // Stores the next revision, in a time that does not grow with the graph. Calls `done` once the
  // revision is durable and readable, and no reader sees it before it is durable. Calls to `done`
  // come in order, maybe inside this call. After a failure, all later ones report it too.
  virtual void Append(Record record, Done done) = 0;
  // Calls `done` in its turn, after those of all earlier appends.
  virtual void Flush(Done done) = 0;

  // The latest readable revision.
  virtual uint64_t revision() const = 0;
  // Each opens the latest readable revision, in constant time.
  virtual Views OpenViews() const = 0;
  std::unique_ptr<View> OpenView(EdgeSet set) const {
    Views views = OpenViews();
    return std::move(set == EdgeSet::kGraph ? views.graph : views.spanner);
  }
  // Returns up to `most` consecutive diffs, from revision `after` + 1; none if `after` is the
  // latest. Returns OutOfRange if that diff is no longer retained.
  virtual absl::StatusOr<Diffs> ReadDiffs(uint64_t after, size_t most) const = 0;
  // The same with each revision's updates, but not its writer, up to about kFragmentBytes. Returns
  // OutOfRange if a checkpoint has replaced the first.
  virtual absl::StatusOr<std::vector<Record>> ReadRecords(uint64_t after, size_t most) const = 0;
  // Whether ReadDiffs can go on from `after` without waiting for a disk.
  virtual bool HasAtHand(uint64_t /*after*/) const { return true; }
};

// What a graph starts with.
struct Contents {
  uint64_t revision = 0;
  std::shared_ptr<const Parts> spanner = std::make_shared<Parts>();
  std::shared_ptr<const Parts> graph = std::make_shared<Parts>();
};

struct StoredGraph {
  GraphIdentity identity;
  std::shared_ptr<GraphStore> store;
  WriterTable writers;
};

struct StoreOptions {
  // For each graph. The latest diff is retained whatever its size.
  size_t history_bytes = size_t{32} << 20;
  // A log is folded into a new checkpoint once it is larger than both this and the last.
  size_t least_fold_bytes = size_t{1} << 20;
};

// If a log grows this many times past that size while a fold runs, writers' answers wait for it.
inline constexpr size_t kMostFoldsBehind = 8;

// Its calls may block. Apart from the const ones the caller makes one at a time, and it keeps keys
// unique.
class Store {
 public:
  virtual ~Store() = default;

  // The graphs that it had when it was opened. Call it once, first.
  virtual absl::StatusOr<std::vector<StoredGraph>> Load() = 0;
  virtual absl::StatusOr<std::shared_ptr<GraphStore>> CreateGraph(const GraphIdentity& graph,
                                                                  const Contents& contents) = 0;
  // Views that are open stay readable.
  virtual absl::Status DeleteGraph(const GraphIdentity& graph) = 0;
  // Answers all appends so far, and gives up background work. Later appends may fail.
  virtual void Close() {}

  // OK, or why it takes no writes.
  virtual absl::Status failure() const { return absl::OkStatus(); }
  // None if it has no disk.
  virtual std::optional<StoreSample> Sample() const { return std::nullopt; }
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_STORE_H_
