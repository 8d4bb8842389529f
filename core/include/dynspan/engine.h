// The engine keeps a spanner H of a changing graph G. This header is all that embedding it needs.
//
//   absl::StatusOr<dynspan::Engine> engine = dynspan::Engine::Create({.stretch = 3});
//   absl::StatusOr<dynspan::Diff> diff = engine->Insert(1, 2);
//   for (const dynspan::Change& change : diff->changes) Publish(change);
//
// After every update, H is a subgraph of G, dist_H <= stretch * dist_G, and the update has stayed
// within bounds(). Equal settings and equal calls, ticks included, give equal diffs, in any
// process.
#ifndef DYNSPAN_ENGINE_H_
#define DYNSPAN_ENGINE_H_

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "dynspan/update.h"

namespace dynspan {

// The most edges in one graph.
inline constexpr uint64_t kMaxEdges = 250'000'000;

enum class Upkeep : uint8_t {
  kAuto,  // H is made small again when it has drifted.
  kOff,   // An edge leaves H only when it is deleted or gets a new weight.
};

// A router holds the edges of a dense cluster with no stored path for each. Forming one is upkeep,
// and needs at least this stretch and this max_repairs.
inline constexpr double kMinRouterStretch = 4;
inline constexpr uint32_t kMinRouterRepairs = 8;

enum class Routers : uint8_t {
  kAuto,    // Those that cost little or nothing in the size of H.
  kAlways,  // Every one that upkeep finds and can certify.
  kOff,
};

// The limits on faults and vertex_faults, and on fault_degree. Each needs 17 paths for an edge.
inline constexpr uint32_t kMaxFaults = 16;
inline constexpr uint32_t kMaxFaultDegree = 8;

struct Settings {
  // t: any real from 1 up. With infinity, H keeps only connectivity.
  double stretch = 3;
  bool weighted = false;
  // Whether vertices are names rather than numbers.
  bool named = false;
  // The most edges that must find a new certificate after one update: 1 to 65,536.
  uint32_t max_repairs = 1024;
  // B, the most steps in one search for a detour: 8 to 32,768.
  uint32_t max_search_steps = 4096;
  // The most edges in one detour: 2 to 256.
  uint32_t max_detour_hops = 64;
  Upkeep upkeep = Upkeep::kAuto;
  Routers routers = Routers::kAuto;
  // With one of these above zero, H - F is within the stretch of G - F for every set F of:
  uint32_t faults = 0;         // at most so many edges;
  uint32_t vertex_faults = 0;  // at most so many vertices and edges together;
  uint32_t fault_degree = 0;   // any number of edges, with at most so many at one vertex.

  GraphKind kind() const { return {weighted, named}; }
  friend bool operator==(const Settings&, const Settings&) = default;
};

// Returns InvalidArgument, naming the setting, if one is out of range or two clash.
absl::Status CheckSettings(const Settings& settings);

// What one update costs.
struct Cost {
  uint64_t repairs = 0;   // Edges that lost their certificate and found another.
  uint64_t recourse = 0;  // Changes to H.
  uint64_t work = 0;      // Counted steps, each of constant time.

  friend bool operator==(const Cost&, const Cost&) = default;
};

// The cost that no update or tick passes, upkeep included. It depends on nothing but the settings,
// which must be valid.
Cost BoundsFor(const Settings& settings);

// One change to H. `edge.u` is the lesser vertex.
struct Change {
  enum class Kind : uint8_t { kAdded, kRemoved, kReweighted };

  Kind kind = Kind::kAdded;
  Edge edge;              // A removed edge has the weight that it had in H.
  double old_weight = 0;  // For kReweighted.
};

// The result of one update or tick. Its changes and their names last until the next of either.
struct Diff {
  // What the update did to G. For a tick, kApplied.
  enum class Effect : uint8_t {
    kApplied,
    kSelfLoop,  // Nothing: both ends are one vertex.
    kAbsent,    // Nothing: the edge or vertex to erase, or the pin to remove, is not there.
    kPresent,   // Nothing: the edge is there already, with this weight, and pinned if it is to be.
  };

