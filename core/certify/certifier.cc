#include "core/certify/certifier.h"

namespace dynspan::core {

using Caller = RouterLayer::Caller;

uint64_t Certifier::MaxSteps(const Settings& settings) {
  return DetourLayer::MaxSteps(settings) +
         (AllowsRouters(settings) ? RouterLayer::MaxSteps(settings) : 0);
}

uint64_t Certifier::MaxReviewSteps(const Settings& settings) {
  return DetourLayer::MaxReviewSteps(settings) +
         (AllowsRouters(settings) ? RouterLayer::MaxRouteSteps(settings) : 0);
}

Certifier::Certifier(const Settings& settings, Graph& graph, WorkMeter& meter)
    : certificates_(settings, graph, meter), detours_(settings, graph, certificates_, meter) {
  if (AllowsRouters(settings)) routers_.emplace(settings, graph, certificates_, meter);
}

void Certifier::CoverVertex(VertexId vertex) {
  certificates_.CoverVertex(vertex);
  detours_.CoverVertex(vertex);
  if (routers_) routers_->CoverVertex(vertex);
}

void Certifier::Certify(EdgeId edge, Caller caller) {
  if (has_routers()) {
    if (const auto ends = routers()->FindRoom(edge, caller)) return routers()->Route(edge, *ends);
  }
  detours_.Certify(edge);
}

void Certifier::Keep(EdgeId edge) {
  if (certificate(edge).state == State::kRouted) routers()->Release(edge);
  certificates_.Force(edge);
}

void Certifier::Withdraw(EdgeId edge) {
  if (has_routers()) routers()->Withdraw(edge);
  Unmark(edge);
  if (certificate(edge).pinned) Unpin(edge);
  detours_.Withdraw(edge);
}

uint32_t Certifier::Repair() {
  const auto certify = [this](EdgeId edge) { Certify(edge); };
  const uint32_t repairs = detours_.Repair(certify);
  return has_routers() ? repairs + routers()->Repair(certify) : repairs;
}

void Certifier::Review(EdgeId edge) {
  if (!has_routers()) return detours_.Review(edge);
  Reroute(edge);
  if (certificate(edge).state == State::kRouted) return;
  if (certificates_.stale(edge) && !certificate(edge).fixed()) {
    if (const auto ends = routers()->FindRoom(edge, Caller::kUpkeep)) {
      if (certificates_.has_dependents(edge)) return;
      certificates_.Drop(edge);
      return routers()->Route(edge, *ends);
    }
  }
  detours_.Review(edge);
}

void Certifier::Reroute(EdgeId edge) {
  const State state = certificate(edge).state;
  if (state != State::kDetoured && state != State::kWaiting) return;
  if (const auto ends = routers()->FindRoom(edge, Caller::kUpkeep)) {
    if (state == State::kDetoured) certificates_.ReleaseDetour(edge);
    routers()->Route(edge, *ends);
  }
}

void Certifier::Evict(EdgeId edge) {
  routers()->Release(edge);
  Certify(edge, Caller::kUpkeep);
}

}  // namespace dynspan::core
