#include "core/detour/climber.h"

#include <algorithm>
#include <utility>

namespace dynspan::core {
namespace {

// What counts against a graft. The orphans' new detours matter most, since a deletion costs time in
// proportion to the square of their length.
constexpr uint32_t kPerHopToOrphans = 8, kPerHopToRoot = 2, kPerHopToOldParent = 1;
constexpr uint32_t kIfNotKept = 1, kIfOrphansCouldFillAnEdge = 24;

}  // namespace

Climber::Climber(const Settings& settings, const Graph& graph, CertificateTable& table,
                 WorkMeter& meter)
    : max_hops_(MaxHops(settings)),
      radius_(TreeRadius(settings)),
      max_liability_(settings.max_repairs),
      quarter_of_a_search_(settings.max_search_steps / 4),
      graph_(graph),
      table_(table),
      tree_(table.tree()),
      meter_(meter) {}

inline void Climber::Follow(VertexId vertex, Generation banned, Chain& chain) const {
  uint32_t size = 0;
  for (;; ++size) {
    const TreeHints::Hint hint = tree_[vertex];
    if (hint.edge == kNone<EdgeId>) break;
    if (banned != kNoGeneration && table_.certificate(hint.edge).generation == banned) break;
    if (size == kMaxDepth) {
      vertex = kNone<VertexId>;
      break;
    }
    table_.Prefetch(hint.edge);
    chain.edges[size] = hint.edge;
    vertex = hint.parent;
  }
  chain.size = size;
  chain.top = vertex;
  meter_.Add(size + 1);
}

inline uint32_t Climber::DepthOf(const Chain& chain) const {
  const auto full = [this](EdgeId hop) { return table_.search_graph().hidden(hop); };
  const bool rooted = chain.top == tree_.root() &&
                      std::ranges::none_of(std::span(chain.edges).first(chain.size), full);
  return rooted ? chain.size : kUnrooted;
}

inline uint32_t Climber::SharedEdges(const Chain& first, const Chain& second) {
  uint32_t shared = 0;
  while (shared < std::min(first.size, second.size) &&
         first.edges[first.size - 1 - shared] == second.edges[second.size - 1 - shared]) {
    ++shared;
  }
  return shared;
}

// A chain that ends repeats no vertex. Two with the same top run together from where they first
// meet, so what is left without that part is a simple path.
[[gnu::flatten]] uint32_t Climber::Climb(EdgeId edge, Generation banned, Path& path) {
  auto& [up, down] = chains_;
  Follow(graph_.ends(edge)[0], banned, up);
  Follow(graph_.ends(edge)[1], banned, down);
  if (up.top != down.top || up.top == kNone<VertexId>) return kNoPath;
  const uint32_t shared = SharedEdges(up, down);
  const uint32_t rise = up.size - shared, hops = rise + down.size - shared;
  if (hops > max_hops_) return kNoPath;
  path.clear();
  uint32_t liability = 0;
  // One loop with no branch in it, since mispredicting where loops end is most of the cost.
  for (uint32_t at = 0; at < hops; ++at) {
    const EdgeId* const hop = at < rise ? &up.edges[at] : &down.edges[hops - 1 - at];
    path.emplace_back(*hop);
    liability = std::max<uint32_t>(liability, table_.certificate(*hop).count);
  }
  return table_.HasRoomFor(path) ? liability : kNoPath;
}

// A vertex takes a parent only if that brings it nearer the root, so this closes no cycle.
void Climber::NoteKept(EdgeId edge) {
  const std::array<uint32_t, 2> depths = {DepthOf(chains_[0]), DepthOf(chains_[1])};
  const uint32_t far = depths[0] > depths[1] ? 0 : 1;
  if (depths[1 - far] + 1 < depths[far]) tree_.Set(graph_.ends(edge)[far], edge);
}

// It walks from the end that is nearer the root, and offers each vertex the one before it.
void Climber::NoteDetour(EdgeId edge, Generation banned, const Path& path) {
  const std::array<uint32_t, 2> depths = {DepthOf(chains_[0]), DepthOf(chains_[1])};
  const uint32_t near = depths[0] <= depths[1] ? 0 : 1;
  if (depths[1 - near] <= radius_ + 1) return;  // There is too little to gain.
  const uint64_t last_step = meter_.steps() + (kClimbingSteps - kMaxSteps - (kMaxDepth + 1));
  uint32_t depth = depths[near];
  VertexId at = graph_.ends(edge)[near];
  const bool forward = graph_.Touches(path.front(), at);
  for (size_t hop = 0; hop < path.size() && meter_.steps() <= last_step; ++hop) {
    const EdgeId via = path[forward ? hop : path.size() - 1 - hop];
    const bool climbs = tree_[at].edge == via;
    at = graph_.Across(via, at);
    if (climbs || tree_[at].edge == via) {  // Along a hint the depth is known.
      meter_.Add(1);
      if (depth < kUnrooted) climbs ? --depth : ++depth;
      continue;
    }
    Follow(at, banned, chains_[0]);
    const uint32_t own = DepthOf(chains_[0]);
    if (++depth < own) tree_.Set(at, via);
    depth = std::min(depth, own);
  }
}

void Climber::Aims::Add(const Chain& chain) {
  for (uint32_t level = 0; level < chain.size; ++level) {
    levels[level][count] = chain.edges[chain.size - 1 - level];
  }
  ++count;
  hops += chain.size;
}

inline uint32_t Climber::Aims::HopsFrom(const Chain& chain) const {
  uint32_t shared = 0;
  for (uint32_t level = 0; level < chain.size; ++level) {
    const EdgeId own = chain.edges[chain.size - 1 - level];
    for (const EdgeId other : levels[level]) shared += other == own ? 1 : 0;
  }
  return hops + count * chain.size - 2 * shared;
}

Climber::Aims Climber::SampleAims(VertexId child, std::span<const Dependent> orphans,
                                  Generation banned, uint64_t last_step) const {
  Aims aims;
  for (auto& level : aims.levels) level.fill(kNone<EdgeId>);
  Chain chain;
  const size_t samples = std::min<size_t>(kMaxAims, orphans.size());
  for (size_t at = 0; at < samples && meter_.steps() < last_step; ++at) {
    for (const VertexId end : graph_.ends(orphans[at * orphans.size() / samples].edge())) {
      if (end == child) continue;
      Follow(end, banned, chain);
      if (chain.top != tree_.root()) continue;
      aims.Add(chain);
      break;
    }
  }
  return aims;
}

// The child has no hint, so a chain that passes through it ends there, and no graft closes a cycle.
// Sampling, the kept edges and the orphans each get a quarter of a search's steps, and the fourth
// covers what they overdraw.
Climber::Graft Climber::ChooseGraft(VertexId child, VertexId old_parent,
                                    std::span<const Dependent> orphans, Generation banned) {
  const uint64_t first_step = meter_.steps(), quarter = quarter_of_a_search_;
  const Chain &old = chains_[0], &chain = chains_[1];
  Follow(old_parent, banned, chains_[0]);
  const Aims aims = SampleAims(child, orphans, banned, first_step + quarter);
  Graft best;
  std::pair<uint32_t, uint32_t> least = {UINT32_MAX, 0};  // Its cost, and then its load.
  const auto consider = [&](EdgeId edge, VertexId parent, bool kept) {
    Follow(parent, banned, chains_[1]);
    if (chain.top != tree_.root()) return;
    // The edges that it shares with the old chain carry the orphans already.
    const uint32_t shared = SharedEdges(chain, old);
    uint32_t load = table_.certificate(edge).supports() ? table_.liability(edge) : 0;
    for (const EdgeId hop : std::span(chain.edges).first(chain.size - shared)) {
      load = std::max(load, table_.liability(hop));
    }
    meter_.Add(aims.count);
    const uint32_t cost = kPerHopToOrphans * aims.HopsFrom(chain) / std::max(1U, aims.count) +
                          kPerHopToRoot * chain.size +
                          kPerHopToOldParent * (chain.size + old.size - 2 * shared) +
                          (kept ? 0 : kIfNotKept) +
                          (load + orphans.size() > max_liability_ ? kIfOrphansCouldFillAnEdge : 0);
    if (std::pair(cost, load) >= least) return;
    least = {cost, load};
    best = {edge, chain.size < radius_};
  };
  const auto read = [&](std::span<const SearchGraph::Arc> arcs) {
    for (const SearchGraph::Arc arc : arcs) {
      if (meter_.steps() >= first_step + 2 * quarter) return true;
      arc.Of(banned) ? meter_.Add(1) : consider(arc.edge(), arc.to, /*kept=*/true);
    }
    return false;
  };
  for (const SearchGraph::List list : table_.search_graph().node(child).lists) {
    table_.search_graph().AnyBlock(list, read);
  }
  for (const Dependent& orphan : orphans) {
    if (meter_.steps() >= first_step + 3 * quarter) break;
    meter_.Add(1);
    if (!graph_.Touches(orphan.edge(), child)) continue;
    consider(orphan.edge(), graph_.Across(orphan.edge(), child), /*kept=*/false);
  }
  return best;
}

}  // namespace dynspan::core
