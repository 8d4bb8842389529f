#include "core/detour/bounds.h"

#include "core/base/rounding.h"
#include "core/certificate/path.h"

namespace dynspan::core {
namespace {

// Most drift from one measurement to the next is within these shares.
constexpr double kHeadroom = 0.02, kMargin = 0.05;

// Near a stretch of 1 there is little room to give away, and at 1 none.
double Generosity(double stretch) { return std::min(1.0, stretch - 1); }

// With enough slack a repaired shortcut still fits its bound, and its dependents are left alone.
// But slack compounds through the levels of shortcuts, which are many where max_repairs is small,
// and below stretch 2 it soon costs edges.
double SlackFor(const Settings& settings) {
  const double for_drift = kMargin * Generosity(settings.stretch);
  if (SparePaths(settings) > 0) return for_drift;
  const double room = std::clamp(settings.stretch - 2, 0.0, 1.0);
  return 2 * for_drift + 0.3 * room * std::min(1.0, settings.max_repairs / 1024.0);
}

}  // namespace

Bounds::Bounds(const Settings& settings, const Graph& graph, CertificateTable& table,
               WorkMeter& meter)
    : stretch_(settings.stretch),
      headroom_(kHeadroom * Generosity(settings.stretch)),
      slack_(SlackFor(settings)),
      margin_(1 / (1 + kMargin * Generosity(settings.stretch))),
      has_spares_(SparePaths(settings) > 0),
      graph_(graph),
      table_(table),
      meter_(meter) {
  hops_.reserve(MaxCertificateHops(settings));
  broken_.reserve(settings.max_repairs);
}

double Bounds::Sum(std::span<const EdgeId> detour, bool of_shortcut) const {
  double sum = 0, least = 0;
  for (const EdgeId hop : detour) {
    const double bound = table_.bound(hop);
    sum = of_shortcut ? AddUp(sum, bound) : sum + bound;
    if (of_shortcut && table_.certificate(hop).shortcut) least = std::max(least, NextUp(bound));
  }
  return std::max(sum, least);  // The sum is the less only if the other hops have no length.
}

double Bounds::Measure(EdgeId edge, std::span<const EdgeId> hops, bool of_shortcut) const {
  meter_.Add(hops.size());
  if (!has_spares_) return Sum(hops, of_shortcut);
  double longest = 0;
  ForEachDetour(graph_, edge, hops, [&](VertexId, std::span<const EdgeId> detour) {
    longest = std::max(longest, Sum(detour, of_shortcut));
  });
  return longest;
}

bool Bounds::Refresh(EdgeId edge) {
  table_.ReadHops(edge, hops_);
  const double length = Measure(edge, hops_, table_.certificate(edge).shortcut);
  if (length > Limit(edge)) return false;
  table_.set_length(edge, length);
  return true;
}

void Bounds::Tighten(std::span<const EdgeId> hops) {
  meter_.Add(hops.size());
  for (const EdgeId hop : hops) {
    const double beneath = table_.certificate(hop).shortcut ? table_.length(hop) : 0;
    table_.set_bound(hop, std::max(graph_.weight(hop), beneath));
  }
}

// A stored length that is too high does no harm, so those that it has raised need no undoing.
bool Bounds::Raise(EdgeId edge, double bound, uint32_t most_broken, uint64_t steps) {
  if (table_.liability(edge) > steps) return false;
  const uint64_t last_step = meter_.steps() + steps;
  const double before = table_.bound(edge), rise = NextUp(bound - before);
  table_.set_bound(edge, bound);
  table_.ReadDependents(edge, broken_);
  meter_.Add(broken_.size());
  size_t count = 0;
  for (const EdgeId dependent : broken_) {
    if (const double length = AddUp(table_.length(dependent), rise); length <= Limit(dependent)) {
      table_.set_length(dependent, length);
    } else if (!Refresh(dependent)) {
      broken_[count++] = dependent;
    }
    if (count > most_broken || meter_.steps() > last_step) {
      table_.set_bound(edge, before);
      return false;
    }
  }
  broken_.resize(count);
  return true;
}

}  // namespace dynspan::core
