#include "dynspan/engine.h"

#include <algorithm>
#include <string>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/change_list.h"
#include "core/detour/detour_layer.h"
#include "core/detour/verifier.h"
#include "core/graph/graph.h"
#include "core/graph/ids.h"
#include "core/graph/vertex_table.h"
#include "core/upkeep/scheduler.h"
#include "core/upkeep/sweep.h"

namespace dynspan {

using core::EdgeId;
using core::kNone;
using core::Occasion;
using core::State;
using core::VertexId;
using Effect = Diff::Effect;

// Turns users' vertices into dense ids, and the layers' decisions into diffs and statistics.
class Engine::Impl {
 public:
  explicit Impl(const Settings& settings)
      : settings_(settings),
        vertices_(settings.named),
        graph_(settings.weighted),
        detours_(settings, graph_, steps_),
        sweep_(settings, graph_, detours_, steps_),
        scheduler_(settings, steps_),
        changes_(BoundsFor(settings).recourse) {
    if (settings.upkeep == Upkeep::kAuto) scheduler_.Add(sweep_);
  }

  absl::StatusOr<Diff> Apply(const Update& update) {
    absl::StatusOr<Diff> result(absl::in_place);  // Built in place: copying it out is slow.
    if (absl::Status status = CheckUpdate(update, settings_.kind()); !status.ok()) {
      result = std::move(status);
      return result;
    }
    Begin();
    Diff& diff = *result;
    if (update.kind == Update::Kind::kEraseVertex) {
      EraseOneEdgeOf(update.u, diff);
    } else if (update.u == update.v) {
      diff.effect = Effect::kSelfLoop;
    } else if (!UpdateEdge(update, diff)) {
      result = absl::ResourceExhaustedError(absl::StrCat("the limit is ", kMaxEdges, " edges"));
      return result;
    }
    if (diff.effect == Effect::kApplied) {
      ++counters_.updates;
      sweep_.NoteUpdate(changes_.size());
      Finish(Occasion::kUpdate, diff);
    }
    return result;
  }

  Diff Tick() {
    Diff diff;
    Begin();
    if (scheduler_.Due(Occasion::kTick)) Finish(Occasion::kTick, diff);
    return diff;
  }

  core::Scheduler& scheduler() { return scheduler_; }

  void Prefetch(const Update& update) {
    if (update.u.named() != settings_.named || update.v.named() != settings_.named) return;
    for (const EdgeId edge : graph_.Prefetch(vertices_.Find(update.u), vertices_.Find(update.v))) {
      if (edge != kNone<EdgeId>) detours_.table().Prefetch(edge);
    }
  }

  std::vector<Edge> Edges(bool kept_only) const {
    std::vector<Edge> edges;
    edges.reserve(kept_only ? detours_.table().kept_count() : graph_.edge_count());
    for (uint32_t index = 0; index < graph_.edge_id_limit(); ++index) {
      const EdgeId edge{index};
      if (!graph_.contains(edge)) continue;
      if (!kept_only || detours_.table().certificate(edge).state == State::kKept) {
        edges.push_back(Describe(edge));
      }
    }
    std::sort(edges.begin(), edges.end(),
              [](const Edge& a, const Edge& b) { return std::tie(a.u, a.v) < std::tie(b.u, b.v); });
    return edges;
  }

  absl::Status VerifySlice(uint64_t max_steps, Verification& progress) const {
    const core::DetourTable& table = detours_.table();
    progress.disturbed |= progress.version.value_or(version_) != version_;
    progress.version = version_;
    for (uint64_t steps = 0; progress.next_edge < graph_.edge_id_limit(); ++steps) {
      if (steps > max_steps) return absl::OkStatus();
      const EdgeId edge{static_cast<uint32_t>(progress.next_edge++)};
      if (!graph_.contains(edge)) continue;
      const absl::Status status = core::VerifyEdge(settings_, graph_, table, edge, steps);
      if (!status.ok()) {
        return absl::InternalError(absl::StrCat("edge ", Text(edge), ": ", status.message()));
      }
      ++progress.edges_checked;
      progress.kept += table.certificate(edge).state == State::kKept ? 1 : 0;
      progress.forced += table.certificate(edge).forced ? 1 : 0;
    }
    progress.done = true;
    const bool counts_agree = progress.edges_checked == graph_.edge_count() &&
                              progress.kept == table.kept_count() &&
                              progress.forced == table.forced_count();
    if (progress.disturbed || counts_agree) return absl::OkStatus();
    return absl::InternalError("the statistics disagree with the certificates");
  }

