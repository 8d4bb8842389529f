// Gives certificates to a G and an H that come from storage, adding to H as little as it can.
//
// Every edge starts by waiting. H's edges are kept, routers form round what H has, and whatever
// they leave is searched for. No bound on work applies.
#ifndef DYNSPAN_CORE_RESTORATION_H_
#define DYNSPAN_CORE_RESTORATION_H_

#include <vector>

#include "absl/functional/function_ref.h"
#include "core/base/ids.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/jobs.h"

namespace dynspan::core {

class Restoration {
 public:
  // All three must be new.
  Restoration(const Graph& graph, Certifier& certifier, Jobs& jobs)
      : graph_(graph), certifier_(certifier), jobs_(jobs) {}

  // Once the certifier has admitted all of G, call this for each edge of H. It returns false for
  // one that it has had before.
  bool NoteKept(EdgeId edge);
  // Then this for each pinned one. It returns false for one that H lacks.
  bool NotePinned(EdgeId edge);
  // Any edge that enters H in this call is one that the saved H lacked. Returns false if it
  // stopped early because `cancelled` returned true; the engine is then unusable.
  bool Finish(absl::FunctionRef<bool()> cancelled);

 private:
  bool IsWaiting(EdgeId edge) const;
  // Lightest first, and then hub first.
  void Sort(std::vector<EdgeId>& edges) const;

  const Graph& graph_;
  Certifier& certifier_;
  Jobs& jobs_;
  std::vector<EdgeId> kept_;
  std::vector<bool> pinned_;  // By edge.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_RESTORATION_H_
