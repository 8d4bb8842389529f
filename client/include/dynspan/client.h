// A client of dynspan-server. This is the only header that a client needs to include.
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
#include <functional>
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
#include "dynspan/next_hops.h"
#include "dynspan/update.h"
#include "dynspan/v1/dynspan.pb.h"

namespace dynspan {

// Each field holds the text of a PEM file, not its path.
struct TlsOptions {
  // The authorities that may sign the server's certificate. If this is empty, the client trusts
  // those that the system trusts. Set it if your server's certificate is from a private authority.
  std::string ca = {};
  // The client's own certificate and its key. Set them if the server asks clients for one.
  std::string cert = {}, key = {};
};

struct ClientOptions {
  // The server's HOST:PORT. For a cluster, give several with commas between, so that the client
  // does not depend on one server. Each call goes to whichever server has its graph.
  std::string address = "127.0.0.1:7411";

  // The deadline for the short calls: CheckHealth, CreateGraph, GetGraph, DeleteGraph, Report, and
  // each page of ListGraphs and ListClusters. Lower it to learn sooner that a server is stuck, at
  // the risk of giving up on one that is only busy. Streams, Verify and UpdateSettings have no
  // deadline, and queries take theirs from QueryOptions.
  std::chrono::milliseconds call_timeout{30'000};

  // A writer or subscriber that loses its server tries for this long to get it back. One that has
  // never reached the server fails at once. In a cluster, other calls also wait this long for a
  // graph that is moving between servers, unless their deadline comes first.
  //
  // Make it longer than a restart or a failover takes, if you want to ride those out. Shorten it to
  // hear of an outage sooner. At zero, a writer also fails rather than waits when its tenant is
  // over its quota of updates per second.
  std::chrono::milliseconds retry_time{60'000};

  // The token names the tenant, and decides what the client may do. Set it if the server was
  // started with tokens. Without TLS it is sent unencrypted.
  std::string token = {};

  // Set this if the server uses TLS. If it is unset, the connection is not encrypted.
  std::optional<TlsOptions> tls = std::nullopt;

  // If this is set, it is told why a call, a writer or a subscriber pauses before it tries again:
  // at the first pause, and then every 10 seconds. It runs on the thread that is waiting.
  std::function<void(const absl::Status&)> on_wait = nullptr;
};

struct WriterOptions {
  // The writer sends a batch once it has this many updates, from 1 to kMaxBatchUpdates, or once it
  // is just short of 4 MiB. Each batch makes one revision.
  //
  // Larger batches spread the cost of a message and a revision over more updates, which suits bulk
  // loads. Smaller ones reach subscribers sooner, and hold up the graph's other writers for less
  // time. There is no timer, so call Send or Flush when your updates pause.
  int batch_updates = 4096;

  // At most this many batches are sent but not yet acknowledged. It must be at least 1, which makes
  // the writer wait for each batch. A larger window keeps the server busy while acknowledgements
  // travel, so raise it if round trips are long. It costs memory, since the writer keeps each batch
  // until it is acknowledged.
  size_t window = 16;
};

struct WatchOptions {
  // If this is not empty, the subscriber follows only the edges with an end among these vertices,
  // of which there may be kMaxWatchedVertices. That saves traffic and memory if you need only your
  // own edges, but the mirror is then just a part of H. The names need to be valid only during the
  // call that takes these options.
  std::vector<Vertex> vertices;
};

// Options for queries. Only FindPath and Route take edges and vertices to avoid. Vertex names need
// to be valid only during the call.
struct QueryOptions {
  // Paths avoid these edges, as if they had failed. The answer's `tolerated` field says whether the
  // stretch is still guaranteed.
  std::vector<std::pair<Vertex, Vertex>> without_edges = {};
  // Paths avoid these vertices and all of their edges, as if they had failed.
  std::vector<Vertex> without_vertices = {};
  // The call fails with DeadlineExceeded after this long. By default it has no deadline. Leave time
  // for the first query on a graph, which must make a copy of the graph to search.
  std::optional<std::chrono::milliseconds> timeout = std::nullopt;
  // Requesting a stop, from any thread, ends the call with Cancelled.
  std::stop_token stop = {};
};

// An amount of traffic for Route to send from one vertex to another.
struct Demand {
  // If is_path is false, these are the start and the end, and the server takes a shortest path in G
  // between them. If it is true, these are the vertices of a whole path in G.
  std::vector<Vertex> vertices;
  bool is_path = false;
  double amount = 1;  // The demand adds this to the load of each edge on its path.
};

// One line of a report: a vertex that the reporting one can reach.
struct Neighbour {
  Vertex vertex;
  std::optional<double> weight = std::nullopt;  // Give it exactly when the graph is weighted.
};

// The sum of a writer's acknowledgements.
struct WriterTotals {
  uint64_t revision = 0;  // This revision includes every acknowledged batch.
  uint64_t batches = 0;   // This many batches have been acknowledged.
  uint64_t updates = 0;   // Those batches had this many updates.
  // These add up the fields of the same names in v1::Acknowledgement. They leave out any batch
  // whose first acknowledgement was lost, since the server does not repeat a batch's counts.
  uint64_t applied = 0, self_loops = 0, absent = 0, present = 0;
  // This many updates were in batches that were applied, but whose counts were lost in that way.
  uint64_t uncounted = 0;
};

// Sends updates to one graph in batches, without waiting for each to be acknowledged. If the tenant
// is over its quota of updates per second, the writer slows down, unless retry_time is zero. Use it
// from one thread at a time.
//
// After a lost connection, the writer resends the batches that were not acknowledged. The server
// applies each only once, provided that it still remembers the writer. Each graph remembers 16,384
// writers, and to make room forgets the one that has been silent longest. A forgotten writer's
// retry is applied again. So keep one Writer for many updates, rather than making one for each.
//
// If Add refuses an update as invalid, that update is left out, and the writer can go on. Any other
// error is final, and later calls return it again. Destroying a writer abandons what is not
// acknowledged, so call Flush first.
class Writer {
 public:
  virtual ~Writer() = default;

  // Adds an update to the open batch, and sends the batch if it is full. It blocks while the window
  // is full. Update::EraseVertex takes one place in a batch, but the server makes one update for
  // each of the vertex's edges, and the graph's other writers wait meanwhile.
  virtual absl::Status Add(const Update& update) = 0;
  // Sends the open batch, if there is one, even though it is not full.
  virtual absl::Status Send() = 0;
  // Waits until every batch that was sent is acknowledged. It does not send the open batch.
  virtual absl::Status Wait() = 0;
  // Sends the open batch, and waits until every batch is acknowledged.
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
  // Returns, for each of these changes, whether it inserts an edge that this mirror lacks.
  std::vector<bool> WouldOpen(const v1::Updates& changes) const;
  // Returns the changes that turn this mirror into `target`.
  v1::Updates ChangesTo(const Mirror& target) const;

  size_t size() const { return edges_.size(); }
  bool Contains(Vertex u, Vertex v) const;
  // Returns the edges in sorted order, each with its lesser vertex first. Vertex names are valid
  // until the mirror changes.
  std::vector<Edge> Edges() const;
  // Returns a vertex's routing table, which equals Client::NextHops at the same revision. For that
  // the mirror must hold all of H, so its subscriber must have no filter. Vertex names are valid
  // until the mirror changes.
  absl::StatusOr<std::vector<NextHop>> NextHops(Vertex from) const {
    return NextHopsFrom(from, Edges());
  }

 private:
  absl::btree_map<std::pair<OwnedVertex, OwnedVertex>, std::optional<double>> edges_;
};

// What one call to Subscriber::Next delivers.
struct Revision {
  // This says whether it is a snapshot, a diff or a bookmark. A bookmark has no changes.
  v1::EventKind kind = v1::EVENT_KIND_UNSPECIFIED;
  uint64_t number = 0;  // H is at this revision once the changes are applied.
  std::string cursor;   // Pass this to Client::Resume to go on from here.
  // The net change to H since the previous call to Next. If the subscriber had to take a new
  // snapshot, this is still only the difference from what it had, and not all of H.
  v1::Updates changes;
  // For each of those changes, this says whether it opens a link. Any other insertion only gives a
  // new weight to a link that H had. It is empty if the subscriber has no mirror.
  std::vector<bool> opened = {};
  // For a diff, this is when it was committed, in seconds since 1970, or 0 if that is not known.
  double time = 0;
  // For the bookmark that starts a Client::Replay, these are as in v1::Event.
  uint64_t oldest_revision = 0;
  double oldest_time = 0;
};

// Follows one graph's spanner, a whole revision at a time. It reconnects by itself, and takes a new
// snapshot if it has fallen behind the server's history. It ends if the graph is deleted or has a
// new epoch. Use it from one thread at a time, apart from Cancel.
class Subscriber {
 public:
  virtual ~Subscriber() = default;

  // Waits for the next snapshot, diff or bookmark, applies it to the mirror, and returns it. An
  // error is final.
  virtual absl::StatusOr<Revision> Next() = 0;
  // Returns whether events have arrived that Next has not yet returned.
  virtual bool HasBuffered() const = 0;
  // Makes a waiting or later Next return Cancelled. Any thread may call it.
  virtual void Cancel() = 0;

  // Returns H as of the last call to Next. It is null if Client::Resume was given no mirror.
  virtual const Mirror* mirror() const = 0;
};

namespace client_internal {
class Connection;
}

// Makes calls to a server, or to a cluster of them. Any thread may call a client. Its copies,
// writers and subscribers share its connection and keep that alive, so they may outlive the client.
// dynspan.proto describes each call in full.
class Client {
 public:
  explicit Client(const ClientOptions& options = {});

  // Returns OK if the server is up, and its store has not failed. It needs no token.
  absl::Status CheckHealth() const;
  // The same, but it returns ResourceExhausted for a server that is degraded: one that can be read,
  // but refuses batches because its store is full or cannot be written.
  absl::Status CheckWrites() const;

  absl::StatusOr<v1::Graph> CreateGraph(const std::string& graph,
                                        const v1::Settings& settings) const;
  absl::StatusOr<v1::Graph> GetGraph(const std::string& graph) const;
  // Gives the settings that `fields` names, such as "stretch", their values in `settings`. It
  // returns once H keeps the new promises, which takes about as long as loading the graph.
  absl::StatusOr<v1::Graph> UpdateSettings(const std::string& graph, const v1::Settings& settings,
                                           const std::vector<std::string>& fields) const;
  absl::StatusOr<std::vector<v1::Graph>> ListGraphs() const;
  absl::Status DeleteGraph(const std::string& graph) const;
  absl::StatusOr<v1::VerifyResponse> Verify(const std::string& graph) const;
  // Returns all of a graph's clusters, those with the most routed edges first. If there are more
  // than 1,000, they are read in pages, which may describe different revisions.
  absl::StatusOr<std::vector<v1::Cluster>> ListClusters(const std::string& graph) const;
  // Finishes upkeep, and returns the final statistics. It calls `on_progress` along the way.
  absl::StatusOr<v1::Statistics> Settle(
      const std::string& graph, absl::FunctionRef<void(const v1::Statistics&)> on_progress =
                                    [](const v1::Statistics&) {}) const;
  // Reads a set of edges at one revision, and passes each part to `on_part`. If that returns an
  // error, Export stops and returns it.
  absl::Status Export(const std::string& graph, v1::EdgeSet edge_set,
                      absl::FunctionRef<absl::Status(const v1::ExportResponse&)> on_part) const;

  // Returns a shortest path in H. If the ends are not connected, that is an answer and not an
  // error.
  absl::StatusOr<v1::FindPathResponse> FindPath(const std::string& graph, Vertex from, Vertex to,
                                                const QueryOptions& options = {}) const;
  // Returns a path in H for each demand, and the greatest load that they put on one edge. There may
  // be at most kMaxDemands demands.
  absl::StatusOr<v1::RouteResponse> Route(const std::string& graph,
                                          const std::vector<Demand>& demands,
                                          const QueryOptions& options = {}) const;

  // Returns a vertex's routing table in H.
  absl::StatusOr<v1::NextHopsResponse> NextHops(const std::string& graph, Vertex from,
                                                const QueryOptions& options = {}) const;
  // Says why the edge u-v is in H, or which path stands in for it.
  absl::StatusOr<v1::ExplainResponse> Explain(const std::string& graph, Vertex u, Vertex v,
                                              const QueryOptions& options = {}) const;
  // Measures the real stretch, and H's weight and degrees.
  absl::StatusOr<v1::MeasureResponse> Measure(const std::string& graph,
                                              const QueryOptions& options = {}) const;

  // Reads a backup of a graph, and passes each part to `on_part`. If that returns an error, Backup
  // stops and returns it.
  absl::Status Backup(const std::string& graph,
                      absl::FunctionRef<absl::Status(const v1::BackupPart&)> on_part) const;
  // Makes a new graph from the parts of a backup. Each call to `next` must fill in the next part
  // and return true, or return false if none is left. If it returns an error, no graph is made.
  absl::StatusOr<v1::Graph> Restore(
      const std::string& graph,
      absl::FunctionRef<absl::StatusOr<bool>(v1::BackupPart&)> next) const;

  // Replaces a vertex's report in a reported graph. A lifetime of zero means the graph's default.
  // If the server is down it fails at once, so an agent should just go on with its next report.
  absl::StatusOr<v1::ReportResponse> Report(const std::string& graph, Vertex vertex,
                                            const std::vector<Neighbour>& neighbours,
                                            std::chrono::duration<double> lifetime = {}) const;

  // Returns a writer to a graph, which must exist.
  absl::StatusOr<std::unique_ptr<Writer>> NewWriter(const std::string& graph,
                                                    const WriterOptions& options = {}) const;

  // Returns a subscriber that starts with a snapshot of H.
  std::unique_ptr<Subscriber> Subscribe(const std::string& graph,
                                        const WatchOptions& options = {}) const;
  // Returns a subscriber that starts with a bookmark at `cursor`, and goes on from there. If you
  // have H as it was at that cursor, pass it as `mirror`. A subscriber that falls behind the
  // server's history can then take a new snapshot, and report how it differs from the mirror. With
  // no mirror there is nothing to compare, so falling behind is an error.
  std::unique_ptr<Subscriber> Resume(const std::string& graph, const std::string& cursor,
                                     std::optional<Mirror> mirror = std::nullopt,
                                     const WatchOptions& options = {}) const;
  // Returns a subscriber with no mirror that starts so long ago, or as far back as the server's
  // history reaches. Its first revision is a bookmark that says how far that is.
  std::unique_ptr<Subscriber> Replay(const std::string& graph, std::chrono::duration<double> since,
                                     const WatchOptions& options = {}) const;

 private:
  std::shared_ptr<client_internal::Connection> connection_;
};

}  // namespace dynspan

#endif  // DYNSPAN_CLIENT_H_
