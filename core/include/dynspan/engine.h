// The engine keeps a spanner H of a changing graph G. This header is all that embedding it needs.
//
//   absl::StatusOr<dynspan::Engine> engine = dynspan::Engine::Create({.stretch = 3});
//   absl::StatusOr<dynspan::Diff> diff = engine->Insert(1, 2);
//   for (const dynspan::Change& change : diff->changes) Publish(change);
//
// After every update, H is a subgraph of G, every distance in H is at most the stretch times the
// same distance in G, and the update has cost no more than bounds(). The engine is deterministic:
// the same settings and the same calls, ticks included, give the same diffs in any process.
//
// Each edge of G has a "certificate", which proves that H has a short enough path for it. The edge
// is kept in H; or it has a "detour", a stored path between its ends; or a "router" joins its ends,
// which is a structure of short paths in a dense part of G. An update that breaks certificates
// "repairs" them before it returns. "Upkeep" is the further work that keeps H small.
// docs/glossary.md has the other terms.
#ifndef DYNSPAN_ENGINE_H_
#define DYNSPAN_ENGINE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "dynspan/reports.h"
#include "dynspan/settings.h"
#include "dynspan/update.h"

namespace dynspan {

// Use an engine from one thread at a time. It reads no clock and does no I/O.
class Engine {
 public:
  // Makes an engine with an empty graph. It fails if the settings do not pass CheckSettings.
  static absl::StatusOr<Engine> Create(const Settings& settings);

  // Makes an engine whose graph has these distinct edges, in about half the time of inserting them.
  // It builds its tables at once, on two threads if the edges are many, and then certifies each
  // edge in the order of SortForInsertion. Each counts as an update, and its diff goes to
  // `on_diff`. The result depends only on the set of edges.
  //
  // No upkeep runs meanwhile, so call Settle next. H is then seldom the very one that inserting and
  // settling would give, but on most graphs it is as small.
  static absl::StatusOr<Engine> Load(const Settings& settings, std::span<const Edge> edges,
                                     absl::FunctionRef<void(const Diff&)> on_diff);

  // Supplies a set of edges by calling its argument once for each. If that returns an error, the
  // source must stop and return the error.
  using EdgeSource = absl::FunctionRef<absl::Status(absl::FunctionRef<absl::Status(const Edge&)>)>;
  // Makes an engine from the saved results of GraphEdges, SpannerEdges and PinnedEdges. It reads
  // `graph`, `spanner` and `pinned` in that order, takes about as long as inserting G, and counts
  // as no update in the statistics.
  //
  // Every edge of `spanner` stays in H. Certificates are not saved, so Restore finds them again. If
  // it finds none for an edge, it adds the edge to H and passes it to `on_added`.
  //
  // While it finds certificates, Restore calls `cancelled` now and then, and returns Cancelled as
  // soon as that returns true. To stop it earlier, while it is still reading, let a source fail.
  static absl::StatusOr<Engine> Restore(
      const Settings& settings, EdgeSource graph, EdgeSource spanner, EdgeSource pinned,
      absl::FunctionRef<void(const Edge&)> on_added,
      absl::FunctionRef<bool()> cancelled = [] { return false; });

  // A restored engine leaves H as it came until the first update. This lets upkeep start at once,
  // which is of use if the engine was restored with looser settings than H was made for.
  void WakeUpkeep();

  Engine(Engine&&) noexcept;
  Engine& operator=(Engine&&) noexcept;
  ~Engine();

  // Applies one update, at a cost within bounds(), and returns the changes to H. A refused update
  // changes nothing. Erasing a vertex is one update for each of its edges, and each call erases
  // only one: repeat the call while Diff::unfinished is true, or use EraseVertex.
  absl::StatusOr<Diff> Apply(const Update& update);

  absl::StatusOr<Diff> Insert(Vertex u, Vertex v, std::optional<double> weight = std::nullopt) {
    return Apply(Update::Insert(u, v, weight));
  }
  absl::StatusOr<Diff> Erase(Vertex u, Vertex v) { return Apply(Update::Erase(u, v)); }
  // Erases every edge of `vertex`, each as one update, and passes each diff to `on_diff`. bounds()
  // applies to each edge, so the whole call takes longer the more edges the vertex has.
  absl::Status EraseVertex(Vertex vertex, absl::FunctionRef<void(const Diff&)> on_diff);

