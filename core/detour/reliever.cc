#include "core/detour/reliever.h"

#include <algorithm>

#include "core/base/settings.h"

namespace dynspan::core {
namespace {

// A shortcut's bound may be so many times the part of a detour that it replaces.
constexpr double kMaxInflation = 2;

// From the least preferred. A shortcut that is half full is still better than a new one, until the
// hop that it would relieve is nearly full.
enum class Preference : uint8_t { kNone, kNew, kCrowded, kNewAndUrgent, kWithRoom };

// The liability from which a hop is worth going round. Detours over shortcuts have few hops, so
// each deletion breaks few of them, and it pays to begin early. Under faults it does not, since
// each shortcut needs several detours of its own.
uint32_t CrowdedFrom(const Settings& settings, uint32_t half_full) {
  if (SparePaths(settings) > 0) return half_full;
  return std::max(std::min(half_full, 8U), settings.max_repairs / 32);
}

uint64_t Score(Preference preference, uint64_t tie_break) {
  return uint64_t{static_cast<uint8_t>(preference)} << 40 | tie_break;
}

}  // namespace

// Reading the hops twice, and checking them; and the choice that passes the steps.
uint64_t Reliever::MaxExtraSteps(const Settings& settings) {
  return 7 * uint64_t{MaxCertificateHops(settings)} + 1;
}

Reliever::Reliever(const Settings& settings, const Graph& graph, CertificateTable& table,
                   Bounds& bounds, WorkMeter& meter)
    : max_liability_(settings.max_repairs),
      half_full_((settings.max_repairs + 1) / 2),
      crowded_(CrowdedFrom(settings, half_full_)),
      may_share_edges_(settings.faults > 0),
      graph_(graph),
      table_(table),
      bounds_(bounds),
      meter_(meter) {
  stops_.reserve(size_t{MaxHops(settings)} + 1);
  beneath_.reserve(MaxCertificateHops(settings));
}

bool Reliever::Relieve(const Request& request, uint64_t steps, Path& hops) {
  const auto most_loaded = [&] {
    meter_.Add(hops.size());
    uint32_t load = 0;
    for (const EdgeId hop : hops) load = std::max(load, table_.liability(hop));
    return load;
  };
  if (most_loaded() < crowded_) return true;
  request_ = request;
  last_step_ = meter_.steps() + steps;
  for (size_t begin = 0; begin < hops.size();) begin = RelieveOne(begin, hops);
  return most_loaded() < max_liability_;
}

size_t Reliever::RelieveOne(size_t begin, Path& hops) {
  const auto [u, v] = graph_.ends(request_.edge);
  const bool from_u = graph_.Touches(hops[begin], u);
  stops_.assign(1, {from_u ? u : v, 0});
  for (size_t at = begin; stops_.back().vertex != (from_u ? v : u); ++at, meter_.Add(1)) {
    Stop& last = stops_.back();
    last.load = table_.liability(hops[at]);
    stops_.push_back(
        {graph_.Across(hops[at], last.vertex), last.distance + table_.bound(hops[at])});
  }
  // A detour of two hops has no shortcut but the edge itself.
  while (stops_.size() > 3 && has_steps()) {
    meter_.Add(stops_.size());
    const auto crowded = std::ranges::max_element(stops_, {}, &Stop::load);
    if (crowded->load < crowded_) break;
    const Choice choice = Choose(crowded - stops_.begin(), hops);
    crowded->load = 0;
    if (choice.score == 0) continue;
    if (!table_.certificate(choice.edge).shortcut) {
      table_.set_length(choice.edge, choice.length);
      table_.Promote(choice.edge, choice.bound, request_.generation);
    }
    const double added = choice.bound - (stops_[choice.to].distance - stops_[choice.from].distance);
    for (size_t at = choice.to; at < stops_.size(); ++at) stops_[at].distance += added;
    stops_[choice.from].load = table_.liability(choice.edge);
    stops_.erase(stops_.begin() + choice.from + 1, stops_.begin() + choice.to);
    hops[begin + choice.from] = choice.edge;
    hops.erase(hops.begin() + begin + choice.from + 1, hops.begin() + begin + choice.to);
  }
  return begin + stops_.size() - 1;
}

Reliever::Choice Reliever::Choose(size_t crowded, const Path& hops) {
  const uint32_t load = stops_[crowded].load;
  const bool full = load == max_liability_;
  const double spare = (full ? request_.limit : request_.aim) - stops_.back().distance;
  Choice best;
  for (size_t from = crowded - std::min(crowded, kMaxSpan - 1); from <= crowded; ++from) {
    const size_t last = std::min(stops_.size() - 1, from + kMaxSpan);
    for (size_t to = std::max(crowded + 1, from + 2); to <= last && has_steps(); ++to) {
      if (from == 0 && to + 1 == stops_.size()) continue;  // That is the edge itself.
      const double part = stops_[to].distance - stops_[from].distance;
      const double max_bound = full ? part + spare : std::min(part + spare, part * kMaxInflation);
      Consider(from, to, max_bound, /*urgent=*/load >= max_liability_ - max_liability_ / 4, hops,
               best);
    }
  }
  return best;
}

void Reliever::Consider(size_t from, size_t to, double max_bound, bool urgent, const Path& hops,
                        Choice& best) {
  meter_.Add(1);
  const EdgeId edge = graph_.Find(stops_[from].vertex, stops_[to].vertex);
  if (edge == kNone<EdgeId>) return;
  const Certificate& certificate = table_.certificate(edge);
  if (certificate.state != State::kDetoured) return;
  const uint32_t most_load = max_liability_ - max_liability_ / 8;
  const auto fits = [&](double bound) { return bound <= max_bound && bound < request_.ceiling; };
  Choice choice{.from = from, .to = to, .edge = edge};
  if (certificate.shortcut) {
    const uint32_t load = table_.liability(edge);
    if (load >= most_load || certificate.generation == request_.banned) return;
    choice.score =
        Score(load < half_full_ ? Preference::kWithRoom : Preference::kCrowded, to - from);
    choice.bound = table_.bound(edge);
  } else {
    // One between hubs of H is the likeliest to serve other detours.
    const uint32_t degree = std::min(graph_.spanner_degree(stops_[from].vertex),
                                     graph_.spanner_degree(stops_[to].vertex));
    choice.score = Score(urgent ? Preference::kNewAndUrgent : Preference::kNew, degree + to - from);
    choice.bound = bounds_.ForShortcut(edge, table_.length(edge));
  }
  if (choice.score <= best.score || !fits(choice.bound)) return;
  if (!certificate.shortcut) {
    const std::optional<double> length = LengthAsShortcut(edge);
    if (!length || table_.path_cost(edge) >= most_load) return;
    choice.length = *length;
    choice.bound = bounds_.ForShortcut(edge, *length);
    if (*length > choice.bound || !fits(choice.bound)) return;
  }
  // Once a shared shortcut is kept, one fault would cut both detours.
  if (may_share_edges_) meter_.Add(hops.size());
  if (!may_share_edges_ || std::ranges::find(hops, edge) == hops.end()) best = choice;
}

std::optional<double> Reliever::LengthAsShortcut(EdgeId edge) {
  table_.ReadHops(edge, beneath_);
  const double length = bounds_.Measure(edge, beneath_, /*of_shortcut=*/true);
  const auto banned = [this](EdgeId hop) {
    return table_.certificate(hop).generation == request_.banned;
  };
  if (std::ranges::any_of(beneath_, banned)) return std::nullopt;
  return length;
}

}  // namespace dynspan::core
