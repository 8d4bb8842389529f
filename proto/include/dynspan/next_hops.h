// Works out one vertex's routing table. The server's NextHops call uses this same function, so a
// table from a subscriber's mirror equals the server's table of the same revision.
#ifndef DYNSPAN_NEXT_HOPS_H_
#define DYNSPAN_NEXT_HOPS_H_

#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "dynspan/update.h"

namespace dynspan {

// One row of a routing table.
struct NextHop {
  Vertex destination;
  Vertex next_hop;      // A shortest path to the destination starts with this neighbour.
  double distance = 0;  // The exact length of that path, rounded once.

  friend bool operator==(const NextHop&, const NextHop&) = default;
};

// Returns a row for each other vertex that `from` can reach over `edges`, sorted by destination.
// Vertex names point where those of `edges` do.
//
// Of several shortest paths it follows those with the fewest edges, and of those the one with the
// least next hop. It compares lengths as exact sums. So each hop leads to a vertex that is nearer,
// or as near in fewer edges, and forwarding by the tables of one set of edges never loops.
//
// It calls `interruption` now and then, and stops at the first error that this returns.
absl::StatusOr<std::vector<NextHop>> NextHopsFrom(
    Vertex from, std::span<const Edge> edges,
    absl::FunctionRef<absl::Status()> interruption = absl::OkStatus);

}  // namespace dynspan

#endif  // DYNSPAN_NEXT_HOPS_H_