  // Each update does a little upkeep within its bounds, so ticks are optional. A tick does as much
  // upkeep again with no update, which keeps H smaller. When you have time to spare, call Tick
  // while WantsTick is true. It becomes false in the end, unless updates keep coming.
  bool WantsTick() const;
  Diff Tick();
  // Finishes upkeep, and passes the diff of each tick to `on_diff`. If G has changed, it reviews
  // the edges thoroughly, and takes needless ones out of H without the usual wait to see whether
  // they stay needless. A second call changes nothing.
  void Settle(absl::FunctionRef<void(const Diff&)> on_diff);
  // Settles a tick at a time, so that updates can come in between: call StartSettling, and then
  // Tick while settling() is true. Settling ends even if updates go on, because they add no passes
  // over G to it.
  void StartSettling();
  bool settling() const;

  // Hints that `update` will be applied kPrefetchDistance updates from now, so that the memory it
  // needs can be loaded into the cache meanwhile. The hint changes no result.
  static constexpr int kPrefetchDistance = 8;
  void Prefetch(const Update& update);

  // These return the edges of H, the edges of G, and the pinned edges, each in sorted order. Vertex
  // names point into the engine, and are valid until the next update.
  std::vector<Edge> SpannerEdges() const;
  std::vector<Edge> GraphEdges() const;
  std::vector<Edge> PinnedEdges() const;

  // Returns what the engine knows of an edge, in constant time, or nullopt if G lacks it.
  std::optional<EdgeFacts> Inspect(Vertex u, Vertex v) const;

  // The caller's report on an edge of H: it returns the edge's load, or nullopt if it has failed.
  using EdgeLoad = absl::FunctionRef<std::optional<double>(Vertex, Vertex)>;
  // Returns a walk in H from u to v that can replace the edge u-v of G, and is within the stretch.
  // If the edge's certificate offers several, it takes the least loaded one that has not failed.
  // Vertex names are valid until the next update.
  //
  // The result is empty if G lacks the edge, or if all of its walks have failed. Failures that the
  // settings tolerate never cause that, unless u-v itself is among them.
  //
  // The settings bound the steps of a call, except where the edge's detour crosses shortcuts (see
  // Statistics::shortcuts). The bound is then the number of those shortcuts times the length of
  // their walks.
  std::vector<Vertex> Substitute(Vertex u, Vertex v, EdgeLoad load, Substitution& notes) const;
  // Works like Substitute but does not expand shortcuts, so the settings always bound its steps. A
  // hop of the result may therefore be a shortcut, an edge of G outside H; call again to replace
  // that hop. `load` is asked about shortcuts too. A shortcut survives any failures that the
  // settings tolerate, as long as its two ends do.
  std::vector<Vertex> SubstituteOnce(Vertex u, Vertex v, EdgeLoad load, Substitution& notes) const;

  // Returns a page of at most `size` clusters, in no order, in time proportional to `size`. Updates
  // may come between pages. A cluster that exists from the first page to the last appears in
  // exactly one.
  ClusterPage Clusters(uint32_t start = 0, uint32_t size = UINT32_MAX) const;

  // Returns the `most` vertices nearest to `centre` in hops, and the edges among them, for drawing.
  // With no centre it picks a hub. The result is empty if G lacks the centre, and is all of G if G
  // has at most `most` vertices. It takes about `most` squared steps, whatever the degrees. After
  // many deletions it may also have to skip over the slots of the deleted edges.
  Neighbourhood Around(std::optional<Vertex> centre, uint32_t most) const;

  // Checks the engine's own records: every edge's certificate, every router's paths, and every cap
  // on load. At the first that is wrong it returns Internal, with a message that names the place.
  absl::Status Verify() const;
  // Does about `steps` steps of Verify's check, starting where `progress` left off. Call it until
  // progress.done is true. Updates may come between the calls.
  absl::Status VerifySlice(uint64_t steps, Verification& progress) const;

  const Settings& settings() const;
  // Returns the most that one update or tick can cost.
  Cost bounds() const { return BoundsFor(settings()); }
  Statistics statistics() const;
  // Restarts those statistics whose comments name this method, such as after loading a graph.
  void ResetCounters();

 private:
  class Impl;
  explicit Engine(std::unique_ptr<Impl> impl);

  std::unique_ptr<Impl> impl_;
};

// Sorts distinct edges into the order whose insertion gives a small H: lightest first, and among
// equals the edges of the vertices of highest degree. The result depends only on the set of edges.
// For many edges it uses a second thread.
void SortForInsertion(std::vector<Edge>& edges);

}  // namespace dynspan

#endif  // DYNSPAN_ENGINE_H_
