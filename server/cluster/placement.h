// Which server should have which graph. The plan follows from the roster alone, so servers agree on
// it with no leader. Where their rosters differ, etcd's guards decide.
#ifndef DYNSPAN_SERVER_CLUSTER_PLACEMENT_H_
#define DYNSPAN_SERVER_CLUSTER_PLACEMENT_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

#include "server/cluster/roster.h"

namespace dynspan::server::cluster {

// A graph weighs its edges, and this for being one.
inline constexpr uint64_t kGraphWeight = 100'000;
// In one round, which ends when all of them are served again.
inline constexpr size_t kMostMoves = 64;

// The weight on each server that is not draining.
using Loads = std::map<int64_t, uint64_t>;

struct Plan {
  struct Step {
    const Listed* graph;
    int64_t server;
  };

  // Graphs with no owner, the heaviest first, each for the server that then has least.
  std::vector<Step> takes;
  // Graphs that their owners should let go: only when all have one, and the lightest first. Each
  // leaves a draining server, or narrows the gap to the least loaded by a good part.
  std::vector<Step> releases;
  Loads loads;  // After both.
};

// It points into the roster.
Plan PlanFor(const Roster& roster);

// Where a new graph should go, which is `here` unless it would only be moved. It is added to
// `loads`.
int64_t PlaceNew(Loads& loads, int64_t here);

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_CLUSTER_PLACEMENT_H_