  Effect effect = Effect::kApplied;
  std::span<const Change> changes;  // Net: no edge appears twice.
  Cost cost;
  bool unfinished = false;  // The vertex being erased has more edges: apply the update again.
};

struct Statistics {
  uint64_t vertices = 0;
  uint64_t edges = 0;
  uint64_t spanner_edges = 0;   // Kept in H.
  uint64_t routed_edges = 0;    // Left out of H, each held by a router.
  uint64_t detoured_edges = 0;  // Left out of H, each with a stored path.
  uint64_t forced_edges = 0;    // Those kept edges for which a limit may have hidden a detour.
  uint64_t active_edges = 0;    // Those kept edges that lie on a router's active paths.
  uint64_t clusters = 0;        // Each has one router.
  // These two include routers that are being built.
  uint64_t cluster_members = 0;  // Live ones. A vertex counts once for each of its clusters.
  uint64_t witness_paths = 0;    // Active and reserve.
  uint64_t clusters_formed = 0;  // In all.
  uint64_t evictions = 0;        // Routed edges that updates have pushed out of routers, in all.
  uint64_t sweeps = 0;           // Times that upkeep has been through H.
  // Edges that the present sweep is known to have left to review.
  uint64_t upkeep_queued_edges = 0;
  uint64_t memory_bytes = 0;  // The part of the engine's tables that has ever been in use.

  // Since creation or ResetCounters().
  uint64_t spanner_edges_peak = 0;
  uint64_t updates = 0;  // Those that changed G.
  Cost total;            // Of updates and ticks.
  Cost worst;            // Each measure's largest value in one of them.
  Cost upkeep;  // What upkeep cost. Its changes count even if they cancel one of the update's.

  uint64_t pinned_edges = 0;  // Those kept edges that an update has pinned.
  // The most edges of G that one edge of H stands for, itself included. So replacing the edges of
  // any paths by their substitutes multiplies their congestion by at most this. The bound holds
  // now. The other is a measure, exact after Settle, which ticks and updates renew from time to
  // time.
  uint64_t congestion_factor = 0, congestion_factor_bound = 0;
};

// A dense part of G, and the router that holds its edges.
struct Cluster {
  uint64_t id = 0;      // Never used again by this engine.
  uint32_t levels = 1;  // One is a star, and two a grid.
  uint32_t centres = 1;
  // The centre of a star, or one of a grid's, unless none is left in G. A name lasts until the next
  // update.
  std::optional<Vertex> centre;
  bool draining = false;  // It takes no more edges, and will go.
  uint64_t members = 0;  // Live ones: the centres, and those with an active path to each of theirs.
  uint64_t routed_edges = 0;
  uint64_t active_edges = 0;
  uint64_t witness_paths = 0;
  double min_weight = 0;  // It holds no lighter edge. Zero if weights do not matter.
};

struct ClusterPage {
  std::vector<Cluster> clusters;
  std::optional<uint32_t> next;  // Where the next page starts, if there is one.
};

// A small part of G, with all that a drawing of it needs.
struct Neighbourhood {
  struct Link {
    uint32_t u = 0, v = 0;  // Places among the vertices.
    bool kept = false, pinned = false;
    uint64_t cluster = 0;  // The id of the one that routes it or has an active path over it, or 0.
  };

  std::vector<Vertex> vertices;  // Nearest first. Names last until the next update.
  std::vector<Link> links;       // Every edge between them.
};

// How far a check in slices has come. Start from the default value.
struct Verification {
  bool done = false;
  uint64_t edges_checked = 0;

  // The engine's own notes.
  uint64_t next_member = 0, next_edge = 0, kept = 0, routed = 0, forced = 0, active = 0, load = 0;
  std::optional<uint64_t> version;
  bool disturbed = false;
  uint64_t pinned = 0;
};

// Links a series of calls to Engine::Substitute, so that they spread their routes over a grid.
// Start from the default value.
struct Substitution {
  uint64_t steps = 0;  // That the calls have taken.

  // The engine's own notes.
  std::map<uint32_t, uint64_t> proxy_routes;
};

// Use an engine from one thread at a time. It reads no clock and does no I/O.
class Engine {
 public:
  static absl::StatusOr<Engine> Create(const Settings& settings);

