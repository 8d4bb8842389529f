// Reads off an edge's certificate the walk in H that stands for it.
#ifndef DYNSPAN_CORE_INSPECT_SUBSTITUTE_H_
#define DYNSPAN_CORE_INSPECT_SUBSTITUTE_H_

#include <optional>

#include "absl/functional/function_ref.h"
#include "core/base/ids.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/graph/walk.h"
#include "dynspan/reports.h"

namespace dynspan::core {

using LoadOnEdge = absl::FunctionRef<std::optional<double>(EdgeId)>;

// As Engine::Substitute and Engine::SubstituteOnce, from the end `start`.
Walk Substitute(const Graph& graph, const Certifier& certifier, EdgeId edge, VertexId start,
                LoadOnEdge load, Substitution& notes);
Walk SubstituteOnce(const Graph& graph, const Certifier& certifier, EdgeId edge, VertexId start,
                    LoadOnEdge load, Substitution& notes);

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_INSPECT_SUBSTITUTE_H_
