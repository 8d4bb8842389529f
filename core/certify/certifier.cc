#include "core/certify/certifier.h"

#include <algorithm>

#include "core/detour/hop_layer.h"

namespace dynspan::core {

namespace {

std::unique_ptr<DetourLayer> MakeDetourLayer(const Settings& settings, const Graph& graph,
                                             CertificateTable& table, WorkMeter& meter) {
  if (LengthsMatter(settings)) return std::make_unique<LengthLayer>(settings, graph, table, meter);
  return std::make_unique<HopLayer>(settings, graph, table, meter);
}

}  // namespace

using Caller = RouterLayer::Caller;

uint64_t Certifier::MaxSteps(const Settings& settings) {
  return (LengthsMatter(settings) ? LengthLayer::MaxSteps(settings)
                                  : HopLayer::MaxSteps(settings)) +
         (AllowsRouters(settings) ? RouterLayer::MaxSteps(settings) : 0);
}

uint64_t Certifier::MaxReviewSteps(const Settings& settings) {
  return (LengthsMatter(settings) ? LengthLayer::MaxReviewSteps(settings)
                                  : HopLayer::MaxReviewSteps(settings)) +
         (AllowsRouters(settings) ? RouterLayer::MaxRouteSteps(settings) : 0);
}

uint64_t Certifier::MaxListSteps(const Settings& settings) {
  return LengthsMatter(settings) ? LengthLayer::MaxListSteps(settings)
                                 : HopLayer::MaxListSteps(settings);
}

Certifier::Certifier(const Settings& settings, Graph& graph, WorkMeter& meter)
    : max_repairs_(settings.max_repairs),
      certificates_(settings, graph, meter),
      detours_(MakeDetourLayer(settings, graph, certificates_, meter)),
      lengths_(dynamic_cast<LengthLayer*>(detours_.get())) {
  if (AllowsRouters(settings)) routers_.emplace(settings, graph, certificates_, meter);
}

void Certifier::CoverVertex(VertexId vertex) {
  certificates_.CoverVertex(vertex);
  detours_->CoverVertex(vertex);
  if (routers_) routers_->CoverVertex(vertex);
}

void Certifier::Certify(EdgeId edge, Caller caller) {
  if (certificate(edge).state != State::kWaiting) return;
  if (DegreeCap* const cap = detours_->cap()) cap->Allow(caller == Caller::kUpdate);
  if (has_routers()) {
    if (const auto ends = routers()->FindRoom(edge, caller)) return routers()->Route(edge, *ends);
  }
  detours_->Certify(edge);
}

void Certifier::Keep(EdgeId edge) {
  if (certificate(edge).state == State::kRouted) routers()->Release(edge);
  certificates_.Force(edge);
}

void Certifier::Withdraw(EdgeId edge) {
  if (has_routers()) routers()->Withdraw(edge);
  Unmark(edge);
  if (certificate(edge).pinned) Unpin(edge);
  detours_->Withdraw(edge);
}

// The routers go first, so that their repairs are known before any cascade starts.
void Certifier::Reweight(EdgeId edge) {
  if (lengths_ == nullptr) return;
  if (has_routers() && routers()->Reweight(edge)) return Certify(edge);
  const State state = certificate(edge).state;
  if (state == State::kKept || state == State::kDetoured) lengths_->Reweight(edge);
}

uint32_t Certifier::Repair() {
  const auto certify = [this](EdgeId edge) { Certify(edge); };
  if (!has_routers()) return detours_->Repair(certify, max_repairs_);
  const uint32_t repairs = detours_->Repair(certify, max_repairs_ - routers()->pending_repairs());
  return repairs + routers()->Repair(certify);
}

Outcome Certifier::Review(EdgeId edge, Purpose purpose) {
  if (!has_routers()) return detours_->Review(edge, purpose);
  Reroute(edge);
  const Certificate& now = certificate(edge);
  if (now.state == State::kRouted) return {};
  if (now.state == State::kKept && certificates_.stale(edge) && !now.fixed()) {
    if (const auto ends = routers()->FindRoom(edge, Caller::kUpkeep)) {
      if (certificates_.has_dependents(edge)) return {};
      certificates_.Drop(edge);
      routers()->Route(edge, *ends);
      return {};
    }
  }
  return detours_->Review(edge, purpose);
}

Verdict Certifier::Probe(EdgeId edge, Purpose purpose) {
  const bool may_be_routed = has_routers() && certificate(edge).state != State::kRouted;
  if (may_be_routed && routers()->FindRoom(edge, Caller::kUpkeep)) return Verdict::kFound;
  return lengths_->Probe(edge, purpose);
}

void Certifier::Reroute(EdgeId edge) {
  const State state = certificate(edge).state;
  if (state != State::kDetoured && state != State::kWaiting) return;
  if (certificate(edge).shortcut) {
    if (certificates_.has_dependents(edge)) return;
    certificates_.Demote(edge);
  }
  if (const auto ends = routers()->FindRoom(edge, Caller::kUpkeep)) {
    if (state == State::kDetoured) certificates_.ReleaseDetour(edge);
    routers()->Route(edge, *ends);
  }
}

void Certifier::Report(Statistics& statistics) const {
  statistics.spanner_edges = certificates_.kept_count();
  statistics.forced_edges = certificates_.forced_count();
  statistics.pinned_edges = certificates_.pinned_count();
  statistics.degree_max = certificates_.degrees().greatest();
  statistics.vertices_over_max_degree = certificates_.degrees().over_cap();
  statistics.shortcuts = certificates_.shortcut_count();
  // Load multiplies through shortcuts, but no edge's walk crosses an edge of H twice. Those of
  // pivots do not nest, so each adds at most its own dependents.
  const uint64_t most = max_repairs_;
  const uint64_t nested = statistics.shortcuts > 0 ? statistics.edges : 0;
  const uint64_t one_level = 1 + most + most * std::min(most, statistics.shortcuts);
  statistics.congestion_factor_bound =
      std::max(1 + most, lengths_ != nullptr ? nested : std::min(nested, one_level));
  statistics.cascades = detours_->cascades();
  statistics.fallbacks = detours_->fallbacks();
  if (routers_) {
    statistics.congestion_factor_bound += routers_->MostRoutesOverAnEdge();
    statistics.routed_edges = routers_->table().routed_count();
    statistics.active_edges = routers_->witness().active_edge_count();
    statistics.cluster_members = routers_->table().live_count();
    statistics.witness_paths = routers_->witness().path_count();
    statistics.evictions = routers_->evictions();
  }
  statistics.detoured_edges = statistics.edges - statistics.spanner_edges - statistics.routed_edges;
}

void Certifier::Evict(EdgeId edge) {
  routers()->Release(edge);
  Certify(edge, Caller::kUpkeep);
}

}  // namespace dynspan::core
