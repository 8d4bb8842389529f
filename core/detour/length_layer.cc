#include "core/detour/length_layer.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <utility>

#include "core/base/settings.h"
#include "core/certificate/path.h"

namespace dynspan::core {
namespace {

// We charge a fixed number of steps for each item of a heap or a sort, so that the count does not
// depend on the standard library.
uint64_t OrderingSteps(uint64_t items) { return 2 * uint64_t{std::bit_width(items)}; }

// Enough to read every dependent, and to measure some of them afresh.
uint64_t StepsToRaiseInUpkeep(const Settings& settings) {
  return 8 * uint64_t{settings.max_repairs} + MaxCertificateHops(settings);
}

}  // namespace

// The credit that an update starts with, and that each edge adds; and the one call that overdraws
// it.
uint64_t LengthLayer::MaxSteps(const Settings& settings) {
  const uint64_t hops = MaxCertificateHops(settings);
  const uint64_t edges = uint64_t{settings.max_repairs} + 1;  // The orphans, and the edge itself.
  const uint64_t breaking = 1 + 2 * hops + OrderingSteps(edges);
  const uint64_t certify = 1 + DetourFinder::MaxFrugalSteps(settings) + hops;
  return hops + Bounds::MaxRaiseSteps(settings) + edges * (breaking + certify) +
         DetourFinder::MaxSteps(settings) +
         CapStepsInUpdate(settings, DetourFinder::MaxSteps(settings));
}

uint64_t LengthLayer::MaxReviewSteps(const Settings& settings) {
  return 2 + DetourFinder::MaxSteps(settings) + 4 * uint64_t{MaxCertificateHops(settings)} +
         StepsToRaiseInUpkeep(settings) + CapSteps(settings, DetourFinder::MaxSteps(settings));
}

uint64_t LengthLayer::MaxListSteps(const Settings& settings) {
  return settings.max_repairs * (1 + OrderingSteps(settings.max_repairs));
}

LengthLayer::LengthLayer(const Settings& settings, const Graph& graph, CertificateTable& table,
                         WorkMeter& meter)
    : DetourLayer(settings, graph, table, meter),
      first_credit_(static_cast<int64_t>(Bounds::MaxRaiseSteps(settings))),
      credit_per_edge_(static_cast<int64_t>(DetourFinder::MaxFrugalSteps(settings))),
      upkeep_raise_steps_(StepsToRaiseInUpkeep(settings)),
      bounds_(settings, graph, table, meter),
      finder_(settings, graph, table, search_, bounds_, meter) {
  orphans_.reserve(size_t{settings.max_repairs} + 1);
  listed_.reserve(settings.max_repairs);
  own_.reserve(MaxCertificateHops(settings));
}

void LengthLayer::CoverVertex(VertexId vertex) {
  DetourLayer::CoverVertex(vertex);
  finder_.CoverVertex(vertex);
}

Request LengthLayer::RequestFor(EdgeId edge, Generation banned, Generation generation) const {
  const double reach = bounds_.Reach(edge);
  Request request{edge, /*aim=*/reach, reach, banned, generation};
  const Certificate& certificate = table_.certificate(edge);
  if (certificate.supports() && table_.has_dependents(edge)) request.ceiling = table_.bound(edge);
  if (certificate.shortcut) request.aim = table_.bound(edge);
  return request;
}

// Where max_degree binds, far more detours are nearly too long, so they need a wider margin.
double LengthLayer::MarginFor(Purpose purpose) const {
  const double margin = bounds_.margin();
  if (purpose == Purpose::kRetire) return table_.degrees().binds() ? margin * margin : margin;
  return purpose == Purpose::kRelieve && cap_ && cap_->move().drifts ? margin : 1;
}

Request LengthLayer::RequestFor(EdgeId edge, Purpose purpose) const {
  Request request = RequestFor(edge, table_.old(), table_.current());
  request.limit *= MarginFor(purpose);
  request.aim = std::min(request.aim, request.limit);
  return request;
}

void LengthLayer::Store(EdgeId edge, Generation generation) {
  meter_.Add(1);
  table_.StoreDetour(edge, path_);
  table_.set_length(edge, finder_.length());
  if (!table_.certificate(edge).shortcut) return;
  table_.SetGeneration(edge, generation);
  table_.set_bound(edge, std::min(table_.bound(edge), bounds_.ForShortcut(edge, finder_.length())));
}

Verdict LengthLayer::FindOnCredit(EdgeId edge) {
  const Request request = RequestFor(edge, banned_, generation_);
  const uint64_t first_step = meter_.steps();
  const Verdict verdict =
      credit_ >= 0 ? finder_.Find(request, own_, path_) : finder_.FindFrugally(request, path_);
  frugal_repairs_ += credit_ >= 0 ? 0 : 1;
  credit_ += credit_per_edge_ - static_cast<int64_t>(meter_.steps() - first_step);
  const auto search = [&] { return finder_.Find(request, own_, path_) == Verdict::kFound; };
  const bool bypassed =
      verdict != Verdict::kFound && cap_ && cap_->Bypass(edge, generation_, own_, search);
  own_.clear();
  return bypassed ? Verdict::kFound : verdict;
}

bool LengthLayer::RaiseOnCredit(EdgeId edge, double bound, uint32_t most_broken) {
  const uint64_t first_step = meter_.steps();
  const bool raised = credit_ > 0 && bounds_.Raise(edge, bound, most_broken, credit_);
  credit_ -= static_cast<int64_t>(meter_.steps() - first_step);
  return raised;
}

void LengthLayer::Certify(EdgeId edge) {
  const Verdict verdict = FindOnCredit(edge);
  if (verdict == Verdict::kFound) return Store(edge, generation_);
  table_.Keep(edge, /*forced=*/verdict == Verdict::kLimited, generation_);
}

void LengthLayer::Break(EdgeId edge, EdgeId lost) {
  const bool shortcut = table_.certificate(edge).shortcut;
  const uint32_t begin = old_hops_.size();
  table_.ReadHops(edge, path_);
  const auto remember = [&](VertexId, std::span<const EdgeId> detour) {
    if (std::ranges::find(detour, lost) != detour.end()) return;
    for (const EdgeId hop : detour) old_hops_.Push(hop);
  };
  search_.disjoint() != nullptr ? ForEachDetour(graph_, edge, path_, remember)
                                : remember({}, path_);
  table_.ReleaseDetour(edge);
  orphans_.push_back({shortcut, Rank(edge, shortcut ? table_.bound(edge) : graph_.weight(edge)),
                      begin, old_hops_.size()});
  std::push_heap(orphans_.begin(), orphans_.end());
  meter_.Add(old_hops_.size() - begin + OrderingSteps(orphans_.size()));
}

void LengthLayer::BreakListed(std::span<const EdgeId> edges, EdgeId lost) {
  for (const EdgeId edge : edges) table_.PrefetchHops(edge);
  for (const EdgeId edge : edges) Break(edge, lost);
  repairs_ += edges.size();
}

void LengthLayer::Withdraw(EdgeId edge) {
  const Certificate& certificate = table_.certificate(edge);
  if (certificate.supports()) {
    table_.ReadDependents(edge, listed_);
    BreakListed(listed_, edge);
  }
  if (certificate.shortcut) table_.Demote(edge);
  if (certificate.state == State::kDetoured) table_.ReleaseDetour(edge);
  if (certificate.state == State::kKept) table_.Drop(edge);
}

void LengthLayer::Reweight(EdgeId edge) {
  ++new_weights_;
  const Certificate& certificate = table_.certificate(edge);
  if (certificate.supports()) {
    const double bound = table_.bound(edge),
                 wanted = std::min(bounds_.ForKept(edge), bounds_.Reach(edge));
    if (graph_.weight(edge) > bound) {
      // The update has all of its first credit, so this cannot fail.
      [[maybe_unused]] const bool raised = RaiseOnCredit(edge, wanted, /*most_broken=*/UINT32_MAX);
      assert(raised);
      return BreakListed(bounds_.broken());
    }
    if (!certificate.shortcut) {
      if (bounds_.ForKept(edge, /*looseness=*/2) < bound) table_.set_bound(edge, wanted);
      return;
    }
    table_.set_bound(edge, std::min(bound, bounds_.Reach(edge)));
  }
  if (table_.length(edge) > bounds_.Limit(edge) && !bounds_.Refresh(edge)) Break(edge);
}

uint32_t LengthLayer::Repair(Certifier certify, uint32_t allowed) {
  while (!orphans_.empty()) {  // At most `allowed` times, and once for the updated edge.
    std::pop_heap(orphans_.begin(), orphans_.end());
    const Orphan orphan = orphans_.back();
    orphans_.pop_back();
    const EdgeId edge = orphan.place.edge();
    if (table_.certificate(edge).state == State::kKept) continue;  // As a bypass.
    for (uint32_t at = orphan.begin; at < orphan.end; ++at) own_.push_back(old_hops_[at]);
    if (orphan.shortcut && !table_.has_dependents(edge)) table_.Demote(edge);
    table_.certificate(edge).shortcut ? RepairShortcut(edge, allowed) : certify(edge);
    own_.clear();
  }
  old_hops_.Clear();
  return std::exchange(repairs_, 0);
}

void LengthLayer::RepairShortcut(EdgeId edge, uint32_t allowed) {
  const Verdict verdict = FindOnCredit(edge);
  if (verdict != Verdict::kFound) {
    return table_.Keep(edge, /*forced=*/verdict == Verdict::kLimited, generation_);
  }
  if (finder_.length() <= table_.bound(edge)) return Store(edge, generation_);
  if (!RaiseOnCredit(edge, bounds_.ForShortcut(edge, finder_.length()), allowed - repairs_)) {
    ++fallbacks_;
    return table_.Keep(edge, /*forced=*/true, generation_);
  }
  Store(edge, generation_);
  cascades_ += bounds_.broken().empty() ? 0 : 1;
  BreakListed(bounds_.broken());
}

Outcome LengthLayer::Review(EdgeId edge, Purpose purpose) {
  const State state = table_.certificate(edge).state;
  if (state == State::kDetoured) return ReviewDetoured(edge, purpose);
  return state == State::kKept && table_.stale(edge) ? ReviewKept(edge, purpose) : Outcome();
}

Outcome LengthLayer::ReviewKept(EdgeId edge, Purpose purpose) {
  if (table_.certificate(edge).fixed()) {
    table_.Adopt(edge, /*forced=*/false);
    return {};
  }
  const bool has_dependents = table_.has_dependents(edge);
  const Verdict verdict =
      has_dependents ? Probe(edge, purpose) : finder_.Find(RequestFor(edge, purpose), {}, path_);
  if (verdict != Verdict::kFound) {
    const Remedy remedy = RemedyFor(edge, purpose, path_, MarginFor(purpose));
    if (Stays(purpose, remedy)) Spare(edge, purpose, /*limited=*/verdict == Verdict::kLimited);
    return Outcome::Failure(verdict, remedy);
  }
  if (has_dependents) return {};
  table_.Drop(edge);
  Store(edge, table_.current());
  return {};
}

// The edge holds its old detours until the new ones are certain. But a sweep with no max_degree
// keeps a plain edge that finds none, so that one first gives up its places, which it may need.
Outcome LengthLayer::ReviewDetoured(EdgeId edge, Purpose purpose) {
  const Certificate& certificate = table_.certificate(edge);
  if (certificate.shortcut && !table_.has_dependents(edge)) table_.Demote(edge);
  if (!HasStaleHop(edge)) {
    if (certificate.shortcut) table_.SetGeneration(edge, table_.current());
    return {};
  }
  if (search_.disjoint() != nullptr) table_.ReadHops(edge, own_);
  const bool holds = certificate.shortcut || purpose != Purpose::kSweep || cap_;
  if (!holds) table_.ReleaseDetour(edge);
  // A bypass may be a shortcut's last dependent, so the request is not made again after one.
  const Request request = RequestFor(edge, purpose);
  Verdict verdict = finder_.Find(request, own_, path_);
  const Remedy remedy = verdict == Verdict::kFound
                            ? Remedy::kKeep
                            : RemedyFor(edge, purpose, own_, MarginFor(purpose));
  if (remedy == Remedy::kBypassed) verdict = finder_.Find(request, own_, path_);
  own_.clear();
  if (verdict != Verdict::kFound) {
    if (remedy != Remedy::kKeep) return Outcome::Failure(verdict, remedy);
    if (holds) table_.ReleaseDetour(edge);
    table_.Keep(edge, /*forced=*/verdict == Verdict::kLimited, table_.current());
    return {};
  }
  if (certificate.shortcut && finder_.length() > table_.bound(edge)) {
    const double bound = bounds_.ForShortcut(edge, finder_.length());
    if (!bounds_.Raise(edge, bound, /*most_broken=*/0, upkeep_raise_steps_)) {
      return {Outcome::kNeedsRoom, bound - table_.bound(edge)};
    }
  }
  if (holds) table_.ReleaseDetour(edge);
  Store(edge, table_.current());
  return {};
}

Verdict LengthLayer::Probe(EdgeId edge, Purpose purpose) {
  return finder_.Probe(RequestFor(edge, purpose), path_);
}

// Those with the least to spare go first. They are the likeliest to have no other way, and they are
// light, so the others can borrow from them.
void LengthLayer::ListDependents(EdgeId edge, double room, std::vector<Dependent>& list) {
  list.clear();
  table_.ForEachDependent(edge, [&](EdgeId dependent) {  // At most max_repairs.
    meter_.Add(1);
    const double length = table_.length(dependent);
    if (length + room < bounds_.Limit(dependent)) return;
    list.push_back(Rank(dependent, bounds_.Reach(dependent) - length));
  });
  meter_.Add(list.size() * OrderingSteps(list.size()));
  std::sort(list.begin(), list.end());
}

void LengthLayer::Tidy(EdgeId shortcut) {
  bounds_.Refresh(shortcut);
  const double loosest = bounds_.ForShortcut(shortcut, table_.length(shortcut), /*looseness=*/2);
  table_.set_bound(shortcut, std::min(table_.bound(shortcut), loosest));
  table_.SetGeneration(shortcut, table_.current());
}

}  // namespace dynspan::core
