// Gives each edge of G a certificate: a detour if a bounded search finds one, else a place in H.
// Under faults it takes several disjoint detours.
//
// The invariant behind every bound: no kept edge's liability passes max_repairs. So a
// deletion orphans at most that many edges, and a repair adds at most its own edge to H. A repair
// never takes an edge out of H, so nothing cascades.
#ifndef DYNSPAN_CORE_DETOUR_DETOUR_LAYER_H_
#define DYNSPAN_CORE_DETOUR_DETOUR_LAYER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/base/ids.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/detour/disjoint_search.h"
#include "core/detour/path_search.h"
#include "core/detour/search.h"
#include "core/detour/splicer.h"
#include "core/graph/graph.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class DetourLayer {
 public:
  struct Dependent {
    bool operator<(const Dependent& other) const {
      return weight != other.weight ? weight < other.weight : rank < other.rank;
    }
    EdgeId edge() const { return EdgeId{static_cast<uint32_t>(rank)}; }
    double weight;
    uint64_t rank;  // Falls as its ends grow more prominent; ends in the edge's id.
  };

  // The most steps that Withdraw, Certify and Repair take, called once each.
  static uint64_t MaxSteps(const Settings& settings);
  static uint64_t MaxReviewSteps(const Settings& settings);
  static uint64_t MaxListSteps(const Settings& settings);

  DetourLayer(const Settings& settings, const Graph& graph, CertificateTable& table,
              WorkMeter& meter);

  void CoverVertex(VertexId vertex);
  void CoverEdge(EdgeId edge) {
    if (disjoint_search_) disjoint_search_->CoverEdge(edge);
  }

  // Certifies a waiting edge.
  void Certify(EdgeId edge);
  // Takes an edge's detour or place in H away. If it was kept, its
  // dependents are orphans until Repair. Under faults they hold their other detours meanwhile.
  void Withdraw(EdgeId edge);
  // Hands each orphan to `certify`, and returns how many there were.
  template <typename Certifier>
  uint32_t Repair(Certifier certify) {
    const auto repairs = static_cast<uint32_t>(orphans_.size());
    for (repairing_ = 0; repairing_ < repairs; ++repairing_) {
      if (repairing_ + 1 < repairs) PrefetchSearch(orphans_[repairing_ + 1].edge());
      if (disjoint_search_) Recall(orphans_[repairing_].edge());
      certify(orphans_[repairing_].edge());
    }
    repairing_ = kNotRepairing;
    orphans_.clear();
    return repairs;
  }

  void PrefetchSearch(EdgeId edge) const;

  // For restoring. Returns a blocked edge of H to the search graph, and says whether those before
  // it hold a detour for it. It is forced unless they are known to hold none.
  Verdict Readmit(EdgeId edge);

  // For upkeep. BeginGeneration makes every kept edge stale. Until CloseOldGeneration, updates go
  // on as before: they use all of H, and what they keep is stale. After it they use only what is
  // not.
  void BeginGeneration();
  void CloseOldGeneration() { old_is_open_ = false; }
  // Makes an edge's certificate rest on the current generation alone. A stale edge that has both a
  // detour and dependents stays as it is.
  void Review(EdgeId edge);
  // Fills `list`, which is reserved for max_repairs, with a kept edge's dependents in a good order
  // for certifying them without it.
  void ListDependents(EdgeId edge, std::vector<Dependent>& list);

  size_t bytes() const;

 private:
  static constexpr uint32_t kNotRepairing = UINT32_MAX;

  // Certify for an orphan, which tries the splicer first.
  void Mend(Splicer& splicer, EdgeId orphan, Generation banned, Generation generation);
  // Releases an edge's detours, and leaves them in path_.
  void Recall(EdgeId edge);
  // Takes from an orphan the one of its detours that crosses `lost`.
  void Cut(DisjointSearch& search, EdgeId orphan, EdgeId lost);
  // Fills path_ if the verdict is kFound. Under faults it builds on what is there, if `recalled`.
  Verdict Search(EdgeId edge, Generation banned, bool recalled = false);
  // Gives a waiting edge path_, or a place in H.
  void Conclude(EdgeId edge, Verdict verdict, Generation generation);

  const double stretch_;
  const Graph& graph_;
  CertificateTable& table_;
  const bool lengths_matter_;
  PathSearch path_search_;
  std::optional<DisjointSearch> disjoint_search_;  // Only under faults.
  // Only with lengths and no faults. A detour of a few hops has no slack for a bypass.
  std::optional<Splicer> splicer_;
  uint32_t repairing_ = kNotRepairing;  // The orphan's place in orphans_.
  Path path_;                           // Reserved for the most hops.
  std::vector<Dependent> orphans_;      // Reserved for max_repairs.
  WorkMeter& meter_;
  bool old_is_open_ = false;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_DETOUR_LAYER_H_
