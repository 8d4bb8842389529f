// Which server should have which graph. The plan follows from the roster alone, so servers agree on
// it with no leader. Where their rosters differ, etcd's guards decide.
#ifndef DYNSPAN_SERVER_DIRECTORY_PLACEMENT_H_
#define DYNSPAN_SERVER_DIRECTORY_PLACEMENT_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

#include "server/store/etcd/roster.h"

namespace dynspan::server::cluster {

// A graph's weight is its number of edges plus this, so that many small graphs also spread out.
inline constexpr uint64_t kGraphWeight = 100'000;
// The most graphs that move at once. The next ones wait until all of these are served again.
inline constexpr size_t kMostMoves = 64;

// The weight on each server that is not draining.
using Loads = std::map<int64_t, uint64_t>;

struct Plan {
  struct Step {
    const Listed* graph;
    int64_t server;
  };

  // Graphs with no owner go, the heaviest first, to the server that is then least loaded.
  std::vector<Step> takes;
  // Graphs that their owners should let go: only when all have one, and the lightest first. Each
  // leaves a draining server, or narrows the gap to the least loaded by a good part.
  std::vector<Step> releases;
  Loads loads;  // As they will be after the takes and the releases.
};

// The plan points into the roster, which must outlive it.
Plan PlanFor(const Roster& roster);

// Picks the server for a new graph, and adds it to `loads`. It prefers `here` if that is close.
int64_t PlaceNew(Loads& loads, int64_t here);

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_DIRECTORY_PLACEMENT_H_
