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
#include <memory>
#include <optional>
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
  static absl::StatusOr<Engine> Create(const Settings& settings);

  // Calls its argument for each edge of a set, and stops at an error, which it returns.
  using EdgeSource = absl::FunctionRef<absl::Status(absl::FunctionRef<absl::Status(const Edge&)>)>;
  // Makes an engine from what GraphEdges, SpannerEdges and PinnedEdges gave, and reads them in this
  // order. Every edge of `spanner` stays in H. Certificates are found anew, and `on_added` gets
  // each edge that H must gain for that. It takes about as long as inserting G, and counts as no
  // update. While it finds certificates it calls `cancelled` now and then, and it returns Cancelled
  // as soon as that returns true. To stop it while it is still reading, let a source fail.
  static absl::StatusOr<Engine> Restore(
      const Settings& settings, EdgeSource graph, EdgeSource spanner, EdgeSource pinned,
      absl::FunctionRef<void(const Edge&)> on_added,
      absl::FunctionRef<bool()> cancelled = [] { return false; });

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
  // Finishes upkeep, with a thorough sweep and no patience if G has changed. A second call changes
  // nothing.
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
  // they include u-v. Its steps are bounded by the settings, and for an edge that rests on
  // shortcuts by the number of those times the length of their walks. Names last until the next
  // update.
  std::vector<Vertex> Substitute(Vertex u, Vertex v, EdgeLoad load, Substitution& notes) const;
  // One level of the same, always in steps that the settings bound. A hop of this walk may be a
  // shortcut: an edge of G outside H, which the caller replaces by calling again. `load` is asked
  // about shortcuts too. One survives any faults that the settings allow and that spare its ends.
  std::vector<Vertex> SubstituteOnce(Vertex u, Vertex v, EdgeLoad load, Substitution& notes) const;

  // The clusters, in no order. A page has at most `size`, and takes time in proportion to that. A
  // cluster that lasts from the first page to the last is in exactly one.
  ClusterPage Clusters(uint32_t start = 0, uint32_t size = UINT32_MAX) const;

  // The `most` vertices nearest to `centre`, or to some hub; none if G lacks the centre. If G has
  // no more than that, all of them. It takes about `most` squared steps, whatever the degrees.
  // After many deletions it may also have to skip over the places of the deleted edges.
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
