#include "tests/support/fault_judge.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <queue>
#include <vector>

namespace dynspan::test {
namespace {

constexpr double kFar = std::numeric_limits<double>::infinity();

// The two graphs on small numbers, with a set of faults that grows and shrinks.
class Court {
 public:
  Court(const Model& graph, const Model& spanner, double stretch, Faults faults)
      : stretch_(stretch), faults_(faults) {
    for (const auto& [ends, weight] : graph) {
      const Link link{Number(ends.first), Number(ends.second), weight.value_or(1)};
      if (!spanner.contains(ends)) {
        left_out_.push_back(link);
        continue;
      }
      for (const size_t end : {link.u, link.v}) arcs_[end].push_back(kept_.size());
      kept_.push_back(link);
    }
    failed_.resize(kept_.size() + names_.size());
    lost_at_.resize(names_.size());
  }

  // A part is a kept edge, or a vertex after those. That an edge outside H fails is no harm.
  std::string TryFrom(size_t first_part) {
    std::string verdict;
    bool grew = false;
    for (size_t part = first_part; part < failed_.size() && verdict.empty(); ++part) {
      if (!MayFail(part)) continue;
      grew = true;
      Toggle(part);
      verdict = TryFrom(part + 1);
      Toggle(part);
    }
    // With more failed edges H is no better. But a failed vertex excuses the edges at it.
    if (!verdict.empty() || (grew && faults_.kind != Faults::kVertices)) return verdict;
    size_t source = SIZE_MAX;
    for (const Link& link : left_out_) {
      if (Gone(link.u) || Gone(link.v)) continue;
      if (std::exchange(source, link.u) != link.u) Search(source, SIZE_MAX);
      if (Breaks(link)) return Say(link);
    }
    return "";
  }

  std::string Hunt(uint32_t tries) {
    for (const Link& link : left_out_) {
      uint32_t left = tries;
      if (std::string verdict = Hunt(link, left); !verdict.empty()) return verdict;
    }
    return "";
  }

 private:
  struct Link {
    size_t Across(size_t end) const { return end == u ? v : u; }
    size_t u, v;
    double weight;
  };

  size_t Number(const std::string& name) {
    const auto [entry, fresh] = numbers_.try_emplace(name, names_.size());
    if (fresh) names_.push_back(name);
    arcs_.resize(names_.size());
    return entry->second;
  }

  bool Gone(size_t vertex) const { return failed_[kept_.size() + vertex]; }

  bool MayFail(size_t part) const {
    if (part >= kept_.size() && faults_.kind != Faults::kVertices) return false;
    if (faults_.kind != Faults::kDegree) return count_ < faults_.count;
    return std::max(lost_at_[kept_[part].u], lost_at_[kept_[part].v]) < faults_.count;
  }

  void Toggle(size_t part) {
    failed_[part] = !failed_[part];
    const int change = failed_[part] ? 1 : -1;
    count_ += change;
    if (part >= kept_.size()) return;
    for (const size_t end : {kept_[part].u, kept_[part].v}) lost_at_[end] += change;
  }

  void Search(size_t source, size_t goal) {
    using Entry = std::pair<double, size_t>;
    distances_.assign(names_.size(), kFar);
    vias_.resize(names_.size());
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
    for (open.emplace(distances_[source] = 0, source); !open.empty();) {
      const auto [distance, at] = open.top();
      open.pop();
      if (at == goal) return;
      if (distance > distances_[at]) continue;
      for (const size_t edge : arcs_[at]) {
        const size_t to = kept_[edge].Across(at);
        if (failed_[edge] || Gone(to) || distances_[to] <= distance + kept_[edge].weight) continue;
        open.emplace(distances_[to] = distance + kept_[edge].weight, to);
        vias_[to] = edge;
      }
    }
  }

  bool Breaks(const Link& link) const {
    return distances_[link.v] == kFar ||
           (std::isfinite(stretch_) && distances_[link.v] > stretch_ * link.weight * (1 + 1e-12));
  }

