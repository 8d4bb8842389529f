// Gives certificates to a G and an H that come from storage, adding to H as little as it can.
//
// Every edge starts with a detour of no hops, which stands for "to be certified": it weighs on no
// other edge, and routers take it as they would any detour. H's edges are kept, routers form round
// what H has, and whatever they leave is searched for. No bound on work applies.
#ifndef DYNSPAN_CORE_RESTORATION_H_
#define DYNSPAN_CORE_RESTORATION_H_

#include <vector>

#include "core/base/ids.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/upkeep/jobs.h"

namespace dynspan::core {

class Restoration {
 public:
  // All three must be new.
  Restoration(Graph& graph, Certifier& certifier, Jobs& jobs)
      : graph_(graph), certifier_(certifier), jobs_(jobs) {}

  // Call it for each edge as soon as G has it.
  void NoteEdge(EdgeId edge);
  // Then call this for each edge of H. It returns false for one that it has had before.
  bool NoteKept(EdgeId edge);
  // Then this for each pinned one. It returns false for one that H lacks.
  bool NotePinned(EdgeId edge);
  // Calls `on_kept` for each edge that H must gain.
  void Finish(OnKept on_kept);

 private:
  bool IsWaiting(EdgeId edge) const;
  // Lightest first, and then hub first.
  void Sort(std::vector<EdgeId>& edges) const;

  Graph& graph_;
  Certifier& certifier_;
  Jobs& jobs_;
  std::vector<EdgeId> kept_;
  std::vector<bool> pinned_;  // By edge.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_RESTORATION_H_
