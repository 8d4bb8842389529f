// A client of dynspan-server. This header is all that being one needs.
//
//   dynspan::Client client({.address = "127.0.0.1:7411"});
//   auto writer = client.NewWriter("roads");
//   (*writer)->Add(dynspan::Update::Insert(1, 2));
//   (*writer)->Flush();
//
//   auto subscriber = client.Subscribe("roads");
//   while (subscriber->Next().ok()) Use(*subscriber->mirror());
#ifndef DYNSPAN_CLIENT_H_
#define DYNSPAN_CLIENT_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/btree_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "dynspan/columns.h"
#include "dynspan/update.h"
#include "dynspan/v1/dynspan.pb.h"

namespace dynspan {

// Each is the text of a PEM file.
struct TlsOptions {
  std::string ca =
      {};  // What signs the server's certificate. If empty, those that the system trusts.
  std::string cert = {}, key = {};  // The client's own, if the server asks for one.
};

struct ClientOptions {
  // For a cluster, give several, with commas between. Calls go to whichever server has the graph.
  std::string address = "127.0.0.1:7411";
  // For creating, getting, listing and deleting graphs.
  std::chrono::milliseconds call_timeout{30'000};
  // How long a writer or subscriber tries to get a lost server back. If it has never reached the
  // server, it fails at once. In a cluster, other calls also wait so long for a graph that is
  // moving.
  std::chrono::milliseconds retry_time{60'000};
  // It names the tenant, and what the client may do. Without TLS it is sent unencrypted.
  std::string token = {};
  std::optional<TlsOptions> tls = std::nullopt;
};

struct WriterOptions {
  // A batch ends at this many updates (1 to kMaxBatchUpdates), or just short of 4 MiB.
  int batch_updates = 4096;
  // The most batches sent and not yet acknowledged; at least 1.
  size_t window = 16;
};

struct WatchOptions {
  // If there are any, only the edges with an end among them are followed: at most
  // kMaxWatchedVertices. Names need last only for the call that takes these options.
  std::vector<Vertex> vertices;
};

// For FindPath and Route. Names need last only for the call.
struct QueryOptions {
  std::vector<std::pair<Vertex, Vertex>> without_edges = {};
  std::vector<Vertex> without_vertices = {};
  std::optional<std::chrono::milliseconds> timeout = std::nullopt;
  std::stop_token stop = {};  // A stop ends the call with Cancelled.
};

// Something for Route to send through the graph.
struct Demand {
  // A start and an end, between which a shortest path in G is taken; or a whole path in G.
  std::vector<Vertex> vertices;
  bool is_path = false;
  double amount = 1;
};

// The sum of a writer's acknowledgements.
struct WriterTotals {
  uint64_t revision = 0;  // Includes all that is acknowledged.
  uint64_t batches = 0;
  uint64_t updates = 0;
  // As in v1::Acknowledgement. They leave out a batch whose first acknowledgement was lost.
  uint64_t applied = 0, self_loops = 0, absent = 0, present = 0;
  uint64_t uncounted = 0;  // The updates of such batches.
};

// Sends updates to one graph in pipelined batches. After a lost connection it sends again what was
// not acknowledged, and the server applies each batch once. It slows down to its tenant's
// quota on the rate, unless retry_time is zero. Use it from one thread at a time.
//
// An update that Add refuses is left out, and the writer can go on. Any other error is final: later
// calls repeat it. Destroying a writer abandons what is not acknowledged, so Flush first.
class Writer {
 public:
  virtual ~Writer() = default;

  // Adds to the open batch, and sends it if it is full. Blocks while the window is full.
  virtual absl::Status Add(const Update& update) = 0;
  // Sends the open batch, if there is one.
  virtual absl::Status Send() = 0;
  // Waits until all that was sent is acknowledged.
  virtual absl::Status Wait() = 0;
  absl::Status Flush() {
    const absl::Status status = Send();
    return status.ok() ? Wait() : status;
  }

  virtual GraphKind kind() const = 0;
  virtual const WriterTotals& totals() const = 0;
};

// A copy of a spanner. Like a standard container, it does no locking.
class Mirror {
 public:
  // Applies insertions and deletions of edges.
  void Apply(const v1::Updates& changes);
  // The changes that turn this mirror into `target`.
  v1::Updates ChangesTo(const Mirror& target) const;

  size_t size() const { return edges_.size(); }
  bool Contains(Vertex u, Vertex v) const;
  // Sorted, each with its lesser vertex first. Names last until the mirror changes.
  std::vector<Edge> Edges() const;

 private:
  absl::btree_map<std::pair<OwnedVertex, OwnedVertex>, std::optional<double>> edges_;
};

// One step of a subscriber.
struct Revision {
  // A snapshot, a diff, or a bookmark, which has no changes.
  v1::EventKind kind = v1::EVENT_KIND_UNSPECIFIED;
  uint64_t number = 0;
  std::string cursor;
  // The net change since the last step. That holds for a later snapshot too.
  v1::Updates changes;
};

// Follows one graph's spanner, a whole revision at a time. It reconnects by itself, and takes a new
// snapshot if it has fallen behind the server's history. It ends if the graph is deleted or has a
// new epoch. Use it from one thread at a time, apart from Cancel.
class Subscriber {
 public:
  virtual ~Subscriber() = default;

  // Waits for the next step, and applies it to the mirror. An error is final.
  virtual absl::StatusOr<Revision> Next() = 0;
  // Whether more events have arrived already.
  virtual bool HasBuffered() const = 0;
  // Makes a waiting or later Next return Cancelled. Any thread may call it.
  virtual void Cancel() = 0;

  // H at the last step. Null after a Resume without one.
  virtual const Mirror* mirror() const = 0;
};

namespace client_internal {
class Connection;
}

// Any thread may call a client. Copies, writers and subscribers share its connection and keep it.
class Client {
 public:
  explicit Client(const ClientOptions& options = {});

  // OK if the server is up and takes writes. It needs no token.
  absl::Status CheckHealth() const;

  absl::StatusOr<v1::Graph> CreateGraph(const std::string& graph,
                                        const v1::Settings& settings) const;
  absl::StatusOr<v1::Graph> GetGraph(const std::string& graph) const;
  absl::StatusOr<std::vector<v1::Graph>> ListGraphs() const;
  absl::Status DeleteGraph(const std::string& graph) const;
  absl::StatusOr<v1::VerifyResponse> Verify(const std::string& graph) const;
  // All of a graph's clusters, those that hold most first. Past 1,000 they are read in pages, each
  // at its own revision.
  absl::StatusOr<std::vector<v1::Cluster>> ListClusters(const std::string& graph) const;
  // Finishes upkeep, and returns the statistics then.
  absl::StatusOr<v1::Statistics> Settle(
      const std::string& graph, absl::FunctionRef<void(const v1::Statistics&)> on_progress =
                                    [](const v1::Statistics&) {}) const;
  // Calls `on_part` for each part, until it returns an error.
  absl::Status Export(const std::string& graph, v1::EdgeSet edge_set,
                      absl::FunctionRef<absl::Status(const v1::ExportResponse&)> on_part) const;

  // A shortest path in H. Ends that are not connected are no error.
  absl::StatusOr<v1::FindPathResponse> FindPath(const std::string& graph, Vertex from, Vertex to,
                                                const QueryOptions& options = {}) const;
  // A path in H for each demand, and their congestion. At most kMaxDemands.
  absl::StatusOr<v1::RouteResponse> Route(const std::string& graph,
                                          const std::vector<Demand>& demands,
                                          const QueryOptions& options = {}) const;

  // Calls `on_part` for each part of a backup, until it returns an error.
  absl::Status Backup(const std::string& graph,
                      absl::FunctionRef<absl::Status(const v1::BackupPart&)> on_part) const;
  // Makes a new graph from those parts. `next` fills in each, and then returns false. If it returns
  // an error, no graph is made.
  absl::StatusOr<v1::Graph> Restore(
      const std::string& graph,
      absl::FunctionRef<absl::StatusOr<bool>(v1::BackupPart&)> next) const;

  absl::StatusOr<std::unique_ptr<Writer>> NewWriter(const std::string& graph,
                                                    const WriterOptions& options = {}) const;

  // Starts with a snapshot.
  std::unique_ptr<Subscriber> Subscribe(const std::string& graph,
                                        const WatchOptions& options = {}) const;
  // Starts with a bookmark at `cursor`. `mirror` is H at that cursor. Without it a new snapshot
  // cannot be told as a change, so falling behind the server's history is an error.
  std::unique_ptr<Subscriber> Resume(const std::string& graph, const std::string& cursor,
                                     std::optional<Mirror> mirror = std::nullopt,
                                     const WatchOptions& options = {}) const;

 private:
  std::shared_ptr<client_internal::Connection> connection_;
};

}  // namespace dynspan

#endif  // DYNSPAN_CLIENT_H_