  // Calls its argument for each edge of a set, and stops at an error, which it returns.
  using EdgeSource = absl::FunctionRef<absl::Status(absl::FunctionRef<absl::Status(const Edge&)>)>;
  // Makes an engine from what GraphEdges, SpannerEdges and PinnedEdges gave, and reads them in this
  // order. Every edge of `spanner` stays in H. Certificates are found anew, and `on_added` gets
  // each edge that H must gain for that. It takes about as long as inserting G, and counts as no
  // update.
  static absl::StatusOr<Engine> Restore(const Settings& settings, EdgeSource graph,
                                        EdgeSource spanner, EdgeSource pinned,
                                        absl::FunctionRef<void(const Edge&)> on_added);

  Engine(Engine&&) noexcept;
  Engine& operator=(Engine&&) noexcept;
  ~Engine();

  // Makes one update within bounds(). A refused update changes nothing. Erasing a vertex takes
  // one call for each of its edges; see Diff::unfinished.
  absl::StatusOr<Diff> Apply(const Update& update);

  absl::StatusOr<Diff> Insert(Vertex u, Vertex v, std::optional<double> weight = std::nullopt) {
    return Apply(Update::Insert(u, v, weight));
  }
  absl::StatusOr<Diff> Erase(Vertex u, Vertex v) { return Apply(Update::Erase(u, v)); }
  // Erases every edge of `vertex`, each as one update.
  absl::Status EraseVertex(Vertex vertex, absl::FunctionRef<void(const Diff&)> on_diff);

  // Upkeep runs within each update's bounds, so it needs no calls of its own. But when there is
  // time to spare, ticks bring it further: call Tick while WantsTick. That ends if no update comes.
  bool WantsTick() const;
  Diff Tick();
  // Finishes upkeep, with a thorough sweep if G has changed. A second call changes nothing.
  void Settle(absl::FunctionRef<void(const Diff&)> on_diff);
  // The same in steps, with updates between: call StartSettling, and then Tick while settling().
  // Later updates add no passes over G to it, so it ends.
  void StartSettling();
  bool settling() const;

  // A hint that `update` will be applied kPrefetchDistance updates from now, so that its memory
  // can be loaded meanwhile. It changes no result.
  static constexpr int kPrefetchDistance = 4;
  void Prefetch(const Update& update);

  // The edges of H, of G, and those that are pinned, sorted. Their names last until the next
  // update.
  std::vector<Edge> SpannerEdges() const;
  std::vector<Edge> GraphEdges() const;
  std::vector<Edge> PinnedEdges() const;

  // How loaded an edge of H is; or none if it has failed.
  using EdgeLoad = absl::FunctionRef<std::optional<double>(Vertex, Vertex)>;
  // A walk in H from u to v, within the stretch, that stands for the edge u-v of G. Where the
  // edge's certificate has several, it takes the least loaded that has not failed. Empty if G lacks
  // the edge or all have failed, which the faults that the settings allow cannot bring about unless
  // they include u-v. Its steps are bounded by the settings. Names last until the next update.
  std::vector<Vertex> Substitute(Vertex u, Vertex v, EdgeLoad load, Substitution& notes) const;

  // The clusters, in no order. A page has at most `size`, and takes time in proportion to that. A
  // cluster that lasts from the first page to the last is in exactly one.
  ClusterPage Clusters(uint32_t start = 0, uint32_t size = UINT32_MAX) const;

  // The `most` vertices nearest to `centre`, or to some hub; none if G lacks the centre. If G has
  // no more than that, all of them. It takes about `most` squared steps, whatever the degrees.
  Neighbourhood Around(std::optional<Vertex> centre, uint32_t most) const;

  // Checks every certificate, witness and cap. Returns Internal, naming the place, on the first
  // fault.
  absl::Status Verify() const;
  // Goes on with the same check for about `steps` steps. Updates may come between slices.
  absl::Status VerifySlice(uint64_t steps, Verification& progress) const;

  const Settings& settings() const;
  Cost bounds() const { return BoundsFor(settings()); }
  Statistics statistics() const;
  void ResetCounters();

 private:
  class Impl;
  explicit Engine(std::unique_ptr<Impl> impl);

  std::unique_ptr<Impl> impl_;
};

// Sorts distinct edges into the order whose insertion gives a small H: lightest first, and among
// equals the edges of the vertices of highest degree. The result depends only on the set of edges.
void SortForInsertion(std::vector<Edge>& edges);

}  // namespace dynspan

#endif  // DYNSPAN_ENGINE_H_
