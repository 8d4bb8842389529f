// Decides whether H needs one of its edges, from G and H alone.
//
// H needs the edge if, without it, some tolerated failures leave an edge of G with no path within
// the stretch. Such failures must hit every short path. So the search takes one short path, tries
// the failure of each part of it, and goes on from there. That is exact, but its time grows
// exponentially with the number of faults.
#ifndef DYNSPAN_CORE_QUERY_NECESSITY_H_
#define DYNSPAN_CORE_QUERY_NECESSITY_H_

#include <cstdint>
#include <vector>

#include "core/query/path_finder.h"
#include "dynspan/settings.h"

namespace dynspan::core {

struct Necessity {
  enum class Verdict : uint8_t { kNeeded, kNeedless, kUndecided };

  // The network holds G with H. It gives up after about `most_steps` steps.
  static absl::StatusOr<Necessity> Of(EdgeId kept, const Network& network, PathFinder& finder,
                                      const Settings& settings, uint64_t most_steps,
                                      Interruption interruption);

  Verdict verdict = Verdict::kNeedless;
  // If the edge is needed, these are the proof. Names point into the network.
  EdgeId needed_by = kNone<EdgeId>;
  std::vector<Vertex> failed_edges = {};  // It has two vertices for each.
  std::vector<Vertex> failed_vertices = {};
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_QUERY_NECESSITY_H_
