// The detours of a weighted graph, which may cross shortcuts, and what a new weight does to them.
//
// An update breaks at most max_repairs detours directly. The shortcuts among them are repaired
// first, by rising bound, and each takes the first of these that works:
//
//   1. A new detour within its bound. Nothing above it notices.
//   2. A longer one, with its bound raised, if the update has repairs left for the dependents that
//      this breaks, and steps left to read them. They join the queue: this is a cascade.
//   3. A place in H. Its weight is within its bound, so nothing above it notices.
//
// So the repairs stay within max_repairs, however deep the shortcuts nest.
//
// Steps are on credit. An update starts with enough to read the dependents of one support, and each
// edge that it certifies adds the price of one plain search. Borrowing, shortcuts and cascades
// usually cost far less than that. If the credit does run out, repairs are plain searches until
// there is some again. So the bound on work is hardly more than one search for each repair.
#ifndef DYNSPAN_CORE_DETOUR_LENGTH_LAYER_H_
#define DYNSPAN_CORE_DETOUR_LENGTH_LAYER_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/lists.h"
#include "core/detour/bounds.h"
#include "core/detour/detour_finder.h"
#include "core/detour/detour_layer.h"
#include "core/detour/request.h"

namespace dynspan::core {

class LengthLayer final : public DetourLayer {
 public:
  // The most steps that Withdraw or Reweight, Certify and Repair take, called once each.
  static uint64_t MaxSteps(const Settings& settings);
  // Of Review, Probe or Tidy.
  static uint64_t MaxReviewSteps(const Settings& settings);
  static uint64_t MaxListSteps(const Settings& settings);

  LengthLayer(const Settings& settings, const Graph& graph, CertificateTable& table,
              WorkMeter& meter);

  void CoverVertex(VertexId vertex) override;

  void Certify(EdgeId edge) override;
  void Withdraw(EdgeId edge) override;
  // Call it when a kept or detoured edge has a new weight. If that is within its certificate, this
  // takes constant time. A kept edge stays in H in any case. Detours that no longer fit wait until
  // Repair.
  void Reweight(EdgeId edge);
  uint32_t Repair(Certifier certify, uint32_t allowed) override;

  // Call it at the end of each update or tick.
  void ResetCredit() { credit_ = first_credit_; }

  Outcome Review(EdgeId edge, Purpose purpose) override;
  void ListDependents(EdgeId edge, double room, std::vector<Dependent>& list) override;
  // Whether the supports that are not stale hold detours for an edge, the cap on liability aside.
  Verdict Probe(EdgeId edge, Purpose purpose);
  // Makes a stale edge of H current again, since a search for this purpose has failed. A search
  // with a margin cannot show that no detour exists, so it leaves a forced edge forced.
  void Spare(EdgeId edge, Purpose purpose, bool limited) {
    table_.Adopt(edge, limited || (MarginFor(purpose) < 1 && table_.certificate(edge).forced));
  }
  // Lowers a shortcut's bound if it has become slack.
  void Tidy(EdgeId shortcut);

  // The edges that got only a plain search, for want of credit.
  uint64_t frugal_repairs() const { return frugal_repairs_; }
  // The calls to Reweight, in all.
  uint64_t new_weights() const { return new_weights_; }
  size_t bytes() const override {
    return DetourLayer::bytes() + finder_.bytes() + old_hops_.bytes();
  }

 private:
  struct Orphan {
    // For a heap whose top is the next to repair.
    bool operator<(const Orphan& other) const {
      return shortcut != other.shortcut ? other.shortcut : other.place < place;
    }

    bool shortcut;
    Dependent place;      // By a shortcut's bound, or another edge's weight.
    uint32_t begin, end;  // The detours that it had, in old_hops_.
  };

  // Releases an edge's detours, and queues it. It remembers those that do not cross `lost`.
  void Break(EdgeId edge, EdgeId lost = kNone<EdgeId>);
  void BreakListed(std::span<const EdgeId> edges, EdgeId lost = kNone<EdgeId>);
  Verdict FindOnCredit(EdgeId edge);
  bool RaiseOnCredit(EdgeId edge, double bound, uint32_t most_broken);
  void RepairShortcut(EdgeId edge, uint32_t allowed);
  Request RequestFor(EdgeId edge, Generation banned, Generation generation) const;
  // The share of the stretch that a new detour may use.
  double MarginFor(Purpose purpose) const;
  Request RequestFor(EdgeId edge, Purpose purpose) const;
  // Gives a waiting edge what the finder has just found.
  void Store(EdgeId edge, Generation generation);
  Outcome ReviewKept(EdgeId edge, Purpose purpose);
  Outcome ReviewDetoured(EdgeId edge, Purpose purpose);

  const int64_t first_credit_, credit_per_edge_;
  const uint64_t upkeep_raise_steps_;
  Bounds bounds_;
  DetourFinder finder_;
  std::vector<Orphan> orphans_;  // A heap, reserved for max_repairs and the updated edge.
  std::vector<EdgeId> listed_;   // Reserved for max_repairs.
  List<EdgeId> old_hops_;
  Path own_;  // The detours that the edge in hand has had. Reserved for the most hops.
  // Of the present update: the repairs that it has called for, and the steps that it has to spare.
  uint32_t repairs_ = 0;
  int64_t credit_ = first_credit_;
  uint64_t frugal_repairs_ = 0, new_weights_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_LENGTH_LAYER_H_
