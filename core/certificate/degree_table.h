// What follows from the vertices' degrees in H: the greatest, and how they stand to max_degree.
// Every call takes constant time. With a cap it costs 4 bytes a vertex.
#ifndef DYNSPAN_CORE_CERTIFICATE_DEGREE_TABLE_H_
#define DYNSPAN_CORE_CERTIFICATE_DEGREE_TABLE_H_

#include <cstddef>
#include <cstdint>

#include "core/base/ids.h"
#include "core/base/lists.h"
#include "core/base/segmented_array.h"
#include "core/certificate/certificate.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class DegreeTable {
 public:
  DegreeTable(uint32_t max_degree, const Graph& graph)
      : cap_(max_degree > 0 ? max_degree : UINT32_MAX), graph_(graph) {
    counts_.Append();
  }

  void CoverVertex(VertexId vertex) {
    if (capped()) entries_.Cover(vertex);
  }

  // Call one of these when the graph has moved an edge into H, or out of it.
  void NoteKept(EdgeId edge) {
    for (const VertexId end : graph_.ends(edge)) {
      const uint32_t degree = graph_.spanner_degree(end);
      counts_.Cover(degree);
      ++counts_[degree];
      --counts_[degree - 1];
      if (degree > greatest_) greatest_ = degree;
      if (degree <= cap_) continue;
      over_cap_ += degree - 1 == cap_ ? 1 : 0;
      if (listing_) List(end);
    }
  }
  void NoteDropped(EdgeId edge) {
    for (const VertexId end : graph_.ends(edge)) {
      const uint32_t degree = graph_.spanner_degree(end);
      ++counts_[degree];
      if (--counts_[degree + 1] == 0 && greatest_ == degree + 1) greatest_ = degree;
      over_cap_ -= degree == cap_ ? 1 : 0;
    }
  }
  // Call it when a kept edge changes its generation, which is none outside H.
  void NoteGeneration(EdgeId edge, Generation before, Generation now) {
    if (!capped() || (before == kOdd) == (now == kOdd)) return;
    for (const VertexId end : graph_.ends(edge)) entries_[end].odd += now == kOdd ? 1 : -1;
  }

  bool capped() const { return cap_ != UINT32_MAX; }
  uint32_t cap() const { return cap_; }
  uint32_t greatest() const { return greatest_; }
  bool binds() const { return greatest_ >= cap_; }
  uint32_t over_cap() const { return over_cap_; }  // So many vertices are.
  bool IsOver(VertexId vertex) const { return graph_.spanner_degree(vertex) > cap_; }
  // Whether the vertex would be within the cap even if H had all of its edges.
  bool AlwaysFits(VertexId vertex) const { return graph_.degree(vertex) <= cap_; }
  // It needs a cap.
  uint32_t DegreeIn(Generation generation, VertexId vertex) const {
    const uint32_t odd = entries_[vertex].odd;
    return generation == kOdd ? odd : graph_.spanner_degree(vertex) - odd;
  }

  // The vertices that await relief, each at most once. While `listing`, a vertex joins them
  // whenever it gains an edge and is then over the cap.
  void set_listing(bool listing) { listing_ = listing; }
  void List(VertexId vertex) {
    if (!entries_[vertex].listed) listed_.Push(vertex);
    entries_[vertex].listed = true;
  }
  VertexId TakeListed() {
    const VertexId vertex = listed_.Pop();
    entries_[vertex].listed = false;
    return vertex;
  }
  uint32_t listed_count() const { return listed_.size(); }

  size_t bytes() const { return counts_.bytes() + entries_.bytes() + listed_.bytes(); }

 private:
  struct Entry {
    uint32_t odd : 31 = 0;  // Its edges in H of that generation.
    uint32_t listed : 1 = 0;
  };

  const uint32_t cap_;
  const Graph& graph_;
  SegmentedArray<uint32_t, uint32_t> counts_;  // Of vertices, by degree. The first means nothing.
  SegmentedArray<VertexId, Entry> entries_;
  Backlog<VertexId> listed_;
  uint32_t greatest_ = 0, over_cap_ = 0;
  bool listing_ = true;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_CERTIFICATE_DEGREE_TABLE_H_
