#include "client/python-engine/native/session.h"

#include <algorithm>
#include <tuple>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"

namespace dynspan::python {
namespace {

constexpr uint64_t kSliceSteps = 1 << 16;

absl::StatusOr<std::vector<Edge>> CheckedEdges(std::span<const uint64_t> ends,
                                               std::span<const double> weights, Update::Kind kind,
                                               GraphKind graph) {
  std::vector<Edge> edges;
  edges.reserve(ends.size() / 2);
  for (size_t at = 0; at < ends.size() / 2; ++at) {
    const auto [u, v] = std::minmax(ends[2 * at], ends[2 * at + 1]);
    const std::optional<double> weight =
        at < weights.size() ? std::optional(weights[at]) : std::nullopt;
    if (const absl::Status status = CheckUpdate({kind, u, v, weight}, graph); !status.ok())
      return absl::InvalidArgumentError(absl::StrCat("row ", at, ": ", status.message()));
    edges.push_back({u, v, weight});
  }
  return edges;
}

// Leaves the last of each edge's rows.
absl::Status RemoveRepeats(std::vector<Edge>& edges, Interruption interruption) {
  absl::flat_hash_map<std::pair<uint64_t, uint64_t>, size_t> places;
  places.reserve(edges.size());
  for (const Edge& edge : edges) {
    if (absl::Status status = interruption(); !status.ok()) return status;
    edges[places.try_emplace({edge.u.number(), edge.v.number()}, places.size()).first->second] =
        edge;
  }
  edges.resize(places.size());
  return absl::OkStatus();
}

}  // namespace

void Session::Record(const Diff& diff) {
  for (const auto& [kind, edge, old_weight] : diff.changes) {
    const double weight = edge.weight.value_or(1);
    log_.push_back({OwnedVertex(edge.u), OwnedVertex(edge.v), kind != Change::Kind::kAdded,
                    kind != Change::Kind::kRemoved,
                    kind == Change::Kind::kReweighted ? old_weight : weight, weight});
  }
}

absl::Status Session::Apply(const Update& update, Interruption interruption) {
  while (true) {  // Once, or for each edge of a vertex that is erased.
    const absl::StatusOr<Diff> diff = engine_.Apply(update);
    if (!diff.ok()) return diff.status();
    Record(*diff);
    applied_ += diff->effect == Diff::Effect::kApplied;
    if (!diff->unfinished) return absl::OkStatus();
    if (absl::Status status = interruption(); !status.ok()) return status;
  }
}

absl::Status Session::ApplyAll(const std::vector<Edge>& edges, Update::Kind kind,
                               Interruption interruption) {
  const auto update = [&](size_t at) {
    return Update{kind, edges[at].u, edges[at].v, edges[at].weight};
  };
  for (size_t at = 0; at < edges.size(); ++at) {
    if (at + Engine::kPrefetchDistance < edges.size())
      engine_.Prefetch(update(at + Engine::kPrefetchDistance));
    absl::Status status = interruption();
    if (status.ok()) status = Apply(update(at), interruption);
    if (!status.ok()) return status;
  }
  return absl::OkStatus();
}

absl::Status Session::InsertAll(std::span<const uint64_t> ends, std::span<const double> weights,
                                bool in_order, Interruption interruption) {
  auto edges = CheckedEdges(ends, weights, Update::Kind::kInsert, engine_.settings().kind());
  if (!edges.ok()) return edges.status();
  if (!in_order) {
    if (absl::Status status = RemoveRepeats(*edges, interruption); !status.ok()) return status;
    std::erase_if(*edges, [](const Edge& edge) { return edge.u == edge.v; });
    SortForInsertion(*edges);
  }
  return ApplyAll(*edges, Update::Kind::kInsert, interruption);
}

absl::Status Session::EraseAll(std::span<const uint64_t> ends, Interruption interruption) {
  const auto edges = CheckedEdges(ends, {}, Update::Kind::kErase, engine_.settings().kind());
  return edges.ok() ? ApplyAll(*edges, Update::Kind::kErase, interruption) : edges.status();
}

absl::Status Session::Settle(Interruption interruption) {
  for (engine_.StartSettling(); engine_.settling(); Record(engine_.Tick())) {
    if (absl::Status status = interruption(); !status.ok()) return status;
  }
  return absl::OkStatus();
}

absl::Status Session::Verify(Interruption interruption) const {
  absl::Status status;
  for (Verification progress; status.ok() && !progress.done; status.Update(interruption()))
    status = engine_.VerifySlice(kSliceSteps, progress);
  return status;
}

absl::StatusOr<Measured> Session::Measure(uint64_t most_exact, Interruption interruption) const {
  core::Network network(engine_.settings().kind());
  for (const Edge& edge : engine_.GraphEdges()) {
    if (absl::Status status = interruption(); !status.ok()) return status;
    const bool kept = engine_.Inspect(edge.u, edge.v).value_or(EdgeFacts()).kept;
    network.Apply(Update::Insert(edge), kept ? core::Graph::kSpanner : core::Graph::kLeftOut);
  }
  core::PathFinder finder(network);
  core::Measurement measurement(network, finder, most_exact);
  for (bool finished = false; !finished;) {
    if (absl::Status status = interruption(); !status.ok()) return status;
    const absl::StatusOr<bool> done = measurement.Advance(kSliceSteps, interruption);
    if (!done.ok()) return done.status();
    finished = *done;
  }
  Measured measured{measurement.Conclude(), std::nullopt};
  if (measured.figures.worst == core::kNone<core::EdgeId>) return measured;
  const auto [u, v] = network.graph().ends(measured.figures.worst);
  measured.worst.emplace(std::min(network[u], network[v]), std::max(network[u], network[v]));
  return measured;
}

const std::vector<NetChange>& Session::Changes() {
  std::vector<NetChange> log = std::exchange(log_, {}), net;
  std::stable_sort(log.begin(), log.end(), [](const NetChange& a, const NetChange& b) {
    return std::tie(a.u, a.v) < std::tie(b.u, b.v);
  });
  for (NetChange& change : log) {
    if (net.empty() || net.back().u != change.u || net.back().v != change.v) {
      net.push_back(std::move(change));
    } else {
      net.back().kept = change.kept;
      net.back().weight = change.weight;
    }
  }
  std::erase_if(net, [](const NetChange& change) {
    return change.was_kept == change.kept && (!change.kept || change.old_weight == change.weight);
  });
  return log_ = std::move(net);
}

}  // namespace dynspan::python
