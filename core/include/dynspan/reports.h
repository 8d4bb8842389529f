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
  double old_weight = 0;  // For kReweighted, this is the weight before the change.
};

// The result of one update or tick. It points into the engine: `changes`, and the vertex names in
// them, are valid only until the next update or tick.
struct Diff {
  // What the update did to G. Only kApplied changes anything. A tick always gives kApplied.
  enum class Effect : uint8_t {
    kApplied,
    kSelfLoop,  // Both ends of the edge are the same vertex.
    kAbsent,    // The edge, vertex or pin to remove is not there.
    kPresent,   // G has the edge already, with the same weight and, for a pin, already pinned.
  };

  Effect effect = Effect::kApplied;
  std::span<const Change> changes;  // The net changes to H, so no edge appears twice.
  Cost cost;
  // If true, the vertex being erased has more edges. Apply the same update again to erase the next.
  bool unfinished = false;
};

// An engine's figures. <dynspan/engine.h> explains the terms, and Cluster those about routers.
struct Statistics {
  // G has this many vertices. A vertex exists only while it has an edge.
  uint64_t vertices = 0;
  // G has this many edges. They are the sum of spanner_edges, routed_edges and detoured_edges.
  uint64_t edges = 0;
  // H has this many edges, which are called the kept edges.
  uint64_t spanner_edges = 0;
  // This many edges are left out of H because a router joins their ends.
  uint64_t routed_edges = 0;
  // This many edges are left out of H because each has a stored detour.
  uint64_t detoured_edges = 0;
  // This many edges of H were kept without proof that H needs them, mostly because a search for a
  // detour ran into one of the max_ settings. They never harm the stretch, and upkeep tries them
  // again.
  uint64_t forced_edges = 0;
  // This many edges of H lie on the active paths of routers.
  uint64_t active_edges = 0;
  // The graph has this many clusters, each with one router.
  uint64_t clusters = 0;
  // Routers have this many live members, counting routers that are still being built. A vertex
  // counts once for each router that it belongs to.
  uint64_t cluster_members = 0;
  // Routers store this many paths, active and reserve, counting routers that are still being built.
  uint64_t witness_paths = 0;
  // This many clusters have formed in all, including those that have gone since.
  uint64_t clusters_formed = 0;
  // Updates have pushed a routed edge out of its router this many times in all.
  uint64_t evictions = 0;
  // Upkeep has been through H this many times, in a sweep or in a pass of retiring.
  uint64_t sweeps = 0;
  // The sweep or pass under way has this many edges left to review, of those it has found so far.
  uint64_t upkeep_queued_edges = 0;
  // This many bytes of the engine's tables have ever been in use.
  uint64_t memory_bytes = 0;

  // The five fields of this group count from the engine's creation, or from ResetCounters().
  //
  // H has had at most this many edges at one time.
  uint64_t spanner_edges_peak = 0;
  // This many updates have changed G.
  uint64_t updates = 0;
  // The sum of the costs of all updates and ticks.
  Cost total;
  // The largest value that each measure has had in one update or tick.
  Cost worst;
  // What upkeep has cost in all. A change by upkeep counts here even if it undid a change of the
  // same update, and so appeared in no diff.
  Cost upkeep;

  // This many edges of H are pinned there by Update::Pin.
  uint64_t pinned_edges = 0;
  // The congestion factor is the most edges of G that rely on one edge of H, counting that edge
  // itself. So if you move any paths from G to H with Engine::Substitute, the load on the busiest
  // edge grows by at most this factor.
  //
  // congestion_factor is the last measurement, which ticks and updates renew from time to time.
  // After Settle it is exact, except that shortcuts can make it err high. congestion_factor_bound
  // is a guarantee, and is always up to date.
  uint64_t congestion_factor = 0, congestion_factor_bound = 0;

  // This many detoured edges are shortcuts, which means that other detours cross them. All those
  // detours count as one on the edges beneath a shortcut, so max_repairs forces fewer edges into H.
  // An unweighted graph has shortcuts only from stretch 8 on.
  uint64_t shortcuts = 0;
  // In a cascade, the repair of a shortcut finds only a longer detour or none, so detours that
  // cross the shortcut need repairs too. In a fallback, the shortcut enters H instead, because the
  // update has too few repairs or steps left for a cascade. These count how often each has
  // happened.
  uint64_t cascades = 0, fallbacks = 0;

