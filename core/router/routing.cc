#include "core/router/routing.h"

#include <array>
#include <utility>

namespace dynspan::core {
namespace {

std::optional<std::array<MemberId, 2>> ChooseProxies(const RouterTable& table, const Member& from,
                                                     const Member& to,
                                                     absl::FunctionRef<uint64_t(MemberId)> busy) {
  const Router& router = table[from.router];
  const auto live = [&](MemberId id) { return id != kNone<MemberId> && table[id].strength > 0; };
  std::optional<std::array<MemberId, 2>> best;
  uint64_t least = UINT64_MAX;
  // The first to be tried is the start's own column, which saves two bundles.
  for (uint32_t turn = 0; turn < router.side && least > 0; ++turn) {
    const uint32_t column = (from.cell.column + turn) % router.side;
    const MemberId near = router.rows[from.cell.row].cells[column];
    const MemberId far = router.rows[to.cell.row].cells[column];
    if (!live(near) || !live(far)) continue;
    if (const uint64_t use = busy(near) + busy(far); use < least) {
      least = use;
      best = {near, far};
    }
  }
  return best;
}

}  // namespace

std::optional<Route> FindRoute(const RouterTable& table, MemberId from, MemberId to,
                               absl::FunctionRef<uint64_t(MemberId)> busy) {
  if (table[from].strength == 0 || table[to].strength == 0) return std::nullopt;
  std::vector<Leg> legs;
  const auto cross_star = [&](MemberId a, MemberId b, uint32_t level) {
    if (a == b) return;
    if (!table[a].centre) legs.push_back({a, level, /*upward=*/true});
    if (!table[b].centre) legs.push_back({b, level, /*upward=*/false});
  };
  if (table[from].cell.row == table[to].cell.row) {
    cross_star(from, to, 0);
    return Route{std::move(legs), std::nullopt};
  }
  const auto proxies = ChooseProxies(table, table[from], table[to], busy);
  if (!proxies) return std::nullopt;
  const auto [near, far] = *proxies;
  cross_star(from, near, 0);
  cross_star(near, far, 1);
  cross_star(far, to, 0);
  return Route{std::move(legs), proxies};
}

}  // namespace dynspan::core
