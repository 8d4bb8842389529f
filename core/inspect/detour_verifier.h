// Checks certificates one edge at a time. Each check reads only the edge and its direct links, so
// it means the same whatever updates come between two of them.
#ifndef DYNSPAN_CORE_INSPECT_DETOUR_VERIFIER_H_
#define DYNSPAN_CORE_INSPECT_DETOUR_VERIFIER_H_

#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "core/base/ids.h"
#include "core/certificate/certificate_table.h"
#include "core/graph/graph.h"
#include "dynspan/settings.h"

namespace dynspan::core {

// Returns Internal, with the fault, unless `edge` has a sound detour, a place in H within the caps,
// or a router, which is left unchecked. Of a support it checks the bound too. Adds its steps to
// `steps`: at most max_repairs times the hops of a detour.
absl::Status VerifyEdge(const Settings& settings, const Graph& graph, const CertificateTable& table,
                        EdgeId edge, uint64_t& steps);

// The same unless `path` lies in H, joins the ends of `edge`, and is within its stretch.
absl::Status VerifyPath(const Settings& settings, const Graph& graph, const CertificateTable& table,
                        EdgeId edge, std::span<const EdgeId> path);

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_INSPECT_DETOUR_VERIFIER_H_
