// Goes through every edge and every member of a router, in slices, and checks each. If nothing has
// changed meanwhile, it also checks the totals.
#ifndef DYNSPAN_CORE_INSPECT_AUDIT_H_
#define DYNSPAN_CORE_INSPECT_AUDIT_H_

#include <cstdint>

#include "absl/status/status.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/graph/vertex_table.h"
#include "dynspan/reports.h"
#include "dynspan/settings.h"

namespace dynspan::core {

struct Audit {
  // See Engine::VerifySlice.
  absl::Status Slice(uint64_t max_steps, Verification& progress) const;

  const Settings& settings;
  const VertexTable& vertices;
  const Graph& graph;
  const Certifier& certifier;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_INSPECT_AUDIT_H_
