// Where revisions are kept. Everything that reads G or H reads a store, never an engine, so readers
// cannot hold up updates. A store knows edges and revisions, and nothing of certificates.
#ifndef DYNSPAN_SERVER_STORE_STORE_H_
#define DYNSPAN_SERVER_STORE_STORE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "dynspan/v1/dynspan.pb.h"
#include "server/run/executor.h"

namespace dynspan::server {

// What is fixed when a graph is made.
struct GraphIdentity {
  std::string name;
  std::string epoch;
  v1::Settings settings;
};

// The net change to H of one revision.
struct SpannerDiff {
  uint64_t revision = 0;
  // Encoded v1::Updates, each of about kFragmentBytes at most. None is empty.
  std::vector<std::string> fragments;
  Clock::time_point made;  // For metrics only; need not be stored.
};

// One revision: the batch that made it, with its writer, and what that did to H.
struct Record {
  v1::Batch batch;
  SpannerDiff diff;
};

enum class EdgeSet : uint8_t { kSpanner, kGraph };

// G or H at one revision, which later revisions do not change. Use it from one thread at a time.
class View {
 public:
  virtual ~View() = default;

  virtual uint64_t revision() const = 0;
  // Replaces `edges` with the next insertions in sorted order, about kFragmentBytes at most, and
  // returns whether more follow. It may take long, so call it where that delays no update.
  virtual absl::StatusOr<bool> Next(v1::Updates& edges) = 0;
};

// One graph's revisions. One thread at a time may write; any number may read meanwhile.
class GraphStore {
 public:
  using Done = std::function<void(absl::Status)>;

  virtual ~GraphStore() = default;

  // Stores the next revision, in a time that does not grow with the graph. Calls `done` once the
  // revision is durable and readable, and no reader sees it before it is durable. Calls to `done`
  // come in order, maybe inside this call. After a failure, all later ones report it too.
  virtual void Append(Record record, Done done) = 0;
  // Calls `done` in its turn, after those of all earlier appends.
  virtual void Flush(Done done) = 0;

  // The latest readable revision.
  virtual uint64_t revision() const = 0;
  // Opens a view of the latest readable revision, in constant time.
  virtual absl::StatusOr<std::unique_ptr<View>> OpenView(EdgeSet set) const = 0;
  // Returns up to `most` consecutive diffs, from revision `after` + 1; none if `after` is the
  // latest. Returns OutOfRange if that diff is no longer retained.
  virtual absl::StatusOr<std::vector<std::shared_ptr<const SpannerDiff>>> ReadDiffs(
      uint64_t after, size_t most) const = 0;
};

// Its calls may block. The caller makes one at a time, and keeps names unique.
class Store {
 public:
  virtual ~Store() = default;

  virtual absl::StatusOr<std::shared_ptr<GraphStore>> CreateGraph(const GraphIdentity& graph) = 0;
  // Views that are open stay readable.
  virtual absl::Status DeleteGraph(const GraphIdentity& graph) = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_STORE_H_
