// What an engine gives back: diffs, statistics, and descriptions of its parts.
// <dynspan/engine.h> includes this header.
#ifndef DYNSPAN_REPORTS_H_
#define DYNSPAN_REPORTS_H_

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "dynspan/settings.h"
#include "dynspan/update.h"

namespace dynspan {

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
  uint64_t detoured_edges = 0;  // Left out of H, each with a stored detour.
  uint64_t forced_edges = 0;    // Those kept edges for which a limit may have hidden a detour.
  uint64_t active_edges = 0;    // Those kept edges that lie on a router's active paths.
  uint64_t clusters = 0;        // Each has one router.
  // These two include routers that are being built.
  uint64_t cluster_members = 0;  // Live ones. A vertex counts once for each of its clusters.
  uint64_t witness_paths = 0;    // Active and reserve.
  uint64_t clusters_formed = 0;  // In all.
  uint64_t evictions = 0;        // Routed edges that updates have pushed out of routers, in all.
  uint64_t sweeps = 0;           // Times that upkeep has been through H, sweeping or retiring.
  // Edges that the present sweep or pass is known to have left to review.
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
  // now. The other is a measure, exact after Settle unless shortcuts make it err high, which ticks
  // and updates renew from time to time.
  uint64_t congestion_factor = 0, congestion_factor_bound = 0;

  // Those detoured edges that other detours cross, which spares the edges of H beneath them.
  uint64_t shortcuts = 0;
  // In all: the times that a repair raised a shortcut's bound and so broke further detours, and the
  // times that a shortcut had to enter H because the update had no repairs or steps left for that.
  uint64_t cascades = 0, fallbacks = 0;

  // Since creation or ResetCounters(), the three kinds of change that add up to total.recourse.
  uint64_t links_opened = 0, links_closed = 0, links_reweighted = 0;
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
  uint64_t pinned = 0, shortcuts = 0;
};

// Links a series of calls to Engine::Substitute, so that they spread their routes over a grid.
// Start from the default value.
struct Substitution {
  uint64_t steps = 0;  // That the calls have taken.

  // The engine's own notes.
  std::map<uint32_t, uint64_t> proxy_routes;
};

}  // namespace dynspan

#endif  // DYNSPAN_REPORTS_H_
