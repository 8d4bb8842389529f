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

absl::Status VerifyDependents(const Settings& settings, const Graph& graph,
                              const CertificateTable& table, EdgeId edge, uint64_t& steps) {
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
  const uint32_t liability = table.liability(edge), path_costs = table.path_cost(edge);
  if (!all_cross_once)
    return absl::InternalError("it lists a dependent that does not cross it once");
  if (listed + path_costs != liability) {
    return absl::InternalError(absl::StrCat("its liability is ", liability, ", but it has ", listed,
                                            " dependents, and paths that cost ", path_costs));
  }
  if (liability > settings.max_repairs) {
    return absl::InternalError(absl::StrCat("its liability of ", liability, " is past the cap"));
  }
  return absl::OkStatus();
}

absl::Status VerifySupport(const Settings& settings, const Graph& graph,
                           const CertificateTable& table, EdgeId edge, uint64_t& steps) {
  if (absl::Status status = VerifyDependents(settings, graph, table, edge, steps); !status.ok())
    return status;
  if (LengthsMatter(settings)) {
    if (table.support_at(table.support_id(edge)) != edge)
      return absl::InternalError("the list of supports lacks it");
    if (!(graph.weight(edge) <= table.bound(edge))) {
      return absl::InternalError(
          absl::StrCat("its bound of ", table.bound(edge), " is below its weight"));
    }
  }
  if (table.certificate(edge).shortcut) {
    if (!AllowsNestedShortcuts(settings) && ShortcutHops(settings) == 0)
      return absl::InternalError("it is a shortcut, which the settings rule out");
    if (!table.has_dependents(edge))
      return absl::InternalError("it is a shortcut that nothing crosses");
    if (!LengthsMatter(settings) ||
        table.bound(edge) <= MaxLength(settings.stretch, graph.weight(edge)))
      return absl::OkStatus();
    return absl::InternalError(
        absl::StrCat("its bound of ", table.bound(edge), " is past its stretch"));
  }
  const SearchGraph& search_graph = table.search_graph();
  const bool hides =
      table.liability(edge) == settings.max_repairs && !AllowsNestedShortcuts(settings);
  if (search_graph.hidden(edge) != hides || (!hides && !search_graph.HasArcs(edge))) {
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

bool Joins(const Graph& graph, std::span<const EdgeId> path, EdgeId edge) {
  const auto [u, v] = graph.ends(edge);
  return IsWalk(graph, path, u, v) || IsWalk(graph, path, v, u);
}

// The engine may have added the same lengths in another order.
bool IsWithin(double length, size_t hops, double limit) {
  return length <= limit * (1 + static_cast<double>(hops) * std::numeric_limits<double>::epsilon());
}

// Where lengths matter. Bounds fall strictly from one shortcut to the next, so there is no cycle.
absl::Status VerifyBounds(const Settings& settings, const Graph& graph,
                          const CertificateTable& table, EdgeId edge,
                          std::span<const EdgeId> detour) {
  const bool shortcut = table.certificate(edge).shortcut;
  const double length = table.length(edge);
  double sum = 0;
  for (const EdgeId hop : detour) {
    if (!graph.contains(hop) || !table.certificate(hop).supports()) {
      return absl::InternalError("its path leaves the spanner and its shortcuts");
    }
    if (shortcut && table.certificate(hop).shortcut && !(table.bound(hop) < length)) {
      return absl::InternalError("it crosses a shortcut whose bound is not below its own");
    }
    sum += table.bound(hop);
  }
  if (!Joins(graph, detour, edge)) return absl::InternalError("its path does not join its ends");
  if (!IsWithin(sum, detour.size(), length)) {
    return absl::InternalError(absl::StrCat("its path of length ", sum, " is too long for the ",
                                            length, " that it has stored"));
  }
  if (length <= (shortcut ? table.bound(edge) : MaxLength(settings.stretch, graph.weight(edge))))
    return absl::OkStatus();
  return absl::InternalError(absl::StrCat("its stored length of ", length, " is too long"));
}

// Where they do not. Two hops of ShortcutHops each are within the stretch.
absl::Status VerifyHops(const Settings& settings, const Graph& graph, const CertificateTable& table,
                        EdgeId edge, std::span<const EdgeId> detour) {
  if (table.certificate(edge).shortcut) {
    if (detour.size() > ShortcutHops(settings))
      return absl::InternalError("its detour has too many hops for a shortcut");
  } else if (detour.size() == 2 && ShortcutHops(settings) > 0) {
    const auto is_support = [&](EdgeId hop) {
      return graph.contains(hop) && table.certificate(hop).supports();
    };
    if (std::ranges::all_of(detour, is_support) && Joins(graph, detour, edge))
      return absl::OkStatus();
  }
  return VerifyPath(settings, graph, table, edge, detour);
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
    status.Update(LengthsMatter(settings) ? VerifyBounds(settings, graph, table, edge, detour)
                                          : VerifyHops(settings, graph, table, edge, detour));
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
  if (!Joins(graph, path, edge)) return absl::InternalError("its path does not join its ends");
  if (!IsWithin(length, path.size(), MaxLength(settings.stretch, graph.weight(edge)))) {
    return absl::InternalError(absl::StrCat("its path of length ", length, " is too long"));
  }
  return absl::OkStatus();
}

absl::Status VerifyEdge(const Settings& settings, const Graph& graph, const CertificateTable& table,
                        EdgeId edge, uint64_t& steps) {
  if (!graph.IsLinked(edge)) return absl::InternalError("the graph's tables do not lead to it");
  if (table.certificate(edge).pinned && table.certificate(edge).state != State::kKept) {
    return absl::InternalError("it is pinned, but not in the spanner");
  }
  if (table.tree().has_root() && table.tree().ChildOf(edge) != kNone<VertexId> &&
      table.certificate(edge).state != State::kKept) {
    return absl::InternalError("it is a hint of the tree, but not in the spanner");
  }
  switch (table.certificate(edge).state) {
    case State::kKept:
      return VerifySupport(settings, graph, table, edge, steps);
    case State::kDetoured: {
      absl::Status status = VerifyDetoured(settings, graph, table, edge, steps);
      if (!status.ok() || !table.certificate(edge).shortcut) return status;
      return VerifySupport(settings, graph, table, edge, steps);
    }
    case State::kRouted:
      return absl::OkStatus();
    case State::kAbsent:
    case State::kWaiting:
      break;
  }
  return absl::InternalError("it has no certificate");
}

}  // namespace dynspan::core