  const Settings& settings() const { return settings_; }

  Statistics statistics() const {
    Statistics statistics = counters_;
    statistics.vertices = graph_.vertex_count();
    statistics.edges = graph_.edge_count();
    statistics.spanner_edges = detours_.table().kept_count();
    statistics.detoured_edges = statistics.edges - statistics.spanner_edges;
    statistics.forced_edges = detours_.table().forced_count();
    statistics.memory_bytes =
        sizeof(Impl) + vertices_.bytes() + graph_.bytes() + detours_.bytes() + sweep_.bytes();
    statistics.sweeps = sweep_.finished();
    statistics.upkeep_queued_edges = sweep_.waiting();
    return statistics;
  }

  void ResetCounters() {
    counters_ = {};
    counters_.spanner_edges_peak = detours_.table().kept_count();
  }

 private:
  // Returns false if the graph is full.
  bool UpdateEdge(const Update& update, Diff& diff) {
    const VertexId u = vertices_.Find(update.u);
    const VertexId v = vertices_.Find(update.v);
    const bool known = u != kNone<VertexId> && v != kNone<VertexId>;
    const EdgeId edge = known ? graph_.Find(u, v) : kNone<EdgeId>;
    const double weight = update.weight.value_or(1) + 0.0;  // The sum turns -0 into 0.
    if (update.kind == Update::Kind::kErase) {
      if (edge == kNone<EdgeId>) {
        diff.effect = Effect::kAbsent;
      } else {
        EraseEdge(edge, diff);
      }
    } else if (edge == kNone<EdgeId>) {
      if (graph_.edge_count() == kMaxEdges) return false;
      const EdgeId fresh = known ? graph_.Add(u, v, weight) : AddWithEnds(update, u, v, weight);
      if (detours_.Certify(fresh)) Record(Change::Kind::kAdded, fresh);
    } else if (graph_.weight(edge) == weight) {
      diff.effect = Effect::kPresent;
    } else {
      Reweight(edge, weight, diff);
    }
    return true;
  }

  EdgeId AddWithEnds(const Update& update, VertexId u, VertexId v, double weight) {
    // The caller may be passing back a name from the last diff, whose place u is about to take.
    const std::string name(settings_.named ? update.v.name() : "");
    if (u == kNone<VertexId>) u = AddVertex(update.u);
    if (v == kNone<VertexId>) v = AddVertex(settings_.named ? Vertex(name) : update.v);
    return graph_.Add(u, v, weight);
  }

  VertexId AddVertex(Vertex vertex) {
    const VertexId id = vertices_.Add(vertex);
    graph_.CoverVertex(id);
    detours_.CoverVertex(id);
    sweep_.CoverVertex(id);
    return id;
  }

  void EraseEdge(EdgeId edge, Diff& diff) {
    const std::array<VertexId, 2> ends = graph_.ends(edge);
    const bool was_kept = detours_.Withdraw(edge);
    if (was_kept) Record(Change::Kind::kRemoved, edge);
    graph_.Remove(edge);
    if (was_kept) Repair(diff);
    for (const VertexId end : ends) {
      if (graph_.degree(end) == 0) vertices_.Remove(end);
    }
  }

  // Kept edges go last, so no repair keeps an edge that is about to go.
  void EraseOneEdgeOf(Vertex vertex, Diff& diff) {
    const VertexId id = vertices_.Find(vertex);
    if (id == kNone<VertexId>) {
      diff.effect = Effect::kAbsent;
      return;
    }
    diff.unfinished = graph_.degree(id) > 1;
    EraseEdge(graph_.AnyEdge(id), diff);
  }

  // The edge is certified before its orphans, so that they may use it again.
  void Reweight(EdgeId edge, double weight, Diff& diff) {
    const Edge before = Describe(edge);
    const bool was_kept = detours_.Withdraw(edge);
    graph_.set_weight(edge, weight);
    if (detours_.Certify(edge)) {
      changes_.Add(was_kept ? Change{Change::Kind::kReweighted, Describe(edge), *before.weight}
                            : Change{Change::Kind::kAdded, Describe(edge)});
    } else if (was_kept) {
      changes_.Add({Change::Kind::kRemoved, before});
    }
    Repair(diff);
  }

  void Repair(Diff& diff) {
    diff.cost.repairs =
        detours_.Repair([this](EdgeId kept) { Record(Change::Kind::kAdded, kept); });
  }

