// Finds the way between two members of a router, through centres and proxies (§4).
//
// Within a row: up to the centre and down again. Between rows: to a proxy in the same row, along
// its column to a proxy in the other row, and on from there. That is at most 2 or 6 bundles.
#ifndef DYNSPAN_CORE_ROUTER_ROUTING_H_
#define DYNSPAN_CORE_ROUTER_ROUTING_H_

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/router/router_table.h"

namespace dynspan::core {

// One bundle on a route.
struct Leg {
  MemberId leaf;
  uint32_t level;
  bool upward;  // From the leaf to its centre.
};

struct Route {
  std::vector<Leg> legs;
  std::optional<std::array<MemberId, 2>> proxies;  // None within a row.
};

// Of the columns that are live in both rows, takes the one whose two proxies are least `busy`. So
// if `busy` counts earlier routes, no proxy gets much more than its share. Takes `side` steps.
//
// Gives none if an end is not live or there is no such column. The caps rule that out for the ends
// of a routed edge.
std::optional<Route> FindRoute(const RouterTable& table, MemberId from, MemberId to,
                               absl::FunctionRef<uint64_t(MemberId)> busy);

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_ROUTER_ROUTING_H_
