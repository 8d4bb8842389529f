// Finds detours by climbing the tree of hints from both ends, and mends that tree as H changes.
#ifndef DYNSPAN_CORE_DETOUR_CLIMBER_H_
#define DYNSPAN_CORE_DETOUR_CLIMBER_H_

#include <array>
#include <cstdint>
#include <span>

#include "core/base/settings.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/certificate/path.h"
#include "core/detour/detour_layer.h"
#include "core/graph/graph.h"

namespace dynspan::core {

// Every method needs the tree to have a root. None follows an edge of the `banned` generation.
class Climber {
 public:
  // An edge that would join a vertex to the tree again.
  struct Graft {
    EdgeId edge = kNone<EdgeId>;
    bool within_radius = false;
  };

  static constexpr uint32_t kNoPath = UINT32_MAX;
  static constexpr uint32_t kMaxSteps = 2 * (TreeHints::kMaxDepth + 1);

  Climber(const Settings& settings, const Graph& graph, CertificateTable& table, WorkMeter& meter);

  // Fills `path` with the tree's path between an edge's ends, and returns the greatest liability on
  // it. Returns kNoPath if the tree has none within the stretch. Takes at most kMaxSteps.
  uint32_t Climb(EdgeId edge, Generation banned, Path& path);
  // Call one of these if Climb was of no use, when a search has found a detour or the edge has been
  // kept. They take at most kClimbingSteps - kMaxSteps.
  void NoteDetour(EdgeId edge, Generation banned, const Path& path);
  void NoteKept(EdgeId edge);

  // For a vertex that has lost the edge to its parent: the best of its edges in H and among the
  // `orphans` of the lost one, or none. Takes fewer than max_search_steps.
  Graft ChooseGraft(VertexId child, VertexId old_parent, std::span<const Dependent> orphans,
                    Generation banned);

 private:
  static constexpr uint32_t kMaxDepth = TreeHints::kMaxDepth;
  static constexpr uint32_t kUnrooted = kMaxDepth + 1;
  static constexpr uint32_t kMaxAims = 8;

  // The hints from one vertex upward.
  struct Chain {
    std::array<EdgeId, kMaxDepth> edges;
    uint32_t size = 0;
    VertexId top = kNone<VertexId>;  // None if the chain is too long to follow.
  };

  // Some chains that end at the root, stored by level so that another is compared with all at once.
  struct Aims {
    void Add(const Chain& chain);
    // The sum of the distances from where such a chain starts to where these do.
    uint32_t HopsFrom(const Chain& chain) const;

    std::array<std::array<EdgeId, kMaxAims>, kMaxDepth> levels;  // Filled up with none.
    uint32_t count = 0, hops = 0;
  };

  // Takes at most kMaxDepth + 1 steps.
  void Follow(VertexId vertex, Generation banned, Chain& chain) const;
  // A chain with a full edge is of no use to new detours, so it too counts as kUnrooted.
  uint32_t DepthOf(const Chain& chain) const;
  // The edges at the upper end of both chains.
  static uint32_t SharedEdges(const Chain& first, const Chain& second);
  // The chains from the far ends of some orphans, read until `last_step`.
  Aims SampleAims(VertexId child, std::span<const Dependent> orphans, Generation banned,
                  uint64_t last_step) const;

  const uint32_t max_hops_, radius_, max_liability_, quarter_of_a_search_;
  const Graph& graph_;
  const CertificateTable& table_;
  TreeHints& tree_;
  WorkMeter& meter_;
  std::array<Chain, 2> chains_{};  // After Climb, those from the ends of its edge.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_CLIMBER_H_
