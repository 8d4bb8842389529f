// What an engine is asked to promise, and the most that one update may then cost.
// <dynspan/engine.h> includes this header.
#ifndef DYNSPAN_SETTINGS_H_
#define DYNSPAN_SETTINGS_H_

#include <cstdint>

#include "absl/status/status.h"
#include "dynspan/update.h"

namespace dynspan {

// One graph has at most this many edges.
inline constexpr uint64_t kMaxEdges = 250'000'000;

// Whether the engine takes needless edges out of H. Updates leave such edges behind, and can make H
// several times larger than it need be. The stretch holds either way.
enum class Upkeep : uint8_t {
  kAuto,  // Upkeep keeps H small, at the price of more changes to H.
  kOff,   // An edge leaves H only when it is erased from G, and no router forms.
};

// A router is a structure in a dense part of G. It keeps a few short paths for each vertex, so that
// the edges there need no detours of their own. Upkeep forms routers only if the stretch and
// max_repairs are at least these.
inline constexpr double kMinRouterStretch = 4;
inline constexpr uint32_t kMinRouterRepairs = 8;

// Which routers upkeep forms.
enum class Routers : uint8_t {
  // Upkeep forms the routers that add little or nothing to the size of H. With a fault_degree above
  // 0, this means kAlways.
  kAuto,
  // Upkeep forms every router that it finds and can certify, even if H grows, as it does when
  // weights vary widely.
  kAlways,
  // No router forms, and there are no shortcuts either (see Statistics::shortcuts). The congestion
  // factor then stays at most 1 + max_repairs. The price is a larger H on dense graphs, and a far
  // larger one on big latency meshes.
  kOff,
};

// kMaxFaults is the limit on Settings::faults and vertex_faults, and kMaxFaultDegree is the limit
// on fault_degree. At either limit, an edge outside H needs 17 paths.
inline constexpr uint32_t kMaxFaults = 16;
inline constexpr uint32_t kMaxFaultDegree = 8;

// Settings are fixed when an engine is made.
//
// The three max_ settings trade the worst cost of one update, which BoundsFor gives, against the
// size of H. The stretch holds whatever they are, because an edge whose search runs into a limit is
// simply kept in H. Statistics::forced_edges counts such edges.
struct Settings {
  // The stretch (t in the docs) is the factor by which a distance in H may exceed the same distance
  // in G. It is any real number from 1 up. A higher stretch gives a smaller H and longer paths, so
  // choose the highest that your application can bear. With infinity, H keeps only connectivity.
  double stretch = 3;

  // If true, every edge has a weight, which is its length. If false, every edge has length 1. Set
  // it only if lengths matter to you, since weights cost time and memory.
  bool weighted = false;

  // If true, vertices are strings. If false, they are 64-bit numbers. Names save you from numbering
  // the vertices yourself, but must be stored, and read in full in every update.
  bool named = false;

  // One update makes at most this many repairs (R in the docs), from 1 to 65,536. A repair finds a
  // new certificate for an edge whose old one the update broke.
  //
  // The engine ensures that by letting at most this many detours cross one edge. The bounds on an
  // update's steps and on its changes to H both grow in proportion. Lower it if the slowest update
  // matters more to you than size. Raise it if a dense graph has many forced edges, or if
  // Statistics::fallbacks keeps rising.
  uint32_t max_repairs = 1024;

  // One search for a detour takes at most this many steps (B in the docs), from 8 to 32,768.
  //
  // A search that runs out of steps leaves its edge in H. Each repair may search, so the bound on
  // an update's steps is roughly this times max_repairs. Upkeep also gets this many steps in each
  // update. Lower it for a cheaper worst update and perhaps a larger H. Raise it if many edges stay
  // forced although max_repairs is ample.
  uint32_t max_search_steps = 4096;

  // One detour has at most this many edges, from 2 to 256. In an unweighted graph the stretch
  // limits a detour's edges too, and the lower limit applies.
  //
  // An edge whose only detours have more hops stays in H. Lowering this lowers the bound on an
  // update's steps a little. Raise it if detours must be long, as in a sparse graph with a very
  // high or infinite stretch.
  uint32_t max_detour_hops = 64;

  // Upkeep takes needless edges out of H. Turn it off if every change to H is costly to you, and a
  // larger H is not.
  Upkeep upkeep = Upkeep::kAuto;

  // Routers let a dense graph have both a small H and a low max_repairs, but they put many paths on
  // the edges of a few hubs. The default suits most graphs. Turn them off if you need a low
  // congestion factor.
  Routers routers = Routers::kAuto;

  // H tolerates this many failed edges, up to kMaxFaults. That is, when up to this many edges are
  // taken out of both G and H, what is left of H is within the stretch of what is left of G.
  //
  // Set it if H must stay usable until you can report a failure. Each edge outside H then needs
  // faults + 1 detours that share no edge, so H is larger and updates are slower: on the graphs in
  // docs/performance.md, one fault makes H between 1.7 and 2.6 times as large. At most one of
  // faults, vertex_faults and fault_degree may be above 0.
  uint32_t faults = 0;

  // H tolerates this many failed vertices and edges together, up to kMaxFaults.
  //
  // Set it if whole vertices can fail. Each edge outside H then needs vertex_faults + 1 detours
  // that share no inner vertex, so H is larger and updates are slower. No router forms, since its
  // centre could fail, and Routers::kAlways is refused.
  uint32_t vertex_faults = 0;

  // H tolerates any number of failed edges, as long as no vertex loses more than this many. The
  // limit is kMaxFaultDegree.
  //
  // Set it if many scattered edges can fail at once. Each edge outside H then needs
  // 2 * fault_degree + 1 detours of just two hops, or a router, so H can be far larger than with
  // `faults`. It needs a max_search_steps of at least 4 * fault_degree + 2.
  uint32_t fault_degree = 0;

  // H should have at most this many edges at each vertex. 0 means no cap, and 1 is refused, as is a
  // cap below the number of detours that the faults call for.
  //
  // Set it if links cost something at each host. With no cap, H is built round a few hubs; with one
  // it is larger, and updates are slower. The cap is a goal, and gives way to the stretch, the
  // faults and pins: the centre of a star needs all of its edges.
  // Statistics::vertices_over_max_degree tells where it has not been met. Only upkeep takes links
  // off a vertex that is over the cap.
  uint32_t max_degree = 0;

  GraphKind kind() const { return {weighted, named}; }
  friend bool operator==(const Settings&, const Settings&) = default;
};

// Returns InvalidArgument, naming the setting, if one is out of range or two clash.
absl::Status CheckSettings(const Settings& settings);

// What one update costs.
struct Cost {
  uint64_t repairs = 0;   // The edges that lost their certificate and were given another.
  uint64_t recourse = 0;  // The changes to H: edges added, removed or given a new weight.
  uint64_t work = 0;      // The steps taken. A step is a constant amount of work.

  friend bool operator==(const Cost&, const Cost&) = default;
};

// Returns the most that one update or tick can cost, upkeep included. That depends only on the
// settings, and not on the size of G. The settings must pass CheckSettings.
Cost BoundsFor(const Settings& settings);

}  // namespace dynspan

#endif  // DYNSPAN_SETTINGS_H_