  // These count the times that an edge entered H, left H, or stayed in H with a new weight, since
  // the engine's creation or ResetCounters(). They add up to total.recourse.
  uint64_t links_opened = 0, links_closed = 0, links_reweighted = 0;

  // The most edges that H has at any one vertex, and how many vertices have more than
  // Settings::max_degree. The second is 0 if there is no cap.
  uint64_t degree_max = 0, vertices_over_max_degree = 0;
};

// A dense part of G, and the router that holds its edges.
//
// A router's members are its centres and its leaves. Each leaf has a few short paths to each of its
// centres. The "active" ones lie in H, and the "reserves" take over when an active one breaks. So H
// joins any two members, and an edge between them needs no detour of its own.
struct Cluster {
  uint64_t id = 0;       // This engine never uses an id twice.
  uint32_t levels = 1;   // The router is a star if this is 1, and a grid of stars if it is 2.
  uint32_t centres = 1;  // A star has one centre, and an N by N grid has N.
  // The centre of a star, or one of the centres of a grid. It is unset if G has lost them all. Its
  // name is valid until the next update.
  std::optional<Vertex> centre;
  // If true, the router takes no more edges, and will be removed once it holds none.
  bool draining = false;
  // The router has this many live members. Those are its centres, and the leaves that have an
  // active path to each of their centres.
  uint64_t members = 0;
  uint64_t routed_edges = 0;   // The router holds this many edges, which H can leave out.
  uint64_t active_edges = 0;   // This many edges of H lie on its active paths.
  uint64_t witness_paths = 0;  // It stores this many paths, active and reserve.
  // The router holds no edge lighter than this. The value is 0 if the graph is unweighted, or the
  // stretch is infinite.
  double min_weight = 0;
};

// One page of Engine::Clusters.
struct ClusterPage {
  std::vector<Cluster> clusters;
  std::optional<uint32_t> next;  // Pass this as `start` for the next page. The last has none.
};

// What an engine knows of one edge of G.
struct EdgeFacts {
  std::optional<double> weight;
  bool kept = false;  // Whether the edge is in H. The rest are false unless it is.
  bool pinned = false;
  bool active = false;  // It lies on an active path of a router.
  bool forced = false;  // As in Statistics::forced_edges.
  bool full = false;    // As many detours cross it as max_repairs allows.
};

// A small part of G, with all that a drawing of it needs.
struct Neighbourhood {
  struct Link {
    uint32_t u = 0, v = 0;              // The edge's ends, as indexes into `vertices`.
    bool kept = false, pinned = false;  // Whether the edge is in H, and whether it is pinned there.
    // The id of the cluster that routes the edge or has an active path over it, or 0 if none does.
    uint64_t cluster = 0;
    double weight = 1;  // It is 1 in an unweighted graph.
  };

  // The vertices, nearest to the centre first, in hops. Their names are valid until the next
  // update.
  std::vector<Vertex> vertices;
  // Every edge of G that joins two of those vertices.
  std::vector<Link> links;
  // The first vertex has this many edges in G, whether or not their other ends are among these.
  uint32_t centre_degree = 0;
};

// Records how far a series of calls to Engine::VerifySlice has come. Start from the default value,
// and pass the same object to each call until `done` is true.
struct Verification {
  bool done = false;
  uint64_t edges_checked = 0;

  // The engine keeps its place in the remaining fields. Callers must leave them alone.
  uint64_t next_member = 0, next_edge = 0, kept = 0, routed = 0, forced = 0, active = 0, load = 0;
  std::optional<uint64_t> version;
  bool disturbed = false;
  uint64_t pinned = 0, shortcuts = 0;
};

// Carries state through a series of calls to Engine::Substitute, so that they spread their paths
// over a grid router rather than all taking the same way. Start from the default value, and pass
// the same object to each call.
struct Substitution {
  uint64_t steps = 0;  // The calls have taken this many steps so far.

  // The engine counts here the paths that took each way. Callers must leave it alone.
  std::map<uint32_t, uint64_t> proxy_routes;
};

}  // namespace dynspan

#endif  // DYNSPAN_REPORTS_H_
