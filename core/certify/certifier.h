// Decides which kind of certificate an edge gets: a router if one has room, else a detour, else a
// place in H. It is the one place that knows both layers.
#ifndef DYNSPAN_CORE_CERTIFY_CERTIFIER_H_
#define DYNSPAN_CORE_CERTIFY_CERTIFIER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "core/base/ids.h"
#include "core/base/settings.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/detour/detour_layer.h"
#include "core/detour/length_layer.h"
#include "core/graph/graph.h"
#include "core/router/router_layer.h"
#include "dynspan/reports.h"
#include "dynspan/settings.h"

namespace dynspan::core {

class Certifier {
 public:
  // The most steps that Withdraw or Reweight, Certify and Repair take, called once each.
  static uint64_t MaxSteps(const Settings& settings);
  // The most steps of Review, Probe, Reroute or Evict, and of listing the dependents of a support.
  static uint64_t MaxReviewSteps(const Settings& settings);
  static uint64_t MaxListSteps(const Settings& settings);

  Certifier(const Settings& settings, Graph& graph, WorkMeter& meter);

  void CoverVertex(VertexId vertex);
  void ForgetVertex(VertexId vertex) {
    if (routers_) routers_->ForgetVertex(vertex);
    if (vertex == tree().root()) tree().set_root(kNone<VertexId>);  // Its id will be reused.
  }
  // Call Admit when G has gained an edge, which then waits. Forget needs one that is waiting.
  void Admit(EdgeId edge) {
    certificates_.Admit(edge);
    detours_->CoverEdge(edge);
    if (routers_) routers_->CoverEdge(edge);
  }
  void Forget(EdgeId edge) { certificates_.Forget(edge); }
  void set_listener(CertificateTable::Listener listener) {
    certificates_.set_listener(std::move(listener));
  }

  // Certifies an edge, unless it has become a bypass or a shortcut while it waited.
  void Certify(EdgeId edge, RouterLayer::Caller caller = RouterLayer::Caller::kUpdate);
  // Puts an edge into H with no search, unless it is there.
  void Keep(EdgeId edge);
  // The same, and holds it there. It must not be pinned already.
  void Pin(EdgeId edge) {
    Keep(edge);
    certificates_.SetPinned(edge, true);
  }
  void Unpin(EdgeId edge) { certificates_.SetPinned(edge, false); }
  // Takes an edge's certificate and pin away. Edges that rested on it wait until Repair.
  void Withdraw(EdgeId edge);
  // Call it when an edge has a new weight. A kept edge stays kept. Edges whose certificates no
  // longer hold wait until Repair.
  void Reweight(EdgeId edge);
  // Returns how many edges needed a new certificate.
  uint32_t Repair();

  // Call it at the end of each update or tick.
  void Finish() {
    if (DegreeCap* const cap = detours_->cap()) cap->EndUpdate();
    certificates_.DemoteIdle();
    if (lengths_ != nullptr) lengths_->ResetCredit();
  }

  // For restoring: hides a kept edge from searches until DetourLayer::Readmit.
  void Block(EdgeId edge) { certificates_.Block(edge); }

  // For upkeep. Review is DetourLayer's, but lets a router take the edge first.
  Outcome Review(EdgeId edge, Purpose purpose);
  // Where lengths matter: whether a router has room for an edge, or else LengthLayer::Probe.
  Verdict Probe(EdgeId edge, Purpose purpose);
  // Starts to load the last links of what Review will read.
  void PrefetchReview(EdgeId edge) const {
    const State state = certificate(edge).state;
    if (state == State::kDetoured) certificates_.PrefetchFurther(edge);
    if (state != State::kAbsent) detours_->PrefetchSearch(edge);
  }
  // Makes a support stale, and makes it current again.
  void Condemn(EdgeId edge) { certificates_.SetGeneration(edge, certificates_.old()); }
  void Adopt(EdgeId edge, bool forced) { certificates_.Adopt(edge, forced); }
  // Moves an edge into a router, if it is detoured or waiting, has no dependents, and one has room.
  void Reroute(EdgeId edge);
  // Gives a routed edge another certificate.
  void Evict(EdgeId edge);
  // An edge has one mark, which Withdraw clears. Unmark returns whether it was set.
  void Mark(EdgeId edge) { certificates_.ExchangeMark(edge, true); }
  bool Unmark(EdgeId edge) { return certificates_.ExchangeMark(edge, false); }

  // The layers above this one only read certificates.
  const CertificateTable& certificates() const { return certificates_; }
  const Certificate& certificate(EdgeId edge) const { return certificates_.certificate(edge); }
  DegreeTable& degrees() { return certificates_.degrees(); }
  TreeHints& tree() { return certificates_.tree(); }
  bool has_routers() const { return routers_ && routers_->table().router_count() > 0; }
  DetourLayer& detours() { return *detours_; }
  // Null unless lengths matter.
  LengthLayer* lengths() { return lengths_; }
  const LengthLayer* lengths() const { return lengths_; }
  // Null unless the settings allow routers.
  RouterLayer* routers() { return routers_ ? &*routers_ : nullptr; }
  const RouterLayer* routers() const { return routers_ ? &*routers_ : nullptr; }
  // Fills in the figures about certificates. `statistics` must have the number of edges already.
  void Report(Statistics& statistics) const;
  size_t bytes() const {
    return certificates_.bytes() + detours_->bytes() + (routers_ ? routers_->bytes() : 0);
  }

 private:
  const uint32_t max_repairs_;
  CertificateTable certificates_;
  const std::unique_ptr<DetourLayer> detours_;
  LengthLayer* const lengths_;  // The same, if it is one.
  std::optional<RouterLayer> routers_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_CERTIFY_CERTIFIER_H_
