#include "core/detour/detour_finder.h"

#include <algorithm>

#include "core/base/settings.h"

namespace dynspan::core {
namespace {

constexpr uint32_t kBriefSearchSteps = 128;
// Where vertices have fewer edges than this, as on roads, none of those spans the gap between two
// searches.
constexpr uint32_t kLeastDegreeToBridge = 12;

}  // namespace

// At worst it borrows twice and searches twice, and tries to complete each result. Borrowing,
// bridging and relieving share as many steps as one search has.
uint64_t DetourFinder::MaxSteps(const Settings& settings) {
  const uint64_t hops = MaxCertificateHops(settings);
  const uint64_t complete =
      hops + (AllowsNestedShortcuts(settings) ? Reliever::MaxExtraSteps(settings) : 0);
  const uint64_t bridging =
      SparePaths(settings) == 0 ? kBriefSearchSteps + 2 * Bridger::MaxExtraSteps(settings) : 0;
  const uint64_t search = DetourSearch::MaxSteps(settings) +
                          DisjointSearch::MaxRestartSteps(settings) + bridging + 3 * hops +
                          complete;
  const uint64_t borrow = Borrower::MaxExtraSteps(settings) + complete;
  return settings.max_search_steps + (AllowsNestedShortcuts(settings) ? 2 : 1) * (borrow + search);
}

uint64_t DetourFinder::MaxFrugalSteps(const Settings& settings) {
  return DetourSearch::MaxSteps(settings) + MaxCertificateHops(settings);
}

DetourFinder::DetourFinder(const Settings& settings, const Graph& graph, CertificateTable& table,
                           DetourSearch& search, Bounds& bounds, WorkMeter& meter)
    : shared_steps_(settings.max_search_steps),
      meter_(meter),
      graph_(graph),
      table_(table),
      search_(search),
      by_length_(*search.by_length()),
      bounds_(bounds) {
  if (settings.fault_degree == 0) borrower_.emplace(settings, graph, table, meter);
  if (SparePaths(settings) == 0) bridger_.emplace(settings, graph, table, meter);
  if (AllowsNestedShortcuts(settings)) reliever_.emplace(settings, graph, table, bounds, meter);
}

// Each call may take half of what is left, so that the last of them is not starved.
template <typename Call>
bool DetourFinder::WithSteps(Call call) {
  const uint64_t first_step = meter_.steps();
  const bool result = call((steps_left_ + 1) / 2);
  steps_left_ -= std::min(steps_left_, meter_.steps() - first_step);
  return result;
}

Verdict DetourFinder::Find(const Request& request, std::span<const EdgeId> own, Path& hops) {
  steps_left_ = shared_steps_;
  hops.clear();
  if (Borrow(request, request.aim, own, hops)) return Verdict::kFound;
  const Verdict verdict = Search(request, hops);
  if (verdict == Verdict::kFound) return verdict;
  const bool was_full = was_full_;
  // Under faults a search that takes one detour at a time can miss some that exist.
  const bool may_exist = verdict == Verdict::kLimited || search_.disjoint() != nullptr;
  if (may_exist && request.aim < request.limit && Borrow(request, request.limit, own, hops)) {
    return Verdict::kFound;
  }
  if (!was_full) return verdict;
  hops.clear();
  by_length_.set_avoids_full(true);
  const bool found = Search(request, hops) == Verdict::kFound;
  by_length_.set_avoids_full(false);
  return found ? Verdict::kFound : Verdict::kLimited;
}

Verdict DetourFinder::FindFrugally(const Request& request, Path& hops) {
  const auto set_frugal = [this](bool frugal) {
    by_length_.set_avoids_full(frugal);
    if (search_.disjoint() != nullptr) search_.disjoint()->set_frugal(frugal);
  };
  hops.clear();
  set_frugal(true);
  const Verdict verdict = search_.Find(request.edge, request.limit, request.banned, hops);
  set_frugal(false);
  if (verdict != Verdict::kFound) return verdict;
  length_ = bounds_.Measure(request.edge, hops, request.for_shortcut());
  return length_ <= request.limit ? Verdict::kFound : Verdict::kLimited;
}

Verdict DetourFinder::Probe(const Request& request, Path& hops) {
  steps_left_ = shared_steps_;
  hops.clear();
  const Verdict verdict = Explore(request, hops);
  if (verdict != Verdict::kLimited || !borrower_) return verdict;
  return borrower_->Borrow(request, steps_left_, request.limit, {}, hops) ? Verdict::kFound
                                                                          : verdict;
}

bool DetourFinder::Borrow(const Request& request, double max_length, std::span<const EdgeId> own,
                          Path& hops) {
  const auto borrow = [&](uint64_t steps) {
    return borrower_->Borrow(request, steps, max_length, own, hops);
  };
  if (!borrower_ || !WithSteps(borrow)) return false;
  if (Complete(request, hops)) return true;
  hops.clear();
  return false;
}

// A short search nearly always finds something to bridge, at a small part of the price of a whole
// one.
Verdict DetourFinder::Explore(const Request& request, Path& hops) {
  bridged_ = false;
  const auto [u, v] = graph_.ends(request.edge);
  if (!bridger_ || std::max(graph_.degree(u), graph_.degree(v)) < kLeastDegreeToBridge) {
    return search_.Find(request.edge, request.limit, request.banned, hops);
  }
  for (const bool whole : {false, true}) {
    if (!whole && shared_steps_ <= kBriefSearchSteps) continue;
    if (!whole) by_length_.set_steps(kBriefSearchSteps);
    const Verdict verdict = search_.Find(request.edge, request.limit, request.banned, hops);
    by_length_.set_steps(UINT32_MAX);
    if (verdict != Verdict::kLimited) return verdict;
    bridged_ = WithSteps([&](uint64_t steps) {
      return bridger_->Bridge(request, steps, whole ? request.limit : request.aim,
                              by_length_.labels(), hops);
    });
    if (bridged_) return Verdict::kFound;
  }
  return Verdict::kLimited;
}

// The search goes by weights. So where only the bounds make a path too long, they give way.
Verdict DetourFinder::Search(const Request& request, Path& hops) {
  was_full_ = false;
  const Verdict verdict = Explore(request, hops);
  if (verdict != Verdict::kFound) return verdict;
  Request within = request;
  if (bounds_.Measure(request.edge, hops, request.for_shortcut()) > request.limit) {
    bounds_.Tighten(hops);
    // The search has added the same weights in another order. Nothing builds on a plain edge's
    // length, so there that error can stand.
    if (!request.for_shortcut() && !bridged_) {
      within.limit =
          std::max(request.limit, bounds_.Measure(request.edge, hops, /*of_shortcut=*/false));
    }
  }
  if (!Complete(within, hops)) {
    was_full_ = reliever_.has_value();
    return Verdict::kLimited;
  }
  length_ = std::min(length_, request.limit);
  return Verdict::kFound;
}

bool DetourFinder::Complete(const Request& request, Path& hops) {
  const auto relieve = [&](uint64_t steps) { return reliever_->Relieve(request, steps, hops); };
  if (reliever_ && !WithSteps(relieve)) return false;
  length_ = bounds_.Measure(request.edge, hops, request.for_shortcut());
  return length_ <= request.limit && table_.HasRoomFor(hops);
}

}  // namespace dynspan::core
