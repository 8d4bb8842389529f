#include "core/inspect/detour_verifier.h"

#include <algorithm>
#include <limits>
#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/base/settings.h"
#include "core/certificate/path.h"

namespace dynspan::core {
namespace {

bool HasState(const Graph& graph, const CertificateTable& table, EdgeId edge, State state) {
  return graph.contains(edge) && table.certificate(edge).state == state;
}

absl::Status VerifyKept(const Settings& settings, const Graph& graph, const CertificateTable& table,
                        EdgeId edge, uint32_t path_costs, uint64_t& steps) {
  uint32_t listed = 0;
  bool all_cross_once = true;
  table.ForEachDependent(edge, [&](EdgeId dependent) {
    ++listed;
    uint32_t crossings = 0;
    if (HasState(graph, table, dependent, State::kDetoured)) {
      table.ForEachHop(dependent, [&](Slot slot) {
        ++steps;
        if (table.dependents().owner(slot) == edge) ++crossings;
      });
    }
    all_cross_once &= crossings == 1;
  });
  const uint32_t liability = table.certificate(edge).count;
  if (!all_cross_once)
    return absl::InternalError("it lists a dependent that does not cross it once");
  if (listed + path_costs != liability) {
    return absl::InternalError(absl::StrCat("its liability is ", liability, ", but it has ", listed,
                                            " dependents, and paths that cost ", path_costs));
  }
  if (liability > settings.max_repairs) {
    return absl::InternalError(absl::StrCat("its liability of ", liability, " is past the cap"));
  }
  const SearchGraph& search_graph = table.search_graph();
  const bool full = liability == settings.max_repairs;
  if (search_graph.hidden(edge) != full || (!full && !search_graph.HasArcs(edge))) {
    return absl::InternalError("the search graph is wrong about it");
  }
  return absl::OkStatus();
}

bool IsWalk(const Graph& graph, std::span<const EdgeId> path, VertexId at, VertexId to) {
  for (const EdgeId hop : path) {
    const auto [u, v] = graph.ends(hop);
    if (at != u && at != v) return false;
    at = at == u ? v : u;
  }
  return at == to;
}

template <typename Id>
bool HasRepeats(std::vector<Id> ids) {
  std::ranges::sort(ids);
  return std::ranges::adjacent_find(ids) != ids.end();
}

absl::Status VerifyDetours(const Settings& settings, const Graph& graph,
                           const CertificateTable& table, EdgeId edge, const Path& hops) {
  absl::Status status;
  uint32_t detours = 0;
  std::vector<VertexId> inner;
  ForEachDetour(graph, edge, hops, [&](VertexId at, std::span<const EdgeId> detour) {
    ++detours;
    if (detour.size() > MaxHops(settings)) {
      status.Update(absl::InternalError("its detour has too many hops"));
    }
    status.Update(VerifyPath(settings, graph, table, edge, detour));
    if (settings.vertex_faults == 0) return;
    for (const EdgeId hop : detour.first(detour.size() - 1)) {
      at = graph.Across(hop, at);
      inner.push_back(at);
    }
  });
  if (!status.ok()) return status;
  if (detours != NeededPaths(settings)) {
    return absl::InternalError(
        absl::StrCat("it has ", detours, " detours, but needs ", NeededPaths(settings)));
  }
  if (detours > 1 && HasRepeats(hops)) return absl::InternalError("its detours share an edge");
  if (HasRepeats(std::move(inner))) return absl::InternalError("its detours share a vertex");
  return absl::OkStatus();
}

absl::Status VerifyDetoured(const Settings& settings, const Graph& graph,
                            const CertificateTable& table, EdgeId edge, uint64_t& steps) {
  Path path;
  bool listed = true;
  table.ForEachHop(edge, [&](Slot slot) {
    listed &= table.dependents().entry(slot) == edge;
    path.push_back(table.dependents().owner(slot));
  });
  steps += path.size();
  if (!listed) return absl::InternalError("an edge of its detour does not list it");
  return VerifyDetours(settings, graph, table, edge, path);
}

}  // namespace

absl::Status VerifyPath(const Settings& settings, const Graph& graph, const CertificateTable& table,
                        EdgeId edge, std::span<const EdgeId> path) {
  double length = 0;
  for (const EdgeId hop : path) {
    if (!HasState(graph, table, hop, State::kKept)) {
      return absl::InternalError("its path leaves the spanner");
    }
    length += graph.weight(hop);
  }
  const auto [u, v] = graph.ends(edge);
  if (!IsWalk(graph, path, u, v) && !IsWalk(graph, path, v, u)) {
    return absl::InternalError("its path does not join its ends");
  }
  // The search added the same weights in another order.
  const double rounding = static_cast<double>(path.size()) * std::numeric_limits<double>::epsilon();
  if (length > MaxLength(settings.stretch, graph.weight(edge)) * (1 + rounding)) {
    return absl::InternalError(absl::StrCat("its path of length ", length, " is too long"));
  }
  return absl::OkStatus();
}

absl::Status VerifyEdge(const Settings& settings, const Graph& graph, const CertificateTable& table,
                        EdgeId edge, uint32_t path_costs, uint64_t& steps) {
  if (!graph.IsLinked(edge)) return absl::InternalError("the graph's tables do not lead to it");
  if (table.certificate(edge).pinned && table.certificate(edge).state != State::kKept) {
    return absl::InternalError("it is pinned, but not in the spanner");
  }
  switch (table.certificate(edge).state) {
    case State::kKept:
      return VerifyKept(settings, graph, table, edge, path_costs, steps);
    case State::kDetoured:
      return VerifyDetoured(settings, graph, table, edge, steps);
    case State::kRouted:
      return absl::OkStatus();
    case State::kAbsent:
    case State::kWaiting:
      break;
  }
  return absl::InternalError("it has no certificate");
}

}  // namespace dynspan::core