  void Record(Change::Kind kind, EdgeId edge) { changes_.Add({kind, Describe(edge)}); }

  Edge Describe(EdgeId id) const {
    Edge edge{vertices_[graph_.ends(id)[0]], vertices_[graph_.ends(id)[1]]};
    if (edge.v < edge.u) std::swap(edge.u, edge.v);
    if (settings_.weighted) edge.weight = graph_.weight(id);
    return edge;
  }

  std::string Text(EdgeId id) const {
    const auto text = [](Vertex vertex) {
      return vertex.named() ? std::string(vertex.name()) : std::to_string(vertex.number());
    };
    const Edge edge = Describe(id);
    return absl::StrCat(text(edge.u), " ", text(edge.v));
  }

  void Begin() {
    changes_.Clear();
    steps_ = 1;  // For the tables of G.
  }

  // Spends the allowance for upkeep, and completes the diff.
  void Finish(Occasion occasion, Diff& diff) {
    if (scheduler_.Due(occasion)) {
      const uint64_t steps_before = steps_;
      scheduler_.Run(occasion, [this](Change::Kind kind, EdgeId edge) {
        steps_ += changes_.size();
        changes_.Merge({kind, Describe(edge)});
        ++counters_.upkeep.recourse;
      });
      counters_.upkeep.work += steps_ - steps_before;
    }
    diff.changes = changes_.changes();
    diff.cost.recourse = changes_.size();
    diff.cost.work = steps_;
    Count(diff.cost);
  }

  void Count(const Cost& cost) {
    ++version_;
    for (const auto measure : {&Cost::repairs, &Cost::recourse, &Cost::work}) {
      counters_.total.*measure += cost.*measure;
      counters_.worst.*measure = std::max(counters_.worst.*measure, cost.*measure);
    }
    counters_.spanner_edges_peak =
        std::max<uint64_t>(counters_.spanner_edges_peak, detours_.table().kept_count());
  }

  const Settings settings_;
  uint64_t steps_ = 0;  // Of the present update or tick.
  core::VertexTable vertices_;
  core::Graph graph_;
  core::DetourLayer detours_;
  core::Sweep sweep_;
  core::Scheduler scheduler_;
  core::ChangeList changes_;
  Statistics counters_;
  uint64_t version_ = 0;  // Rises with every change to G or to a certificate.
};

absl::StatusOr<Engine> Engine::Create(const Settings& settings) {
  if (absl::Status status = CheckSettings(settings); !status.ok()) return status;
  return Engine(std::make_unique<Impl>(settings));
}

Engine::Engine(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
Engine::Engine(Engine&&) noexcept = default;
Engine& Engine::operator=(Engine&&) noexcept = default;
Engine::~Engine() = default;

absl::StatusOr<Diff> Engine::Apply(const Update& update) { return impl_->Apply(update); }

bool Engine::WantsTick() const { return impl_->scheduler().Due(Occasion::kTick); }
Diff Engine::Tick() { return impl_->Tick(); }
void Engine::StartSettling() { impl_->scheduler().StartSettling(); }
bool Engine::settling() const { return impl_->scheduler().settling(); }

void Engine::Settle(absl::FunctionRef<void(const Diff&)> on_diff) {
  StartSettling();
  while (WantsTick()) on_diff(Tick());
}

void Engine::Prefetch(const Update& update) { impl_->Prefetch(update); }

absl::Status Engine::EraseVertex(Vertex vertex, absl::FunctionRef<void(const Diff&)> on_diff) {
  for (bool unfinished = true; unfinished;) {  // Once for each edge.
    const absl::StatusOr<Diff> diff = Apply(Update::EraseVertex(vertex));
    if (!diff.ok()) return diff.status();
    unfinished = diff->unfinished;
    on_diff(*diff);
  }
  return absl::OkStatus();
}

std::vector<Edge> Engine::SpannerEdges() const { return impl_->Edges(/*kept_only=*/true); }
std::vector<Edge> Engine::GraphEdges() const { return impl_->Edges(/*kept_only=*/false); }

absl::Status Engine::Verify() const {
  Verification progress;
  return VerifySlice(UINT64_MAX, progress);
}

absl::Status Engine::VerifySlice(uint64_t steps, Verification& progress) const {
  return impl_->VerifySlice(steps, progress);
}

const Settings& Engine::settings() const { return impl_->settings(); }
Statistics Engine::statistics() const { return impl_->statistics(); }
void Engine::ResetCounters() { impl_->ResetCounters(); }

}  // namespace dynspan
