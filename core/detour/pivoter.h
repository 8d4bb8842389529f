// Takes an edge round a crowded part of the tree, in a graph whose weights do not matter.
//
// It looks for a triangle: a *pivot* that G joins to both ends of the edge. The other two
// *sides* of the triangle are then the detour. A side that is not kept becomes a shortcut, whose
// own detour has at most ShortcutHops hops, all of them kept. So the edge is within the stretch,
// and shortcuts never nest. Each vertex remembers its last pivots, so that many edges share few
// shortcuts.
//
// These shortcuts have no generation. Costs 16 bytes a vertex.
#ifndef DYNSPAN_CORE_DETOUR_PIVOTER_H_
#define DYNSPAN_CORE_DETOUR_PIVOTER_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/base/segmented_array.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/certificate/path.h"
#include "core/detour/climber.h"
#include "core/graph/graph.h"

namespace dynspan::core {

class Pivoter {
 public:
  Pivoter(const Settings& settings, const Graph& graph, CertificateTable& table, WorkMeter& meter);

  void CoverVertex(VertexId vertex) {
    pivots_.Cover(vertex);
    pivots_[vertex].fill(kNone<VertexId>);
  }

  // Whether a plain edge should leave what room there is on its path in the tree to shortcuts,
  // given the greatest liability on that path. In a sparse graph a crowded edge seldom fills up,
  // and a pivot costs more time than it is worth.
  bool ShouldYield(uint32_t liability) const {
    return liability >= crowded_ && IsDense() && !IsTooDense();
  }

  // Returns whether it has filled `path` with two sides that have room, and that rest on no edge of
  // the `banned` generation. It may give detours to other edges, waiting ones too. It needs the
  // tree to have a root, and takes at most kPivotingSteps.
  bool Find(EdgeId edge, Generation banned, Path& path);

  size_t bytes() const { return pivots_.bytes(); }

 private:
  // What it takes to use a side.
  struct Terms {
    uint32_t price;
    bool needs_detour = false;  // Then that is in climbed_.
  };
  struct Triangle {
    uint32_t price;
    VertexId pivot = kNone<VertexId>;
    std::array<EdgeId, 2> sides{};
  };

  // Whether the mean degree is at least so many quarters of max_repairs.
  bool MeanDegreeReaches(uint64_t quarters) const {
    return 8 * uint64_t{graph_.edge_count()} >= quarters * max_liability_ * graph_.vertex_count();
  }
  bool IsDense() const { return MeanDegreeReaches(1); }
  // Then the tree has no room even for the shortcuts, and they only make H change more.
  bool IsTooDense() const { return MeanDegreeReaches(16); }
  Triangle Choose(EdgeId edge, Generation banned);
  Terms TermsFor(EdgeId side, Generation banned);
  bool RestsOnKeptEdges(EdgeId side, Generation banned) const;
  // Makes a side a support, and returns whether it could.
  bool Prepare(EdgeId side, Generation banned);

  const uint32_t max_liability_, crowded_, shortcut_hops_;
  const Graph& graph_;
  CertificateTable& table_;
  WorkMeter& meter_;
  Climber climber_;
  Path climbed_;                                              // Reserved for the most hops.
  SegmentedArray<VertexId, std::array<VertexId, 4>> pivots_;  // The latest first.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_PIVOTER_H_
