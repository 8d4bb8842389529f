// Decides what H does for an edge that has too few detours, when there is a max_degree: it keeps
// the edge if both ends have room, and else a bypass whose ends have more. No promise rests on it.
#ifndef DYNSPAN_CORE_DETOUR_DEGREE_CAP_H_
#define DYNSPAN_CORE_DETOUR_DEGREE_CAP_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/detour/bypass_search.h"
#include "core/detour/detour_search.h"
#include "core/graph/graph.h"

namespace dynspan::core {

enum class Remedy : uint8_t {
  kKeep,      // The caller should keep the edge itself.
  kBypassed,  // H has gained a bypass. The caller should search again, building on its `hops`.
  kNothing,   // Upkeep should leave the edge as it was.
};

class DegreeCap {
 public:
  // Of one call that finds a remedy.
  static uint64_t MaxSteps(const Settings& settings);
  // An update looks for no further bypass once it has spent so many steps on them.
  static uint64_t StepAllowance(const Settings& settings) { return 16 * MaxSteps(settings); }

  DegreeCap(const Settings& settings, const Graph& graph, CertificateTable& table,
            DetourSearch& search, WorkMeter& meter);

  void CoverVertex(VertexId vertex) { bypasses_.CoverVertex(vertex); }

  // For an update. `search` looks for the edge's detours again, and returns whether it has found
  // them. If it has not, then the caller keeps the edge after all, and this update tries no further
  // bypass. So the cap adds at most one to an update's changes to H.
  bool Bypass(EdgeId edge, Generation generation, Path& hops, absl::FunctionRef<bool()> search);
  // An edge that upkeep or a restart certifies gets no bypass.
  void Allow(bool allowed) { allowed_ = allowed; }
  void EndUpdate() {
    spent_ = 0;
    allowed_ = true;
  }

  // For a sweep. The new generation gets no more than the cap at any vertex, and the two together
  // no more than a quarter over it. While it is `building`, an edge that finds no room just waits.
  Remedy ForSweep(EdgeId edge, bool building, Path& hops);
  // For taking a stale edge out of H. It takes no vertex past the cap, unless that stays below the
  // fuller end of that edge. `margin` is the share of the stretch that a new detour may use.
  struct Move {
    std::array<VertexId, 2> ends;  // Of the edge that is leaving.
    bool may_add;                  // Whether H may gain edges for its sake.
    bool drifts;                   // Whether new detours should leave room for weights to drift.
  };
  void set_move(Move move) { move_ = move; }
  const Move& move() const { return move_; }
  Remedy ForRelief(EdgeId edge, double margin, Path& hops);
  // The last edge that H has gained as a bypass, or that ForRelief has let it keep.
  EdgeId last_added() const { return last_added_; }

  size_t bytes() const { return bypasses_.bytes(); }

 private:
  using Load = BypassSearch::Load;

  // It is at least the cap.
  uint32_t LoadOf(EdgeId edge, Load load) const;
  bool IsKept(EdgeId edge) const { return table_.certificate(edge).state == State::kKept; }
  // With `whole`, it adds a bypass only if the edge lacks just one detour.
  bool AddBypass(EdgeId edge, Generation banned, Generation generation, Load load, uint32_t bar,
                 bool whole, Path& hops, double margin = 1);

  const Settings settings_;
  const Graph& graph_;
  CertificateTable& table_;
  DetourSearch& search_;
  WorkMeter& meter_;
  BypassSearch bypasses_;
  Move move_{};
  EdgeId last_added_ = kNone<EdgeId>;
  bool allowed_ = true;
  uint64_t spent_ = 0;  // By the present update.
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_DEGREE_CAP_H_
