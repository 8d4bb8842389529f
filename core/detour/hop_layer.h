// The detours of a graph whose weights do not matter: it has none, or its stretch is infinite.
// Every hop is an edge of H, and a repair never takes an edge out of H, so nothing cascades.
#ifndef DYNSPAN_CORE_DETOUR_HOP_LAYER_H_
#define DYNSPAN_CORE_DETOUR_HOP_LAYER_H_

#include <cstdint>
#include <vector>

#include "core/detour/climber.h"
#include "core/detour/detour_layer.h"

namespace dynspan::core {

class HopLayer final : public DetourLayer {
 public:
  // The most steps that Withdraw, Certify and Repair take, called once each.
  static uint64_t MaxSteps(const Settings& settings);
  static uint64_t MaxReviewSteps(const Settings& settings);
  static uint64_t MaxListSteps(const Settings& settings) { return settings.max_repairs; }

  HopLayer(const Settings& settings, const Graph& graph, CertificateTable& table, WorkMeter& meter);

  void Certify(EdgeId edge) override;
  // Under faults the orphans hold their other detours meanwhile.
  void Withdraw(EdgeId edge) override;
  uint32_t Repair(Certifier certify, uint32_t allowed) override;
  // Only sweeps and relief review these edges.
  Outcome Review(EdgeId edge, Purpose purpose) override;
  // There are no bounds, so it lists all.
  void ListDependents(EdgeId edge, double room, std::vector<Dependent>& list) override;

 private:
  // Releases an edge's detours, and leaves them in path_.
  void Recall(EdgeId edge);
  // Takes from an orphan the one of its detours that crosses `lost`.
  void Cut(DisjointSearch& search, EdgeId orphan, EdgeId lost);
  // Fills path_ if the verdict is kFound. Under faults it builds on what is there, if `recalled`.
  Verdict Search(EdgeId edge, Generation banned, bool recalled = false);
  // Gives a waiting edge path_, or a place in H.
  void Conclude(EdgeId edge, Verdict verdict, Generation generation);
  // Keeps a waiting edge as the hint of `child`, whether or not it has a detour.
  void KeepAsBranch(VertexId child, EdgeId edge);
  // Finds a new parent for the vertex whose hint Withdraw has taken, so that the orphans can climb.
  void MendTree();

  Outcome ReviewDetoured(EdgeId edge, Purpose purpose);
  bool has_tree() const { return table_.tree().has_root(); }

  Climber climber_;
  VertexId detached_ = kNone<VertexId>, old_parent_ = kNone<VertexId>;  // For MendTree.
  Path old_;  // Reserved for the most hops.
  bool repairing_ = false;
  std::vector<Dependent> orphans_;  // Reserved for max_repairs.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_HOP_LAYER_H_
