// Looks for one detour, by hops or by lengths as the settings call for.
#ifndef DYNSPAN_CORE_DETOUR_PATH_SEARCH_H_
#define DYNSPAN_CORE_DETOUR_PATH_SEARCH_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "core/base/settings.h"
#include "core/base/work_meter.h"
#include "core/detour/hop_search.h"
#include "core/detour/length_search.h"
#include "core/detour/search.h"
#include "core/graph/graph.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class PathSearch {
 public:
  PathSearch(const Settings& settings, const Graph& graph, const CertificateTable& table,
             WorkMeter& meter)
      : graph_(graph), meter_(meter) {
    const uint32_t hops = MaxHops(settings);
    if (LengthsMatter(settings)) {
      by_length_.emplace(graph, table, settings);
    } else {
      by_hops_.emplace(table.search_graph(), settings.max_search_steps, hops,
                       /*hops_capped=*/settings.stretch >= hops + 1);
    }
  }

  void CoverVertex(VertexId vertex) {
    if (by_hops_) by_hops_->CoverVertex(vertex);
    if (by_length_) by_length_->CoverVertex(vertex);
  }

  // Takes at most max_search_steps. Fills `path` if it finds one with no `banned` edge. A search by
  // hops takes no heed of `max_length`, and does without the `withheld` steps.
  Verdict Find(EdgeId edge, double max_length, Generation banned, Path& path,
               uint32_t withheld = 0) {
    const auto [u, v] = graph_.ends(edge);
    Verdict verdict{};
    if (by_hops_) {
      verdict = by_hops_->Find(u, v, banned, withheld, path);
      meter_.Add(by_hops_->steps());
    } else if (by_length_) {
      verdict = by_length_->Find(u, v, max_length, banned, path);
      meter_.Add(by_length_->steps());
    }
    return verdict;
  }

  void SetBlocked(VertexId vertex, bool blocked) {
    if (by_hops_) by_hops_->SetBlocked(vertex, blocked);
    if (by_length_) by_length_->SetBlocked(vertex, blocked);
  }

  // Null unless lengths matter.
  LengthSearch* by_length() { return by_length_ ? &*by_length_ : nullptr; }
  size_t bytes() const {
    return (by_hops_ ? by_hops_->bytes() : 0) + (by_length_ ? by_length_->bytes() : 0);
  }

 private:
  const Graph& graph_;
  WorkMeter& meter_;
  std::optional<HopSearch> by_hops_;  // Exactly one of the two exists.
  std::optional<LengthSearch> by_length_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_PATH_SEARCH_H_
