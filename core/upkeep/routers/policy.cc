#include "core/upkeep/routers/policy.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/base/settings.h"

namespace dynspan::core {
namespace {

constexpr uint32_t kMinSeedDegree = 8;
constexpr uint32_t kMinMembers = 6;
constexpr uint32_t kMinGain = 3;
constexpr uint32_t kUsualPaths = 4;
constexpr double kMinGridStretch = 12;
constexpr uint32_t kMinGridMembers = 9;
// A grid replaces routers that leave out one edge in so many, or of which a vertex needs so many.
constexpr uint64_t kLeftOverToReplace = 8, kSeatsToReplace = 3;
// The mean degree in H from which a star that takes the place of all of it is a clear gain.
constexpr uint32_t kDenseSpannerDegree = 3;
// An edge that leads to a full spoke is of no use to detours, so a star pays for edges only while
// it has room for about all that its members have. It pays for all or none: half is worst.
constexpr double kFillToStart = 1, kFillToGoOn = 0.9;
// A deep tree holds what stars would, at less cost. A shallow one leaves out so much that stars do
// better, in a graph with so many edges for each vertex.
constexpr uint32_t kEdgesToOutdoTree = 16;

}  // namespace

Policy::Policy(const Settings& settings, const Graph& graph, const Certifier& certifier)
    // Against faults of bounded degree only routers can use a stretch above 2, so they pay well.
    : always_(settings.routers == Routers::kAlways || settings.fault_degree > 0),
      two_hops_only_(settings.fault_degree > 0),
      lengths_matter_(LengthsMatter(settings)),
      stretch_(settings.stretch),
      max_repairs_(settings.max_repairs),
      max_quota_(Witness::CostLimit(settings.max_repairs) - Witness::kMaxHops),
      spares_(SparePaths(settings)),
      tree_radius_(TreeRadius(settings)),
      graph_(graph),
      certifier_(certifier),
      table_(certifier.routers()->table()),
      degrees_(certifier.certificates().degrees()) {}

uint32_t Policy::SideFor(uint32_t members) {
  const auto side = static_cast<uint32_t>(std::lround(std::sqrt(members * 17.0 / 16)));
  return std::min(side, RouterTable::kMaxSide);
}

uint32_t Policy::UnroutedDegree(VertexId vertex) const {
  return graph_.degree(vertex) - table_.LoadAt(vertex);
}

// A star is free where H has most of it already.
bool Policy::IsHub(VertexId vertex) const {
  return 2 * graph_.spanner_degree(vertex) >= UnroutedDegree(vertex);
}

// A star that holds only a part of G would take the room at the root that the tree needs.
bool Policy::TreeOutdoesStar(VertexId seed, double fill) const {
  const TreeHints& tree = certifier_.certificates().tree();
  if (always_ || tree_radius_ == 0) return false;
  const bool small = graph_.degree(seed) < LeastRootDegree(max_repairs_, graph_.edge_count());
  if (tree.has_root()) {
    // A root with room for all of G serves far vertices too. Then a star at a small hub that it
    // does not reach gains nothing, and every update would pay for looking it up.
    const bool roomy =
        uint64_t{graph_.degree(tree.root())} * max_repairs_ / 2 >= graph_.edge_count();
    const uint32_t hops = roomy ? TreeHints::kMaxDepth : tree_radius_ + 1;
    if (!(roomy && small) && !tree.Reaches(seed, hops)) return false;
  } else if (small) {
    return false;  // Otherwise the next sweep will build a tree.
  }
  return tree_radius_ >= kDeepTreeRadius || fill < kFillToStart ||
         graph_.edge_count() < uint64_t{kEdgesToOutdoTree} * graph_.vertex_count();
}

// With lengths H follows the light edges, and may have no hub even where a star would do.
bool Policy::IsSeed(VertexId vertex) const {
  if (graph_.degree(vertex) < kMinSeedDegree || !Fits(vertex)) return false;
  const uint32_t degree = UnroutedDegree(vertex);
  const auto seats = table_.seats(vertex);
  const auto is_centre = [&](RouterTable::Seat seat) { return table_[seat.member].centre; };
  if (degree < kMinSeedDegree || seats.size() == RouterTable::kMaxSeats ||
      std::ranges::any_of(seats, is_centre)) {
    return false;
  }
  return always_ || (IsHub(vertex) && !TreeOutdoesStar(vertex, /*fill=*/1)) ||
         MayFormGrid(vertex) ||
         (lengths_matter_ && graph_.spanner_degree(vertex) >= kDenseSpannerDegree);
}

// Where every router forms, the old centres need not have the greatest degrees. H shows them.
uint32_t Policy::RankAsSeed(VertexId vertex) const {
  const bool recalls = always_ && certifier_.routers()->restoring();
  return recalls ? graph_.spanner_degree(vertex) : UnroutedDegree(vertex);
}

bool Policy::MayFormGrid(VertexId seed) const {
  const uint32_t degree = graph_.degree(seed);
  return stretch_ >= kMinGridStretch && (always_ || degree >= price_of_an_edge()) &&
         (kLeftOverToReplace * UnroutedDegree(seed) >= degree || IsCrowded(seed));
}

// While restoring, the builder sends away the leaves that would add to H.
bool Policy::StarsAreFree() const { return always_ || certifier_.routers()->restoring(); }

bool Policy::IsCrowded(VertexId vertex) const {
  return table_.seats(vertex).size() >= kSeatsToReplace;
}

std::optional<double> Policy::ReachFor(VertexId seed, std::span<double> lengths,
                                       uint32_t legs) const {
  std::ranges::sort(lengths);
  const double for_paths = Witness::kMaxHops * lengths[lengths.size() / 2];
  const double for_all = stretch_ * lengths[0] / legs;
  if (for_all < for_paths && !always_ && !IsHub(seed) && !MayFormGrid(seed)) return std::nullopt;
  const double longest = std::numeric_limits<double>::max() / 8;  // So that a route's is finite.
  return std::clamp(for_all, for_paths, longest);
}

// Every path of a star ends in one of its centre's edges, and so do most detours of its members.
double Policy::Fill(const Ball& ball, uint32_t members) const {
  const double cost =
      1.25 * static_cast<double>(ball.volume()) + double{kUsualPaths * Witness::kMaxHops} * members;
  return std::min(1.0, static_cast<double>(ball.entries()[0].degree) * max_quota_ / cost);
}

Plan Policy::PlanFor(const Ball& ball, bool may_form_grid) const {
  const uint32_t members = ball.newcomers();
  Plan star{.fill = Fill(ball, members)};
  star.overfull = !StarsAreFree() && star.fill < kFillToStart;
  star.needless =
      !always_ && lengths_matter_ && !IsHub(ball.scope().seed) &&
      (star.overfull || ball.spanner_volume() < uint64_t{kDenseSpannerDegree} * members);
  star.needless |= TreeOutdoesStar(ball.scope().seed, StarsAreFree() ? 1 : star.fill);
  if (!may_form_grid || members < kMinGridMembers || star.fill == 1) return star;
  Plan grid{.levels = 2, .side = SideFor(members)};
  grid.mean_gain = static_cast<uint32_t>(ball.gain() / members);
  grid.supersedes = 5 * grid.side <= max_quota_;
  const uint64_t common_neighbours = uint64_t{grid.mean_gain} * grid.mean_gain / members;
  bool pays = always_ || grid.mean_gain >= price_of_an_edge();
  if (ball.scope().takes_over) {
    const uint64_t left_over = ball.gain() - ball.held();
    pays &= grid.supersedes &&
            (kLeftOverToReplace * left_over >= ball.gain() || IsCrowded(ball.scope().seed));
  } else {
    grid.supersedes = false;
  }
  return pays && common_neighbours >= kUsualPaths ? grid : star;
}

Plan Policy::PlanToGrow(const Router& router, const Ball& ball) const {
  Plan plan{.levels = router.levels, .side = router.side};
  plan.mean_gain = 2 * router.routed / router.members;
  if (router.levels == 2) return plan;
  plan.fill = Fill(ball, router.members + ball.newcomers());
  plan.overfull = !StarsAreFree() && plan.fill < (router.overfull ? kFillToStart : kFillToGoOn);
  return plan;
}

// A vertex needs one edge in H anyway, so its first star is free if most of its edges go there.
bool Policy::Admits(const Ball::Entry& entry, const Plan& plan) const {
  const auto seats = table_.seats(entry.vertex);
  // The last seat is saved for a grid that could take the place of all the others.
  const size_t most_seats = RouterTable::kMaxSeats - (plan.levels == 2 ? 0 : 1);
  if (entry.gain < kMinGain || seats.size() >= most_seats) return false;
  if (always_) return true;
  if (plan.levels == 2) return entry.gain >= plan.mean_gain / 8;
  if (StarsAreFree()) return true;
  const double gain = entry.gain * plan.fill;
  const bool spoke_is_kept =
      entry.spoke != kNone<EdgeId> && certifier_.certificate(entry.spoke).state == State::kKept;
  if (plan.overfull && !spoke_is_kept) return false;
  if (gain >= price_of_an_edge()) return true;
  const auto is_leaf = [&](RouterTable::Seat seat) { return !table_[seat.member].centre; };
  if (std::ranges::any_of(seats, is_leaf)) return false;
  return spoke_is_kept || (2 * gain >= graph_.degree(entry.vertex) && !entry.has_light_edge);
}

// The edges of a hub of H are full of detours, and so have no room for paths.
bool Policy::SuitsAsGridCentre(const Ball::Entry& entry, const Plan& plan) const {
  if (plan.old_centre_degree > 0) return entry.spanner_degree >= plan.old_centre_degree;
  return entry.gain >= plan.mean_gain && 4 * graph_.spanner_degree(entry.vertex) <= entry.degree;
}

bool Policy::Suffices(uint32_t members, uint64_t gain, const Plan& plan) const {
  // Two of a member's edge ends are on its own spoke.
  const uint32_t each = plan.levels == 2 && !always_ ? price_of_an_edge() / 2 : 0;
  return !plan.needless && members >= kMinMembers &&
         gain >= uint64_t{members} * std::max(each, 2 + kMinGain);
}

// A row holds the strength that it has past half of a full row's. A centre's edges carry the paths
// of a row and of a column.
uint32_t Policy::AimFor(const Router& router, uint32_t row) const {
  if (router.rows[row].centre == kNone<VertexId>) return 0;
  double seated = 0, volume = 0;
  for (const MemberId id : router.rows[row].cells) {
    if (id == kNone<MemberId> || table_[id].vertex == kNone<VertexId>) continue;
    ++seated;
    volume += graph_.degree(table_[id].vertex);
  }
  const double wanted = 1.3 * volume / std::max(1.0, seated - router.side / 2.0);
  const double paths = 0.8 * graph_.degree(router.rows[row].centre) / (2 * (router.side - 1));
  return static_cast<uint32_t>(
      std::min(wanted, std::min<double>(paths, Witness::kMaxPaths - 2) * max_quota_));
}

Goal Policy::GoalFor(const Member& leaf, uint32_t load) const {
  const Router& router = table_[leaf.router];
  const uint32_t quota = std::max(load + load / 8 + 2, router.rows[leaf.cell.row].aim);
  const uint32_t paths = router.levels == 1 ? 3 + 4 * quota / max_repairs_ : 1 + quota / max_quota_;
  return {std::min(std::max(paths, kUsualPaths) + 2 * spares_, Witness::kMaxPaths), quota};
}

bool Policy::IsWorn(const Router& router) const {
  const auto is_over = [this](const auto& row) {
    return row.centre != kNone<VertexId> && degrees_.IsOver(row.centre);
  };
  if (degrees_.over_cap() > 0 && std::ranges::any_of(router.rows, is_over)) return true;
  if (router.live < kMinMembers - 2 || 2 * router.routed < router.live) return true;
  if (router.levels == 1) {
    const VertexId centre = router.AnyCentre();
    return centre != kNone<VertexId> && TreeOutdoesStar(centre, router.overfull ? 0 : 1);
  }
  if (always_) return false;
  return 8 * uint64_t{router.routed} < uint64_t{router.live} * price_of_an_edge();
}

// It takes half as much to stay as to join.
bool Policy::Stays(MemberId leaf) const {
  const Member& member = table_[leaf];
  if (member.strength == 0) return false;
  if (member.vertex != kNone<VertexId> && degrees_.IsOver(member.vertex)) return false;
  if (table_[member.router].levels == 2) return true;  // Its row may rest on it.
  if (member.load == 0) return false;
  if (always_) return true;
  const Witness& witness = certifier_.routers()->witness();
  const bool direct = witness.bundle(leaf, 0).direct_is_active;
  if (table_[member.router].overfull && !direct) return false;
  if (2 * member.load >= price_of_an_edge()) return true;
  for (const RouterTable::Seat seat : table_.seats(member.vertex)) {
    if (!table_[seat.member].centre && table_[seat.member].load > member.load) return false;
  }
  return direct || 4 * member.load >= graph_.degree(member.vertex);
}

}  // namespace dynspan::core
