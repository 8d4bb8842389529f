// Loads what coming updates will read, so that their cache misses overlap. Each update needs a
// chain of dependent loads, and each call takes every waiting update one link further. It changes
// nothing, and ids that go stale meanwhile only waste a load.
#ifndef DYNSPAN_CORE_LOOKAHEAD_H_
#define DYNSPAN_CORE_LOOKAHEAD_H_

#include <array>
#include <cstdint>

#include "core/base/ids.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/graph/vertex_table.h"
#include "dynspan/engine.h"

namespace dynspan::core {

class Lookahead {
 public:
  Lookahead(const VertexTable& vertices, const Graph& graph, const Certifier& certifier)
      : vertices_(vertices),
        graph_(graph),
        table_(certifier.certificates()),
        certifier_(certifier) {}

  void Push(const Update& update) {
    ++pushes_;
    Begin(update, Aged(0));
    LoadVertices(Aged(1));
    LoadBucket(Aged(2));
    LoadEdge(Aged(3));
    LoadChain(Aged(4));
    LoadLists(Aged(5));
    LoadHops(Aged(6));
  }

 private:
  struct Coming {
    bool known() const { return ends[0] != kNone<VertexId> && ends[1] != kNone<VertexId>; }

    std::array<VertexTable::Lookup, 2> lookups;
    std::array<VertexId, 2> ends = {kNone<VertexId>, kNone<VertexId>};
    const EdgeId* bucket = &kNone<EdgeId>;
    EdgeId edge = kNone<EdgeId>;  // The one to try next in the bucket's chain, and at last its own.
    bool inserts = false;
  };

  Coming& Aged(uint32_t age) { return coming_[(pushes_ - age) % coming_.size()]; }

  void Begin(const Update& update, Coming& coming) const {
    coming = {.lookups = {vertices_.Begin(update.u), vertices_.Begin(update.v)},
              .inserts = update.inserts()};
  }

  void LoadVertices(const Coming& coming) const {
    for (const VertexTable::Lookup& lookup : coming.lookups) vertices_.Continue(lookup);
  }

  void LoadBucket(Coming& coming) const {
    coming.ends = {vertices_.End(coming.lookups[0]), vertices_.End(coming.lookups[1])};
    if (!coming.known()) return;
    coming.bucket = &graph_.BucketFor(coming.ends[0], coming.ends[1]);
    PrefetchLine(coming.bucket);
    for (const VertexId end : coming.ends) graph_.Prefetch(end);
    if (!coming.inserts) return;
    table_.PrefetchStart(coming.ends);
    if (!certifier_.has_routers()) return;
    for (const VertexId end : coming.ends) certifier_.routers()->table().Prefetch(end);
  }

  void Try(EdgeId edge, Coming& coming) const {
    coming.edge = edge;
    if (edge == kNone<EdgeId>) return;
    graph_.Prefetch(edge);
    table_.Prefetch(edge);
    if (certifier_.has_routers()) certifier_.routers()->witness().Prefetch(edge);
  }

  void LoadEdge(Coming& coming) const { Try(*coming.bucket, coming); }

  void LoadChain(Coming& coming) const {
    if (coming.edge == kNone<EdgeId>) return;
    Try(graph_.MatchOrNext(coming.edge, coming.ends[0], coming.ends[1]), coming);
  }

  void LoadLists(Coming& coming) const {
    if (!coming.known()) return;
    if (coming.inserts) {
      table_.PrefetchSearch(coming.ends);
      for (const VertexId end : coming.ends) {
        graph_.PrefetchRoomAt(end);
        if (certifier_.has_routers()) PrefetchLine(certifier_.routers()->table().seats(end).data());
      }
    } else if (coming.edge != kNone<EdgeId>) {
      graph_.PrefetchSlots(coming.edge);
      table_.PrefetchHops(coming.edge);
      if (certifier_.has_routers()) LoadRoute(coming.edge);
    }
  }

  void LoadRoute(EdgeId edge) const {
    certifier_.routers()->witness().PrefetchClaim(edge);
    const Certificate& certificate = table_.certificate(edge);
    if (certificate.state != State::kRouted) return;
    for (const Slot place : certificate.routed.places)
      certifier_.routers()->table().routed_edges().Prefetch(place);
  }

  void LoadHops(const Coming& coming) const {
    if (!coming.inserts) {
      if (coming.edge != kNone<EdgeId>) table_.PrefetchFurther(coming.edge);
    } else if (coming.known()) {
      table_.PrefetchRoom(coming.ends);
    }
  }

  const VertexTable& vertices_;
  const Graph& graph_;
  const CertificateTable& table_;
  const Certifier& certifier_;
  std::array<Coming, Engine::kPrefetchDistance> coming_;
  uint32_t pushes_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_LOOKAHEAD_H_
