// Reads off an edge's certificate the walk in H that stands for it.
#ifndef DYNSPAN_CORE_INSPECT_SUBSTITUTE_H_
#define DYNSPAN_CORE_INSPECT_SUBSTITUTE_H_

#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/base/ids.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "dynspan/reports.h"

namespace dynspan::core {

// As Engine::Substitute, from the end `start`.
std::vector<VertexId> Substitute(const Graph& graph, const Certifier& certifier, EdgeId edge,
                                 VertexId start,
                                 absl::FunctionRef<std::optional<double>(EdgeId)> load,
                                 Substitution& notes);

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_INSPECT_SUBSTITUTE_H_
