// The edges and vertices of a network that a query must avoid.
#ifndef DYNSPAN_CORE_QUERY_FAILURES_H_
#define DYNSPAN_CORE_QUERY_FAILURES_H_

#include <span>

#include "absl/container/flat_hash_set.h"
#include "core/base/ids.h"
#include "core/query/network.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class Failures {
 public:
  // `edges` has two vertices for each. What the network lacks is ignored.
  Failures(const Network& network, std::span<const Vertex> edges, std::span<const Vertex> vertices);

  bool Has(VertexId vertex) const { return !vertices_.empty() && vertices_.contains(vertex); }
  // An edge fails with either end.
  bool Has(EdgeId edge) const {
    const auto [u, v] = network_.graph().ends(edge);
    return Has(u) || Has(v) || (!edges_.empty() && edges_.contains(edge));
  }

  // Whether these settings keep the stretch under them. Only what H loses counts: that G loses more
  // can only lengthen its distances.
  bool AreTolerated(const Settings& settings) const;

 private:
  const Network& network_;
  absl::flat_hash_set<EdgeId> edges_;
  absl::flat_hash_set<VertexId> vertices_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_QUERY_FAILURES_H_
