#include "core/detour/borrower.h"

#include <algorithm>
#include <tuple>

#include "core/base/settings.h"
#include "core/certificate/path.h"

namespace dynspan::core {

// Listing and sorting the offers; the offer that passes the steps; and the last selection.
uint64_t Borrower::MaxExtraSteps(const Settings& settings) {
  return 6 * uint64_t{kArcsPerEnd} + 6 * uint64_t{MaxCertificateHops(settings)};
}

Borrower::Borrower(const Settings& settings, const Graph& graph, const CertificateTable& table,
                   WorkMeter& meter)
    : needed_(NeededPaths(settings)),
      max_hops_(MaxHops(settings)),
      crowded_(settings.max_repairs - settings.max_repairs / 8),
      by_vertices_(settings.vertex_faults > 0),
      graph_(graph),
      table_(table),
      meter_(meter) {
  offers_.reserve(size_t{2} * kArcsPerEnd);
  candidates_.reserve(kMaxCandidates);
  pool_.reserve((kMaxCandidates + 1) * (size_t{max_hops_} + 1));
  lent_.reserve(MaxCertificateHops(settings));
}

bool Borrower::Borrow(const Request& request, uint64_t steps, double max_length,
                      std::span<const EdgeId> own, Path& hops) {
  request_ = request;
  max_length_ = max_length;
  last_step_ = meter_.steps() + steps;
  offers_.clear();
  candidates_.clear();
  pool_.clear();
  hops.clear();
  bool complete = false;
  ForEachDetour(graph_, request.edge, own, [&](VertexId start, std::span<const EdgeId> detour) {
    if (complete) return;
    pool_.insert(pool_.end(), detour.begin(), detour.end());
    complete = Consider(start, pool_.size() - detour.size(), hops);
  });
  if (complete) return true;
  ListOffers();
  for (size_t at = 0; at < offers_.size() && has_steps(); ++at) {
    if (Take(offers_[at], hops)) return true;
  }
  return !candidates_.empty() && Select(0, hops);
}

void Borrower::ListArcs(VertexId start) {
  const VertexId goal = graph_.Across(request_.edge, start);
  uint32_t left = kArcsPerEnd;
  const auto read = [&](std::span<const SearchGraph::Arc> arcs) {
    for (const SearchGraph::Arc arc : arcs.first(std::min<size_t>(left, arcs.size()))) {
      --left;
      meter_.Add(1);
      const double bound = table_.bound(arc.edge());
      if (arc.to == goal || arc.Of(request_.banned) || bound > max_length_) continue;
      offers_.push_back({bound, start, arc.to, arc.edge(), &graph_.BucketFor(arc.to, goal)});
      PrefetchLine(offers_.back().bucket);
    }
    return left == 0;
  };
  const SearchGraph& search_graph = table_.search_graph();
  const SearchGraph::Node& node = search_graph.node(start);
  if (!search_graph.AnyBlock(node.lists[SearchGraph::kUp], read)) {
    search_graph.AnyBlock(node.lists[SearchGraph::kDown], read);
  }
}

// Each lookup is a chain of cache misses, so all of them go one link at a time.
void Borrower::ListOffers() {
  for (const VertexId end : graph_.ends(request_.edge)) ListArcs(end);
  for (const Offer& offer : offers_) {
    if (*offer.bucket == kNone<EdgeId>) continue;
    graph_.Prefetch(*offer.bucket);
    table_.Prefetch(*offer.bucket);
  }
  size_t size = 0;
  for (Offer offer : offers_) {
    offer.lender =
        graph_.FindFrom(*offer.bucket, offer.joint, graph_.Across(request_.edge, offer.start));
    if (offer.lender == kNone<EdgeId>) continue;
    const State state = table_.certificate(offer.lender).state;
    if (state != State::kKept && state != State::kDetoured) continue;
    offer.length +=
        state == State::kKept ? table_.bound(offer.lender) : table_.length(offer.lender);
    // Under faults the stored length is that of the longest detour, and another may fit.
    if (offer.length <= max_length_ || needed_ > 1) offers_[size++] = offer;
  }
  offers_.resize(size);
  meter_.Add(size);
  std::ranges::sort(offers_, {},
                    [](const Offer& offer) { return std::tie(offer.length, offer.first); });
}

bool Borrower::Take(const Offer& offer, Path& hops) {
  const Certificate& lender = table_.certificate(offer.lender);
  if (lender.state == State::kKept ||
      (lender.shortcut && table_.liability(offer.lender) < crowded_)) {
    pool_.insert(pool_.end(), {offer.first, offer.lender});
    if (Consider(offer.start, pool_.size() - 2, hops)) return true;
  }
  if (lender.state == State::kKept) return false;
  table_.ReadHops(offer.lender, lent_);
  meter_.Add(lent_.size());
  bool complete = false;
  ForEachDetour(graph_, offer.lender, lent_, [&](VertexId from, std::span<const EdgeId> detour) {
    if (complete || !has_steps()) return;
    const size_t begin = pool_.size();
    const auto follow = [&](const auto& onward) {
      pool_.push_back(offer.first);
      VertexId at = offer.joint;
      for (const EdgeId hop : onward) {
        pool_.push_back(hop);
        at = graph_.Across(hop, at);
        if (at == offer.start) pool_.resize(begin);  // The rest of the lent detour is enough.
      }
    };
    from == offer.joint ? follow(detour) : follow(Backward{detour});
    complete = Consider(offer.start, begin, hops);
  });
  return complete;
}

bool Borrower::Consider(VertexId start, size_t begin, Path& hops) {
  const std::span<const EdgeId> detour = std::span(pool_).subspan(begin);
  meter_.Add(detour.size());
  bool sound = detour.size() <= max_hops_ && candidates_.size() < kMaxCandidates;
  double length = 0;
  for (const EdgeId hop : detour) {
    sound = sound && request_.MayCross(table_, hop);
    if (sound) length += table_.bound(hop);
  }
  if (!sound || length > max_length_) {
    pool_.resize(begin);
    return false;
  }
  if (needed_ == 1) {
    hops.assign(detour.begin(), detour.end());
    return true;
  }
  candidates_.push_back({start, static_cast<uint32_t>(begin), static_cast<uint32_t>(pool_.size())});
  return candidates_.size() >= needed_ && has_steps() && Select(candidates_.size() - 1, hops);
}

bool Borrower::Select(size_t first, Path& hops) {
  hops.clear();
  ++stamp_;
  Append(candidates_[first], hops);
  uint32_t found = 1;
  for (size_t at = 0; at < candidates_.size() && found < needed_ && has_steps(); ++at) {
    if (at != first && Append(candidates_[at], hops)) ++found;
  }
  return found == needed_;
}

// Two detours can share a hop only if they share an end of it that is not an end of the edge.
bool Borrower::Append(const Candidate& candidate, Path& hops) {
  const auto detour = std::span(pool_).subspan(candidate.begin, candidate.end - candidate.begin);
  const auto taken = [&](EdgeId hop) {
    meter_.Add(hops.size());
    return !has_steps() || std::ranges::find(hops, hop) != hops.end();
  };
  VertexId at = candidate.start;
  bool was_marked = true;
  for (size_t index = 0; index < detour.size() && !hops.empty(); ++index) {
    meter_.Add(1);
    at = graph_.Across(detour[index], at);
    const bool inner = index + 1 < detour.size(), marked = !inner || marks_[at] == stamp_;
    if (by_vertices_ ? inner && marked : was_marked && marked && taken(detour[index])) return false;
    was_marked = marked;
  }
  at = candidate.start;
  meter_.Add(detour.size());
  for (const EdgeId hop : detour) marks_[at = graph_.Across(hop, at)] = stamp_;
  hops.insert(hops.end(), detour.begin(), detour.end());
  return true;
}

}  // namespace dynspan::core
