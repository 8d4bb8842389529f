// What an engine is asked to promise, and the most that one update may then cost.
// <dynspan/engine.h> includes this header.
#ifndef DYNSPAN_SETTINGS_H_
#define DYNSPAN_SETTINGS_H_

#include <cstdint>

#include "absl/status/status.h"
#include "dynspan/update.h"

namespace dynspan {

// The most edges in one graph.
inline constexpr uint64_t kMaxEdges = 250'000'000;

enum class Upkeep : uint8_t {
  kAuto,  // H is made small again when it has drifted.
  kOff,   // An edge leaves H only when it is deleted.
};

// A router holds the edges of a dense cluster with no stored path for each. Forming one is upkeep,
// and needs at least this stretch and this max_repairs.
inline constexpr double kMinRouterStretch = 4;
inline constexpr uint32_t kMinRouterRepairs = 8;

enum class Routers : uint8_t {
  kAuto,    // Those that cost little or nothing in the size of H.
  kAlways,  // Every one that upkeep finds and can certify.
  kOff,     // None, and no shortcuts either, so the congestion factor stays within 1 + max_repairs.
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

}  // namespace dynspan

#endif  // DYNSPAN_SETTINGS_H_
