#include "core/detour/bridger.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "core/base/settings.h"
#include "core/detour/search.h"

namespace dynspan::core {
namespace {

constexpr uint32_t kNoLabel = UINT32_MAX;

}  // namespace

// The lender that passes the steps, and putting three paths together.
uint64_t Bridger::MaxExtraSteps(const Settings& settings) {
  return 1 + 5 * uint64_t{MaxHops(settings)};
}

Bridger::Bridger(const Settings& settings, const Graph& graph, const CertificateTable& table,
                 WorkMeter& meter)
    : max_hops_(MaxHops(settings)), graph_(graph), table_(table), meter_(meter) {
  lent_.reserve(max_hops_);
  way_.reserve(3 * size_t{max_hops_});
  visited_.reserve(3 * size_t{max_hops_} + 1);
}

bool Bridger::Bridge(const Request& request, uint64_t steps, double max_length, Labels labels,
                     Path& detour) {
  last_step_ = meter_.steps() + steps;
  double length = std::numeric_limits<double>::infinity();
  std::array<uint32_t, 2> ends = {0, 1};
  for (const size_t side : {0, 1}) {
    const uint32_t partner = BestPartner(request, labels, ends[1 - side], length);
    if (partner != kNoLabel) ends[side] = partner;
  }
  if (std::isinf(length) || length > max_length) return false;
  const VertexId joint = labels[ends[0]].vertex;
  Lend(request, graph_.Find(joint, labels[ends[1]].vertex));
  if (!graph_.Touches(lent_.front(), joint)) std::ranges::reverse(lent_);
  TracePath(labels.data(), ends[0], lent_.front(), ends[1], way_);
  way_.insert(way_.begin() + labels[ends[0]].hops + 1, lent_.begin() + 1, lent_.end());

  meter_.Add(way_.size());
  visited_.assign(1, labels[0].vertex);
  places_[labels[0].vertex] = 1;
  size_t size = 0;
  for (const EdgeId hop : way_) {
    const VertexId to = graph_.Across(hop, visited_.back());
    if (places_[to] == 0) {
      way_[size++] = hop;
      visited_.push_back(to);
      places_[to] = static_cast<uint16_t>(visited_.size());
    }
    for (; visited_.back() != to; visited_.pop_back(), --size) {  // Cuts out a loop.
      places_[visited_.back()] = 0;
    }
  }
  for (const VertexId vertex : visited_) places_[vertex] = 0;
  if (size > max_hops_) return false;
  detour.assign(way_.begin(), way_.begin() + size);
  return true;
}

uint32_t Bridger::BestPartner(const Request& request, Labels labels, uint32_t label,
                              double& length) {
  const LengthSearch::Label& from = labels[label];
  uint32_t best = kNoLabel;
  // The newest labels are the nearest to the other side.
  for (size_t left = labels.size(); left > 0 && meter_.steps() < last_step_; --left) {
    meter_.Add(1);
    const LengthSearch::Label& to = labels[left - 1];
    if (to.side == from.side || to.vertex == from.vertex) continue;
    const EdgeId lender = graph_.Find(from.vertex, to.vertex);
    if (lender == kNone<EdgeId> || lender == request.edge ||
        table_.certificate(lender).state != State::kDetoured)
      continue;
    const double sum = from.distance + table_.length(lender) + to.distance;
    if (sum >= length || !Lend(request, lender)) continue;
    length = sum;
    best = static_cast<uint32_t>(left - 1);
  }
  return best;
}

bool Bridger::Lend(const Request& request, EdgeId lender) {
  table_.ReadHops(lender, lent_);
  meter_.Add(lent_.size());
  return std::ranges::all_of(lent_, [&](EdgeId hop) { return request.MayCross(table_, hop); });
}

}  // namespace dynspan::core
