// The detours of a graph whose weights do not matter: it has none, or its stretch is infinite.
// A detour comes from the tree of hints; else, if the tree is too crowded, from a pivot; else from
// a search.
//
// A repair never takes an edge out of H, so only a shortcut can break further detours. If a limit
// keeps one from a detour that is short enough, it is given up, provided that the update has
// repairs left for it and all of its dependents. Otherwise it enters H, and they do not notice.
#ifndef DYNSPAN_CORE_DETOUR_HOP_LAYER_H_
#define DYNSPAN_CORE_DETOUR_HOP_LAYER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/detour/climber.h"
#include "core/detour/detour_layer.h"
#include "core/detour/pivoter.h"

namespace dynspan::core {

class HopLayer final : public DetourLayer {
 public:
  // The most steps that Withdraw, Certify and Repair take, called once each.
  static uint64_t MaxSteps(const Settings& settings);
  static uint64_t MaxReviewSteps(const Settings& settings);
  static uint64_t MaxListSteps(const Settings& settings) { return settings.max_repairs; }

  HopLayer(const Settings& settings, const Graph& graph, CertificateTable& table, WorkMeter& meter);

  void CoverVertex(VertexId vertex) override;

  void Certify(EdgeId edge) override;
  // Under faults the orphans hold their other detours meanwhile. Beside a tree they hold their
  // broken ones, since a repair needs about half of those hops again.
  void Withdraw(EdgeId edge) override;
  uint32_t Repair(Certifier certify, uint32_t allowed) override;
  // Only sweeps and relief review these edges.
  Outcome Review(EdgeId edge, Purpose purpose) override;
  // There are no bounds, so it lists all.
  void ListDependents(EdgeId edge, double room, std::vector<Dependent>& list) override;
  size_t bytes() const override {
    return DetourLayer::bytes() + (pivoter_ ? pivoter_->bytes() : 0);
  }

 private:
  // Appends a support's dependents, unranked, and starts to load what repairing them will read.
  void AppendDependents(EdgeId edge, std::vector<Dependent>& list);
  // Takes the broken detours from the orphans from `first` on.
  void ReleaseOrphans(size_t first, EdgeId lost);
  // Makes orphans of its dependents, and a plain edge of it.
  void GiveUpShortcut(EdgeId edge);
  // Releases an edge's detours, and leaves them in path_.
  void Recall(EdgeId edge);
  // Takes from an orphan the one of its detours that crosses `lost`.
  void Cut(DisjointSearch& search, EdgeId orphan, EdgeId lost);
  // Whether an edge should take the path that it has climbed, given the greatest liability on that.
  bool TakesClimb(EdgeId edge, uint32_t liability) const;
  // Fills path_ by climbing or with a pivot, and returns whether it could.
  bool UseTree(EdgeId edge, Generation banned);
  // Fills path_ if the verdict is kFound. Under faults it builds on what is there, if `recalled`.
  Verdict Search(EdgeId edge, Generation banned, bool recalled = false);
  // Gives a waiting edge path_, or a place in H.
  void Conclude(EdgeId edge, Verdict verdict, Generation generation);
  // Keeps a waiting edge or an orphan as the hint of `child`, whether or not it has a detour.
  void KeepAsBranch(VertexId child, EdgeId edge);
  // Finds a new parent for the vertex whose hint Withdraw has taken, so that the orphans can climb.
  void MendTree();
  // Replaces an orphan's detour by its path in the tree, and returns whether it could.
  bool Reclimb(EdgeId orphan);
  void RepairShortcut(EdgeId edge, uint32_t allowed);

  Outcome ReviewDetoured(EdgeId edge, Purpose purpose);
  bool has_tree() const { return table_.tree().has_root(); }

  const uint32_t max_liability_, max_search_steps_, shortcut_hops_;
  Climber climber_;
  std::optional<Pivoter> pivoter_;  // Only if there can be shortcuts.
  VertexId detached_ = kNone<VertexId>, old_parent_ = kNone<VertexId>;  // For MendTree.
  Path old_;  // Reserved for the most hops.
  bool repairing_ = false;
  std::vector<Dependent> orphans_;  // Reserved for max_repairs.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_HOP_LAYER_H_
