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
    : detours_(settings, graph, meter) {
  if (AllowsRouters(settings)) routers_.emplace(settings, graph, detours_, meter);
}

void Certifier::CoverVertex(VertexId vertex) {
  detours_.CoverVertex(vertex);
  if (routers_) routers_->CoverVertex(vertex);
}

bool Certifier::CertifyFor(Caller caller, EdgeId edge) {
  if (has_routers()) {
    if (const auto ends = routers()->FindRoom(edge, caller)) {
      routers()->Route(edge, *ends);
      return false;
    }
  }
  if (!detours_.Certify(edge)) return false;
  if (has_routers()) routers()->AddPathCosts(edge);
  return true;
}

bool Certifier::Certify(EdgeId edge) {
  CoverEdge(edge);
  return CertifyFor(Caller::kUpdate, edge);
}

bool Certifier::Pin(EdgeId edge) {
  CoverEdge(edge);
  const bool enters = certificate(edge).state != State::kKept;
  if (enters && has_routers()) {
    routers()->Keep(edge);
  } else if (enters) {
    detours_.Keep(edge);
  }
  detours_.table().SetPinned(edge, true);
  return enters;
}

bool Certifier::Withdraw(EdgeId edge, OnKept on_kept) {
  if (has_routers()) routers()->Withdraw(edge, on_kept);
  return detours_.Withdraw(edge);
}

uint32_t Certifier::Repair(OnKept on_kept) {
  const auto certify = [&](EdgeId edge) {
    if (CertifyFor(Caller::kUpdate, edge)) on_kept(edge);
  };
  const uint32_t repairs = detours_.Repair(certify);
  return has_routers() ? repairs + routers()->Repair(certify) : repairs;
}

std::optional<Change::Kind> Certifier::Review(EdgeId edge) {
  if (!has_routers()) return detours_.Review(edge);
  Reroute(edge);
  if (certificate(edge).state == State::kRouted) return std::nullopt;
  if (detours_.table().stale(edge) && !certificate(edge).fixed()) {
    if (const auto ends = routers()->FindRoom(edge, Caller::kUpkeep)) {
      if (detours_.table().has_dependents(edge)) return std::nullopt;
      detours_.Drop(edge);
      routers()->Route(edge, *ends);
      return Change::Kind::kRemoved;
    }
  }
  const std::optional<Change::Kind> change = detours_.Review(edge);
  if (change == Change::Kind::kAdded) routers()->AddPathCosts(edge);
  return change;
}

void Certifier::Reroute(EdgeId edge) {
  if (certificate(edge).state != State::kDetoured) return;
  if (const auto ends = routers()->FindRoom(edge, Caller::kUpkeep)) {
    detours_.Release(edge);
    routers()->Route(edge, *ends);
  }
}

bool Certifier::Evict(EdgeId edge) {
  routers()->Release(edge);
  return CertifyFor(Caller::kUpkeep, edge);
}

}  // namespace dynspan::core
