// Builds the tables of a whole G at once, on two threads. No bound on work applies.
#ifndef DYNSPAN_CORE_LOADING_H_
#define DYNSPAN_CORE_LOADING_H_

#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "core/base/ids.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "dynspan/update.h"

namespace dynspan::core {

// `graph` and `certifier` must be new. Every edge is left waiting, and their ids follow the order
// of SortForInsertion. `add_vertex` is called once for each vertex. After an error, which names the
// edge at fault, the tables are unusable.
absl::Status LoadGraph(std::span<const Edge> edges, GraphKind kind,
                       absl::FunctionRef<VertexId(Vertex)> add_vertex, Graph& graph,
                       Certifier& certifier);

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_LOADING_H_
