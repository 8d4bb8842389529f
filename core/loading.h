// Builds the tables of a whole G at once, on two threads. No bound on work applies.
#ifndef DYNSPAN_CORE_LOADING_H_
#define DYNSPAN_CORE_LOADING_H_

#include <cstddef>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "core/base/ids.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "dynspan/update.h"

namespace dynspan::core {

// Restoring refuses the same edges as loading, in the same words. FaultOfEdge adds the edge's place
// in a named set to the cause.
absl::Status CheckEdge(const Edge& edge, GraphKind kind);
absl::Status FaultOfEdge(size_t index, absl::string_view set, absl::string_view fault);

// `graph` and `certifier` must be new. Every edge is left waiting, and their ids follow the order
// of SortForInsertion. `add_vertex` is called once for each vertex. After an error, which names the
// edge at fault, the tables are unusable.
absl::Status LoadGraph(std::span<const Edge> edges, GraphKind kind,
                       absl::FunctionRef<VertexId(Vertex)> add_vertex, Graph& graph,
                       Certifier& certifier);

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_LOADING_H_
