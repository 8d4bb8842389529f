// Loads what coming updates will read, so that their cache misses overlap. Each update needs a
// chain of dependent loads, and each call takes every waiting update one link further. It changes
// nothing.
#ifndef DYNSPAN_CORE_LOOKAHEAD_H_
#define DYNSPAN_CORE_LOOKAHEAD_H_

#include <array>
#include <cstdint>
#include <utility>

#include "core/base/ids.h"
#include "core/certificate/certificate_table.h"
#include "core/graph/graph.h"
#include "dynspan/engine.h"

namespace dynspan::core {

class Lookahead {
 public:
  Lookahead(Graph& graph, const CertificateTable& table) : graph_(graph), table_(table) {}

  // A vertex may be none. Ids may go stale meanwhile, which only wastes a load.
  void Push(VertexId u, VertexId v, bool inserts) {
    const Coming soon = std::exchange(coming_[next_], {{u, v}, inserts});
    next_ = next_ + 1 == coming_.size() ? 0 : next_ + 1;
    for (const EdgeId edge : graph_.Prefetch(u, v)) {
      if (edge != kNone<EdgeId>) table_.Prefetch(edge);
    }
    if (u != kNone<VertexId> && v != kNone<VertexId>) {
      for (const VertexId end : {u, v}) {
        graph_.Prefetch(end);
        if (inserts) table_.search_graph().PrefetchNode(end);
      }
    }
    if (soon.ends[0] != kNone<VertexId> && soon.ends[1] != kNone<VertexId>) LoadLastLinks(soon);
  }

 private:
  struct Coming {
    std::array<VertexId, 2> ends = {kNone<VertexId>, kNone<VertexId>};
    bool inserts = false;
  };

  void LoadLastLinks(const Coming& soon) const {
    if (soon.inserts) {
      for (const VertexId end : soon.ends) {
        graph_.PrefetchRoomAt(end);
        table_.search_graph().PrefetchArcs(end);
      }
    } else if (const EdgeId edge = graph_.Find(soon.ends[0], soon.ends[1]); edge != kNone<EdgeId>) {
      graph_.PrefetchSlots(edge);
      table_.PrefetchHops(edge);
    }
  }

  Graph& graph_;
  const CertificateTable& table_;
  std::array<Coming, Engine::kPrefetchDistance - 1> coming_;
  uint32_t next_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_LOOKAHEAD_H_
