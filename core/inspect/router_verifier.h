// Checks the routers one edge or one member at a time. As with detours, each check means the same
// whatever updates come between two of them. Each returns Internal, with the fault, and adds to
// `steps` a number that the settings bound.
#ifndef DYNSPAN_CORE_INSPECT_ROUTER_VERIFIER_H_
#define DYNSPAN_CORE_INSPECT_ROUTER_VERIFIER_H_

#include <cstdint>
#include <optional>
#include <span>

#include "absl/status/status.h"
#include "core/certify/certifier.h"
#include "core/detour/search.h"
#include "core/graph/graph.h"
#include "core/router/routing.h"
#include "dynspan/settings.h"

namespace dynspan::core {

// The edges of the active paths along a route, in order; none if a bundle has no active path.
std::optional<Path> TraceRoute(const Witness& witness, std::span<const Leg> route);

// That the edge is in at most one cluster, and that its paths' costs are counted and within the
// cap. If it is routed, it traces a route for it, and checks that against H and the stretch.
absl::Status VerifyClusterEdge(const Settings& settings, const Graph& graph,
                               const Certifier& certifier, EdgeId edge, uint64_t& steps);

// That a member's bundles are true paths of G, short, disjoint, and in H if active, and that its
// load is within its strength. For a centre of a grid, that its row's is within the margin.
absl::Status VerifyMember(const Graph& graph, const Certifier& certifier, MemberId id,
                          uint64_t& steps);

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_INSPECT_ROUTER_VERIFIER_H_
