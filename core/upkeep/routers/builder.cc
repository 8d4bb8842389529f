#include "core/upkeep/routers/builder.h"

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include "core/base/settings.h"
#include "core/graph/edge_walk.h"

namespace dynspan::core {
namespace {

constexpr uint32_t kSampleSize = 64;
constexpr uint32_t kSampleSteps = 8 * kSampleSize;  // To read and to sort.
constexpr uint32_t kPeels = 3;

}  // namespace

uint64_t Builder::MaxSteps(const Settings& settings) {
  return 2 + std::max({Tender::MaxSteps(settings), GridSeating::kMaxSteps, uint64_t{kSampleSteps},
                       uint64_t{Ball::kStepsPerPiece}, RouterLayer::MaxDismissSteps(settings)});
}

Builder::Builder(const Settings& settings, const Graph& graph, Certifier& certifier,
                 const Policy& policy, WorkMeter& meter)
    : lengths_matter_(LengthsMatter(settings)),
      graph_(graph),
      routers_(*certifier.routers()),
      table_(routers_.table()),
      policy_(policy),
      meter_(meter),
      ball_(graph, routers_, meter),
      seating_(graph, table_, meter),
      tender_(settings, graph, certifier, meter) {}

void Builder::BeginPass() {
  ball_.BeginPass();
  grid_has_failed_ = false;
}

std::optional<double> Builder::ChooseReach(VertexId seed, uint32_t legs) {
  if (!lengths_matter_) return Witness::kMaxHops;
  std::array<double, kSampleSize> lengths{};
  size_t size = 0;
  EdgeWalk walk(graph_);
  walk.Start(seed);
  meter_.Add(kSampleSteps);
  for (uint32_t read = 0; read < 2 * kSampleSize && size < kSampleSize && !walk.done(); ++read) {
    const auto step = walk.Next();
    if (step && routers_.witness().IsOpenTo(kNone<RouterId>, step->edge)) {
      lengths[size++] = routers_.Length(step->edge);
    }
  }
  if (size == 0) return std::nullopt;
  return policy_.ReachFor(seed, std::span(lengths.data(), size), legs);
}

void Builder::Form(VertexId seed) {
  Enter(Phase::kDone);
  router_ = kNone<RouterId>;
  plan_ = {.levels = policy_.MayFormGrid(seed) && !grid_has_failed_ ? 2U : 1U};
  const uint32_t legs = Router::LegsFor(plan_.levels);
  const std::optional<double> reach = ChooseReach(seed, legs);
  if (!reach) return;
  reach_ = *reach;
  ball_.Start({seed, router_, reach_, legs * reach_,
               /*takes_over=*/plan_.levels == 2 && table_.router_count() > 0});
  Enter(Phase::kBall);
}

bool Builder::CentresFit(const Router& router) const {
  return std::ranges::all_of(router.rows, [this](const Row& row) {
    return row.centre == kNone<VertexId> || policy_.Fits(row.centre);
  });
}

void Builder::Grow(RouterId id) {
  const Router& router = table_[id];
  meter_.Add(router.side);
  const VertexId centre = router.AnyCentre();
  if (centre == kNone<VertexId> || !CentresFit(router)) return;
  if (router.levels == 2 && router.members == router.side * router.side) return;
  router_ = id;
  plan_ = {.levels = router.levels, .side = router.side};
  ball_.Start({centre, id, router.reach, router.legs() * router.reach});
  Enter(Phase::kBall);
}

void Builder::Enter(Phase phase) {
  phase_ = phase;
  next_ = 0;
  if (phase != Phase::kBall) return;
  newcomers_.Clear();
  peels_ = embedded_ = 0;
  embedded_gain_ = embedded_quota_ = needed_quota_ = 0;
}

void Builder::Advance() {
  meter_.Add(1);
  if (!tender_.done()) return tender_.Advance();
  switch (phase_) {
    case Phase::kBall:
      return AdvanceBall();
    case Phase::kCentres:
      return AddCentre();
    case Phase::kFreeCells:
    case Phase::kAim:
      return VisitRow();
    case Phase::kReseat:
    case Phase::kReseatFar:
    case Phase::kSeat:
      return Seat();
    default:
      if (next_ == newcomers_.size()) return EndPass();
      ++next_;
      // The centres come first, and are the last to go.
      VisitNewcomer(newcomers_[phase_ == Phase::kAbandon ? newcomers_.size() - next_ : next_ - 1]);
  }
}

void Builder::AdvanceBall() {
  if (!ball_.done()) {
    return ball_.Advance([this](const Ball::Entry& entry) { return policy_.Admits(entry, plan_); });
  }
  const bool is_new = router_ == kNone<RouterId>;
  if (peels_ == 0 && is_new) {
    plan_ = policy_.PlanFor(ball_, plan_.levels == 2);
    if (Ball::Scope scope = ball_.scope(); scope.takes_over && !plan_.supersedes) {
      scope.takes_over = false;  // The other routers stay, so start again with what they leave.
      plan_ = {.levels = 2};
      return ball_.Start(scope);
    }
  }
  if (peels_ == 0 && !is_new) {
    Router& router = table_[router_];
    plan_ = policy_.PlanToGrow(router, ball_);
    if (!std::exchange(router.overfull, plan_.overfull) && plan_.overfull) ++totals_.overfull;
  }
  if (is_new ? !policy_.Suffices(ball_.newcomers(), ball_.gain(), plan_) : ball_.newcomers() == 0) {
    return Enter(Phase::kDone);
  }
  if (++peels_ < kPeels) return ball_.Peel();
  Enter(is_new ? Phase::kCentres : Phase::kFreeCells);
  if (is_new && plan_.levels == 2) ShapeGrid();
}

// A grid's centre has about 2N active edges, and a leaf about 2. So an old grid shows in H, and
// while restoring no other forms.
void Builder::ShapeGrid() {
  plan_.side = Policy::SideFor(ball_.newcomers());
  if (!routers_.restoring()) return;
  plan_.old_centre_degree = plan_.side;
  uint32_t centres = 0;
  for (uint32_t at = 0; at < ball_.entries().size(); ++at) {
    const Ball::Entry& entry = ball_.entries()[at];
    centres += CanSeat(entry) && policy_.SuitsAsGridCentre(entry, plan_) ? 1 : 0;
  }
  if (4 * centres >= 3 * plan_.side && centres <= std::min(2 * plan_.side, RouterTable::kMaxSide)) {
    plan_.side = centres;
  } else {
    grid_has_failed_ = true;
    Form(ball_.scope().seed);
  }
}

bool Builder::CanSeat(const Ball::Entry& entry) const {
  return ball_.contains(entry.vertex) && graph_.degree(entry.vertex) > 0 &&
         policy_.Fits(entry.vertex) && table_.seats(entry.vertex).size() < RouterTable::kMaxSeats &&
         table_.Find(router_, entry.vertex) == kNone<MemberId>;
}

// A star's centre is the seed. For a grid it goes through the ball twice: first for the vertices
// that suit, and then for any.
void Builder::AddCentre() {
  const uint32_t size = ball_.entries().size();
  if (newcomers_.size() == plan_.side) return Enter(Phase::kFreeCells);
  if (next_ == (plan_.levels == 1 ? 1 : 2 * size)) return Enter(Phase::kAbandon);
  const bool choosy = plan_.levels == 2 && next_ < size;
  const Ball::Entry& entry = ball_.entries()[next_++ % size];
  if (!CanSeat(entry) || (choosy && !policy_.SuitsAsGridCentre(entry, plan_))) return;
  if (router_ == kNone<RouterId>) {
    router_ = table_.Create(plan_.levels, plan_.side, reach_);
    table_[router_].overfull = plan_.overfull;
  }
  newcomers_.Push({routers_.AddCentre(router_, entry.vertex), 0});
}

void Builder::VisitRow() {
  Router& router = table_[router_];
  if (router.levels == 1 || next_ == router.side) {
    if (phase_ == Phase::kAim) return Enter(Phase::kDirect);
    return Enter(routers_.restoring() && router.levels == 2 ? Phase::kReseat : Phase::kSeat);
  }
  const uint32_t row = next_++;
  if (phase_ == Phase::kFreeCells) return seating_.ReadRow(router_, row);
  meter_.Add(2 * uint64_t{router.side});
  router.rows[row].aim = policy_.AimFor(router, row);
  needed_quota_ += uint64_t{router.rows[row].aim} * (router.side - 2) / 2;
  if (router.stage == Router::Stage::kEmbedding) table_.Reclip(router_, row, router.rows[row].aim);
}

void Builder::Seat() {
  if (next_ == ball_.entries().size()) return EnterNext();
  const Ball::Entry& entry = ball_.entries()[next_++];
  if (!CanSeat(entry)) return;
  std::optional<Cell> cell = Cell{};
  if (plan_.levels == 2) {
    cell = phase_ == Phase::kSeat ? seating_.Choose(entry.vertex)
                                  : seating_.Recall(entry.vertex, phase_ == Phase::kReseatFar);
  }
  if (!cell) return;
  newcomers_.Push({routers_.AddLeaf(router_, entry.vertex, *cell), entry.gain});
}

void Builder::VisitNewcomer(Newcomer& newcomer) {
  if (newcomer.member == kNone<MemberId>) return;
  if (phase_ == Phase::kAbandon) return routers_.Dismiss(newcomer.member);
  const Member& member = table_[newcomer.member];
  if (member.centre) return;
  switch (phase_) {
    case Phase::kDirect:  // All of these go first, or other paths would fill their edges.
    case Phase::kEmbed: {
      Goal goal = policy_.GoalFor(member, ExpectedLoad(newcomer));
      goal.takes_over = plan_.supersedes;
      tender_.Start(newcomer.member, {.embed = goal});
      if (phase_ == Phase::kEmbed) return;
      tender_.Advance();
      return tender_.Stop();
    }
    case Phase::kScatter:
      return Scatter(newcomer);
    case Phase::kActivate:
      ++totals_.admitted;
      if (plan_.supersedes && member.vertex != kNone<VertexId>) Supersede(member.vertex);
      return tender_.Start(newcomer.member, {.activate = true});
    default:
      return tender_.Start(newcomer.member, {.gather = true});
  }
}

// A leaf that was one before has its active paths in H. A grid needs its rows full even so.
bool Builder::IsTooDearToRestore(const Newcomer& newcomer) const {
  if (!routers_.restoring() || plan_.levels == 2) return false;
  const Witness& witness = routers_.witness();
  const uint64_t missing = witness.MissingEdges(witness.bundle(newcomer.member, 0));
  return missing * policy_.price_in_restoring() > ExpectedLoad(newcomer);
}

// In an open router, healing may have made the newcomer live already. Then it stays.
void Builder::Scatter(Newcomer& newcomer) {
  const Member& member = table_[newcomer.member];
  const uint32_t quota = routers_.witness().LeastQuota(newcomer.member);
  const bool weak = 2 * quota <= std::min(ExpectedLoad(newcomer), policy_.price_of_an_edge());
  if (member.strength == 0 && (weak || IsTooDearToRestore(newcomer))) {
    return routers_.Dismiss(std::exchange(newcomer.member, kNone<MemberId>));
  }
  ++embedded_;
  embedded_gain_ += newcomer.gain;
  embedded_quota_ += std::min(quota, table_[router_].rows[member.cell.row].aim);
}

void Builder::Supersede(VertexId vertex) {
  const Router& grid = table_[router_];
  for (const RouterTable::Seat seat : table_.seats(vertex)) {
    Router& other = table_[seat.router];
    if (seat.router == router_ || other.stage != Router::Stage::kOpen) continue;
    // With lengths, it may hold edges that are too light for the grid.
    if (lengths_matter_ && 2 * other.legs() * other.reach < grid.legs() * grid.reach) continue;
    if (std::exchange(other.successor, grid.serial) != grid.serial) other.shared = 0;
    if (4 * uint64_t{++other.shared} < 3 * uint64_t{other.members}) continue;
    other.stage = Router::Stage::kClosing;
    ++totals_.superseded;
  }
}

void Builder::EndPass() {
  if (phase_ == Phase::kGather || phase_ == Phase::kAbandon) return Enter(Phase::kDone);
  Router& router = table_[router_];
  if (phase_ == Phase::kScatter && router.stage == Router::Stage::kEmbedding) {
    const uint64_t margin = embedded_quota_ - std::min(embedded_quota_, needed_quota_);
    const uint64_t gain = plan_.levels == 1 ? embedded_gain_ : std::min(embedded_gain_, margin);
    if (!policy_.Suffices(embedded_, gain, plan_)) {
      grid_has_failed_ |= plan_.levels == 2;
      return Enter(Phase::kAbandon);
    }
    router.stage = Router::Stage::kOpen;
    ++totals_.formed;
  }
  EnterNext();
}

}  // namespace dynspan::core
