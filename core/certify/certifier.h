// Decides which kind of certificate an edge gets: a router if one has room, else a detour, else a
// place in H. It is the one place that knows both layers.
#ifndef DYNSPAN_CORE_CERTIFY_CERTIFIER_H_
#define DYNSPAN_CORE_CERTIFY_CERTIFIER_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "core/base/ids.h"
#include "core/base/settings.h"
#include "core/base/work_meter.h"
#include "core/detour/detour_layer.h"
#include "core/graph/graph.h"
#include "core/router/router_layer.h"
#include "dynspan/reports.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class Certifier {
 public:
  // The most steps that Withdraw, Certify and Repair take, called once each.
  static uint64_t MaxSteps(const Settings& settings);
  // The most steps of Review, Reroute or Evict.
  static uint64_t MaxReviewSteps(const Settings& settings);

  Certifier(const Settings& settings, Graph& graph, WorkMeter& meter);

  void CoverVertex(VertexId vertex);
  void CoverEdge(EdgeId edge) {
    detours_.CoverEdge(edge);
    if (routers_) routers_->CoverEdge(edge);
  }
  void ForgetVertex(VertexId vertex) {
    if (routers_) routers_->ForgetVertex(vertex);
  }

  // Certifies a new or withdrawn edge. Returns whether it is kept.
  bool Certify(EdgeId edge);
  // The same for an edge that is covered.
  bool CertifyFor(RouterLayer::Caller caller, EdgeId edge);
  // Pins an edge that is not pinned, and may be new or withdrawn. Returns whether it enters H.
  bool Pin(EdgeId edge);
  void Unpin(EdgeId edge) { detours_.table().SetPinned(edge, false); }
  // Takes an edge's certificate and pin away, and returns whether it was kept. Edges that rested on
  // it are uncertified until Repair.
  bool Withdraw(EdgeId edge, OnKept on_kept);
  // Returns how many edges needed a new certificate.
  uint32_t Repair(OnKept on_kept);

  // For upkeep. Review is DetourLayer's, but lets a router take the edge first.
  std::optional<Change::Kind> Review(EdgeId edge);
  // Moves an edge into a router, if it is detoured and one has room.
  void Reroute(EdgeId edge);
  // Gives a routed edge another certificate. Returns whether it is kept.
  bool Evict(EdgeId edge);

  const Certificate& certificate(EdgeId edge) const { return detours_.table().certificate(edge); }
  DetourLayer& detours() { return detours_; }
  const DetourLayer& detours() const { return detours_; }
  // Null unless the settings allow routers.
  RouterLayer* routers() { return routers_ ? &*routers_ : nullptr; }
  const RouterLayer* routers() const { return routers_ ? &*routers_ : nullptr; }
  size_t bytes() const { return detours_.bytes() + (routers_ ? routers_->bytes() : 0); }

 private:
  bool has_routers() const { return routers_ && routers_->table().router_count() > 0; }

  DetourLayer detours_;
  std::optional<RouterLayer> routers_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_CERTIFY_CERTIFIER_H_
