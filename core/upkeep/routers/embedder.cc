#include "core/upkeep/routers/embedder.h"

#include <algorithm>
#include <array>
#include <utility>

namespace dynspan::core {

bool IsStayingLeaf(const RouterTable& table, MemberId member, VertexId vertex) {
  const Member& leaf = table[member];
  return vertex != kNone<VertexId> && leaf.vertex == vertex && !leaf.centre && !leaf.leaving &&
         table[leaf.router].stage != Router::Stage::kClosing;
}

uint64_t Embedder::MaxSteps(const Settings& settings) {
  const uint64_t per_level = 2 * Witness::MaxQuotaSteps(settings) + Witness::kMaxPaths +
                             Witness::MaxRecountSteps(settings) + 2;
  return kStepsPerPiece + 1 + 2 * per_level +
         Witness::kMaxHops * Certifier::MaxReviewSteps(settings);
}

Embedder::Embedder(const Settings& settings, const Graph& graph, Certifier& certifier,
                   WorkMeter& meter)
    : max_repairs_(settings.max_repairs),
      graph_(graph),
      certifier_(certifier),
      routers_(*certifier.routers()),
      meter_(meter),
      walk_(graph) {}

bool Embedder::Wants(uint32_t level) const {
  const Witness::Bundle& bundle = routers_.witness().bundle(leaf_, level);
  return bundle.paths < Witness::kMaxPaths - 1 &&  // One place is saved for the direct path.
         (bundle.paths < goal_.paths || bundle.quota < goal_.quota) &&
         routers_.table().CentreOf(routers_.table()[leaf_], level) != kNone<VertexId>;
}

bool Embedder::WantsAny() const {
  const RouterTable& table = routers_.table();
  return Wants(0) || (table[table[leaf_].router].levels == 2 && Wants(1));
}

void Embedder::Start(MemberId leaf, Goal goal) {
  leaf_ = leaf;
  vertex_ = routers_.table()[leaf].vertex;
  goal_ = goal;
  pass_ = Pass::kDirect;
}

void Embedder::AddDirectPaths() {
  const RouterTable& table = routers_.table();
  for (uint32_t level = 0; level < table[table[leaf_].router].levels; ++level) {
    const VertexId centre = table.CentreOf(table[leaf_], level);
    if (centre == kNone<VertexId>) continue;
    const EdgeId direct = graph_.Find(vertex_, centre);
    if (direct != kNone<EdgeId>) Offer(level, std::array{direct});
    if (routers_.restoring()) AddPathInH(level);
    if (routers_.witness().bundle(leaf_, level).paths >= goal_.paths) {
      routers_.witness().Spread(leaf_, level, goal_.quota);
    }
  }
}

// It takes its room with the direct paths, before any reserve can. No bound on steps applies.
void Embedder::AddPathInH(uint32_t level) {
  const Witness& witness = routers_.witness();
  const VertexId centre = routers_.table().CentreOf(routers_.table()[leaf_], level);
  walk_.Start(vertex_);
  for (uint32_t left = graph_.spanner_degree(vertex_); left > 0; --left) {
    const Witness::Bundle& bundle = witness.bundle(leaf_, level);
    if (witness.MissingEdges(bundle) == 0 || bundle.paths >= Witness::kMaxPaths - 1) return;
    const auto step = walk_.Next();
    const EdgeId onward =
        step && step->to != centre ? graph_.Find(step->to, centre) : kNone<EdgeId>;
    if (onward == kNone<EdgeId> || certifier_.certificate(onward).state != State::kKept) continue;
    const Goal goal = std::exchange(goal_, {.takes_over = goal_.takes_over});  // The least quota.
    const bool taken = Offer(level, std::array{step->edge, onward});
    goal_ = goal;
    if (taken) return;
  }
}

void Embedder::Advance() {
  const RouterTable& table = routers_.table();
  if (!IsStayingLeaf(table, leaf_, vertex_)) {
    pass_ = Pass::kDone;
    return;
  }
  const Member& leaf = table[leaf_];
  bool piece_is_over = pass_ == Pass::kDirect;
  if (piece_is_over) {
    AddDirectPaths();
    NextPass();
  }
  for (const uint64_t end = meter_.steps() + kStepsPerPiece;
       meter_.steps() < end && !done() && !piece_is_over;) {
    meter_.Add(1);
    if (walk_.done() || !WantsAny()) {
      NextPass();
    } else if (const auto step = walk_.Next()) {
      for (uint32_t level = 0; level < table[leaf.router].levels && !piece_is_over; ++level) {
        if (!Wants(level) || step->to == table.CentreOf(leaf, level)) continue;
        meter_.Add(1);
        const EdgeId onward = graph_.Find(step->to, table.CentreOf(leaf, level));
        if (onward == kNone<EdgeId> || !certifier_.degrees().AlwaysFits(step->to)) continue;
        piece_is_over = Offer(level, std::array{step->edge, onward});
      }
    }
  }
  routers_.Refresh(leaf_);
}

void Embedder::NextPass() {
  if (pass_ != Pass::kAny && WantsAny()) {
    pass_ = pass_ == Pass::kDirect ? Pass::kChoosy : Pass::kAny;
    walk_.Start(vertex_);
    return;
  }
  const RouterTable& table = routers_.table();
  for (uint32_t level = 0; level < table[table[leaf_].router].levels; ++level) {
    routers_.witness().Spread(leaf_, level, goal_.quota);
  }
  routers_.table()[leaf_].exhausted = routers_.witness().LeastQuota(leaf_) < goal_.quota;
  pass_ = Pass::kDone;
}

bool Embedder::Offer(uint32_t level, std::span<const EdgeId> edges) {
  const Witness& witness = routers_.witness();
  const RouterId router_id = routers_.table()[leaf_].router;
  const Router& router = routers_.table()[router_id];
  const uint32_t room = witness.Room(edges);
  if (room <= Witness::kMaxHops) return false;
  const Witness::Bundle& bundle = witness.bundle(leaf_, level);
  uint32_t wanted = goal_.share(witness.spares());
  if (bundle.paths >= goal_.paths && bundle.quota < goal_.quota) {
    wanted = std::min(wanted, goal_.quota - bundle.quota);
  }
  const uint32_t quota = std::min(wanted, room - Witness::kMaxHops);
  // Scraps of room would fill the bundle with paths that hold next to nothing.
  if (edges.size() > 1 && bundle.paths > 1 + witness.spares() && quota < wanted / 4) return false;
  if (pass_ == Pass::kChoosy) {
    if (quota < wanted) return false;
    // In a star the last hop should be in H for its own sake, and be left some room for others.
    const bool kept = certifier_.certificate(edges.back()).state == State::kKept;
    if (router.levels == 1 && (!kept || room < max_repairs_ / 2)) return false;
  }
  double length = 0;
  for (const EdgeId edge : edges) {
    if (!witness.MayUse(router_id, edge, goal_.takes_over)) return false;
    length += routers_.Length(edge);
  }
  if (length > router.reach || witness.Crosses(bundle, edges[0])) return false;
  routers_.AddPath(leaf_, level, edges, quota);
  bool taken = false;
  for (const EdgeId edge : edges) {
    if (witness.IsOpenTo(router_id, edge)) continue;
    taken = true;
    certifier_.Evict(edge);  // The claim keeps it from going back.
  }
  return taken;
}

}  // namespace dynspan::core