  std::string Hunt(const Link& link, uint32_t& left) {
    --left;
    Search(link.u, link.v);
    if (Breaks(link)) return Say(link);
    std::vector<size_t> parts;
    for (size_t at = link.v; at != link.u; at = kept_[vias_[at]].Across(at)) {
      if (at != link.v) parts.push_back(kept_.size() + at);
      parts.push_back(vias_[at]);
    }
    // A fault in the middle leaves the ends free to lose another edge.
    std::rotate(parts.begin(), parts.begin() + std::ssize(parts) / 2, parts.end());
    std::string verdict;
    for (const size_t part : parts) {
      if (left == 0 || !verdict.empty() || !MayFail(part)) continue;
      Toggle(part);
      verdict = Hunt(link, left);
      Toggle(part);
    }
    return verdict;
  }

  std::string Say(const Link& link) const {
    std::string text = "without";
    for (size_t part = 0; part < failed_.size(); ++part) {
      if (!failed_[part]) continue;
      text += " ";
      text += part < kept_.size() ? names_[kept_[part].u] + "-" + names_[kept_[part].v]
                                  : names_[part - kept_.size()];
    }
    return text + ", " + names_[link.u] + "-" + names_[link.v] + " breaks";
  }

  const double stretch_;
  const Faults faults_;
  std::map<std::string, size_t> numbers_;
  std::vector<std::string> names_;
  std::vector<Link> kept_, left_out_;
  std::vector<std::vector<size_t>> arcs_;
  std::vector<bool> failed_;
  std::vector<uint32_t> lost_at_;
  uint32_t count_ = 0;
  std::vector<double> distances_;
  std::vector<size_t> vias_;
};

// Vertex i is entered at 2i and left at 2i + 1.
using Capacities = std::vector<std::vector<int>>;

Capacities CapacitiesOf(const Model& model, const std::map<std::string, size_t>& numbers,
                        int through_a_vertex) {
  Capacities room(2 * numbers.size(), std::vector<int>(2 * numbers.size()));
  for (size_t at = 0; at < room.size(); at += 2) room[at][at + 1] = through_a_vertex;
  for (const auto& [ends, weight] : model) {
    const size_t u = 2 * numbers.at(ends.first), v = 2 * numbers.at(ends.second);
    room[u + 1][v] = room[v + 1][u] = 1;
  }
  return room;
}

bool Push(Capacities& room, size_t at, size_t sink, std::vector<bool>& seen) {
  seen[at] = true;
  for (size_t to = 0; to < room.size() && at != sink; ++to) {
    if (seen[to] || room[at][to] == 0 || !Push(room, to, sink, seen)) continue;
    --room[at][to];
    ++room[to][at];
    return true;
  }
  return at == sink;
}

uint32_t Flow(Capacities room, size_t u, size_t v, uint32_t most) {
  for (uint32_t flow = 0; flow < most; ++flow) {
    std::vector<bool> seen(room.size());
    if (!Push(room, 2 * u + 1, 2 * v, seen)) return flow;
  }
  return most;
}

}  // namespace

std::string TryEveryFaultSet(const Model& graph, const Model& spanner, double stretch,
                             Faults faults) {
  return Court(graph, spanner, stretch, faults).TryFrom(0);
}

std::string HuntForFaults(const Model& graph, const Model& spanner, double stretch, Faults faults,
                          uint32_t tries) {
  return Court(graph, spanner, stretch, faults).Hunt(tries);
}

std::string CompareConnectivity(const Model& graph, const Model& spanner, Faults faults) {
  std::map<std::string, size_t> numbers;
  for (const auto& [ends, weight] : graph) {
    for (const std::string& end : {ends.first, ends.second}) numbers.emplace(end, numbers.size());
  }
  const int through = faults.kind == Faults::kVertices ? 1 : static_cast<int>(numbers.size());
  const Capacities whole = CapacitiesOf(graph, numbers, through);
  const Capacities kept = CapacitiesOf(spanner, numbers, through);
  for (const auto& [first, u] : numbers) {
    for (const auto& [second, v] : numbers) {
      const uint32_t most = u < v ? faults.count + 1 : 0;
      if (Flow(whole, u, v, most) == Flow(kept, u, v, most)) continue;
      return std::string(first).append(" and ").append(second).append(" have fewer paths");
    }
  }
  return "";
}

}  // namespace dynspan::test
