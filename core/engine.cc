#include "dynspan/engine.h"

#include <algorithm>
#include <string>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/ids.h"
#include "core/base/settings.h"
#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/change_list.h"
#include "core/graph/graph.h"
#include "core/graph/vertex_table.h"
#include "core/inspect/audit.h"
#include "core/inspect/listing.h"
#include "core/inspect/neighbourhood.h"
#include "core/inspect/substitute.h"
#include "core/jobs.h"
#include "core/loading.h"
#include "core/lookahead.h"
#include "core/restoration.h"

namespace dynspan {

using core::EdgeId;
using core::kNone;
using core::Occasion;
using core::State;
using core::VertexId;
using core::WorkMeter;
using Effect = Diff::Effect;

// Turns users' vertices into dense ids, and the layers' decisions into diffs and statistics.
class Engine::Impl {
 public:
  explicit Impl(const Settings& settings)
      : settings_(settings),
        bounds_(BoundsFor(settings)),
        max_update_steps_(1 + core::Certifier::MaxSteps(settings)),
        vertices_(settings.named),
        graph_(settings.weighted, /*shares_lines=*/core::LengthsMatter(settings)),
        certifier_(settings, graph_, meter_),
        jobs_(settings, graph_, certifier_, meter_),
        changes_(bounds_.recourse) {
    Listen();
  }

  absl::StatusOr<Diff> Apply(const Update& update) {
    absl::StatusOr<Diff> result(absl::in_place);  // Built in place: copying it out is slow.
    if (absl::Status status = CheckUpdate(update, settings_.kind()); !status.ok()) {
      result = std::move(status);
      return result;
    }
    const WorkMeter::Budget budget(meter_, bounds_.work, "An update");
    const uint64_t flips_before = table().changes();
    Diff& diff = *result;
    if (!UpdateGraph(update, diff)) {
      result = absl::ResourceExhaustedError(absl::StrCat("the limit is ", kMaxEdges, " edges"));
      return result;
    }
    if (diff.effect == Effect::kApplied) {
      ++counters_.updates;
      jobs_.NoteUpdate(table().changes() - flips_before);
      Finish(Occasion::kUpdate, budget, diff);
    }
    return result;
  }

  absl::Status Load(std::span<const Edge> edges, absl::FunctionRef<void(const Diff&)> on_diff) {
    absl::Status status = core::LoadGraph(
        edges, settings_.kind(), [this](Vertex vertex) { return AddVertex(vertex); }, graph_,
        certifier_);
    if (!status.ok()) return status;
    const auto certify = [&](EdgeId edge) {
      on_diff(CertifyLoaded(edge));
      return true;
    };
    core::ForEachWithLookahead(
        0, graph_.edge_id_limit(), certify,
        [this](EdgeId edge) { table().PrefetchStart(graph_.ends(edge)); },
        [this](EdgeId edge) { table().PrefetchSearch(graph_.ends(edge)); },
        [this](EdgeId edge) { table().PrefetchRoom(graph_.ends(edge)); });
    if (settings_.upkeep == Upkeep::kAuto && !edges.empty()) jobs_.StartAfterLoad();
    counters_.upkeep.work = meter_.steps() - counters_.total.work;
    counters_.total.work = meter_.steps();
    return absl::OkStatus();
  }

  absl::Status Restore(EdgeSource graph, EdgeSource spanner, EdgeSource pinned,
                       absl::FunctionRef<void(const Edge&)> on_added,
                       absl::FunctionRef<bool()> cancelled) {
    core::Restoration restoration(graph_, certifier_, jobs_);
    certifier_.set_listener([](Change::Kind, EdgeId) {});
    absl::Status status = ForEachSaved("G", graph, [&](const Edge& edge, EdgeId known) {
      if (known != kNone<EdgeId>) return "it comes twice";
      if (graph_.edge_count() == kMaxEdges) return "it is past the limit on edges";
      certifier_.Admit(AddWithEnds(Update::Insert(edge), vertices_.Find(edge.u),
                                   vertices_.Find(edge.v), edge.weight.value_or(1) + 0.0));
      return "";
    });
    if (!status.ok()) return status;
    status = ForEachSaved("H", spanner, [&](const Edge& edge, EdgeId known) {
      if (known == kNone<EdgeId>) return "G does not have it";
      if (graph_.weight(known) != edge.weight.value_or(1)) return "it has another weight in G";
      return restoration.NoteKept(known) ? "" : "it comes twice";
    });
    if (!status.ok()) return status;
    status = ForEachSaved("the pinned", pinned, [&](const Edge&, EdgeId known) {
      return known != kNone<EdgeId> && restoration.NotePinned(known) ? "" : "H does not have it";
    });
    if (!status.ok()) return status;
    certifier_.set_listener([&](Change::Kind, EdgeId edge) { on_added(Describe(edge)); });
    if (!restoration.Finish(cancelled)) return absl::CancelledError("the restore was cancelled");
    Listen();
    ResetCounters();
    return absl::OkStatus();
  }

  Diff Tick() {
    Diff diff;
    const WorkMeter::Budget budget(meter_, bounds_.work, "A tick");
    Begin();
    if (scheduler().Due(Occasion::kTick)) Finish(Occasion::kTick, budget, diff);
    return diff;
  }

  core::Scheduler& scheduler() { return jobs_.scheduler(); }

  void WakeUpkeep() { jobs_.Wake(); }

  std::optional<EdgeFacts> Inspect(Vertex u, Vertex v) const {
    const EdgeId edge = FindEdge(u, v);
    if (edge == kNone<EdgeId>) return std::nullopt;
    const core::Certificate& certificate = table().certificate(edge);
    if (certificate.state != State::kKept) return EdgeFacts{Describe(edge).weight};
    return EdgeFacts{.weight = Describe(edge).weight,
                     .kept = true,
                     .pinned = certificate.pinned,
                     .active = certificate.active,
                     .forced = certificate.forced,
                     .full = table().liability(edge) >= settings_.max_repairs};
  }

  void Prefetch(const Update& update) {
    if (update.u.named() != settings_.named || update.v.named() != settings_.named) return;
    lookahead_.Push(update);
  }

  // Those whose certificates are `wanted`, of which there are `count`.
  template <typename Wanted>
  std::vector<Edge> Edges(size_t count, Wanted wanted) const {
    std::vector<Edge> edges;
    edges.reserve(count);
    for (uint32_t index = 0; index < graph_.edge_id_limit(); ++index) {
      const EdgeId edge{index};
      if (graph_.contains(edge) && wanted(table().certificate(edge)))
        edges.push_back(Describe(edge));
    }
    std::sort(edges.begin(), edges.end(),
              [](const Edge& a, const Edge& b) { return std::tie(a.u, a.v) < std::tie(b.u, b.v); });
    return edges;
  }

  // `find` is core::Substitute or core::SubstituteOnce.
  template <typename Find>
  std::vector<Vertex> Substitute(Find find, Vertex u, Vertex v, EdgeLoad load,
                                 Substitution& notes) const {
    ++notes.steps;
    const EdgeId edge = FindEdge(u, v);
    if (edge == kNone<EdgeId>) return {};
    const auto load_on = [&](EdgeId hop) {
      return load(vertices_[graph_.ends(hop)[0]], vertices_[graph_.ends(hop)[1]]);
    };
    std::vector<Vertex> walk;
    for (const VertexId vertex :
         find(graph_, certifier_, edge, vertices_.Find(u), load_on, notes)) {
      walk.push_back(vertices_[vertex]);
    }
    return walk;
  }

  Neighbourhood Around(std::optional<Vertex> centre, uint32_t most) const {
    const bool suits = centre && centre->named() == settings_.named;
    const VertexId start = suits ? vertices_.Find(*centre) : kNone<VertexId>;
    if (centre && start == kNone<VertexId>) return {};
    const std::vector<VertexId> near = core::Nearest(graph_, start, most);
    Neighbourhood part{{}, core::LinksAmong(graph_, certifier_, near)};
    if (!near.empty()) part.centre_degree = graph_.degree(near[0]);
    for (const VertexId vertex : near) part.vertices.push_back(vertices_[vertex]);
    return part;
  }

  absl::Status VerifySlice(uint64_t max_steps, Verification& progress) const {
    progress.disturbed |= progress.version.value_or(version_) != version_;
    progress.version = version_;
    return core::Audit{settings_, vertices_, graph_, certifier_}.Slice(max_steps, progress);
  }

  ClusterPage Clusters(uint32_t start, uint32_t size) const {
    const core::RouterLayer* const routers = certifier_.routers();
    if (routers == nullptr) return {};
    return core::ListClusters(settings_, routers->table(), vertices_, start, size);
  }

  const Settings& settings() const { return settings_; }

  Statistics statistics() const {
    Statistics statistics = counters_;
    statistics.vertices = graph_.vertex_count();
    statistics.edges = graph_.edge_count();
    certifier_.Report(statistics);
    statistics.memory_bytes =
        sizeof(Impl) + vertices_.bytes() + graph_.bytes() + certifier_.bytes() + jobs_.bytes();
    jobs_.Report(statistics);
    // The measure may be from before routers were drained.
    statistics.congestion_factor =
        std::min(statistics.congestion_factor, statistics.congestion_factor_bound);
    return statistics;
  }

  void ResetCounters() {
    counters_ = {};
    counters_.spanner_edges_peak = table().kept_count();
  }

 private:
  const core::CertificateTable& table() const { return certifier_.certificates(); }

  EdgeId FindEdge(Vertex u, Vertex v) const {
    if (u.named() != settings_.named || v.named() != settings_.named) return kNone<EdgeId>;
    const VertexId first = vertices_.Find(u), second = vertices_.Find(v);
    const bool known = first != kNone<VertexId> && second != kNone<VertexId>;
    return known ? graph_.Find(first, second) : kNone<EdgeId>;
  }

  // Calls take(edge, its id or none) for each valid edge. That returns what is wrong, or "".
  template <typename Take>
  absl::Status ForEachSaved(const char* set, EdgeSource source, Take take) {
    uint64_t index = 0;
    return source([&](const Edge& edge) {
      const absl::Status valid = core::CheckEdge(edge, settings_.kind());
      absl::string_view fault = valid.message();
      if (fault.empty()) fault = take(edge, FindEdge(edge.u, edge.v));
      ++index;
      if (fault.empty()) return absl::OkStatus();
      return core::FaultOfEdge(index - 1, set, fault);
    });
  }

  // Upkeep gets no turn, since it would meet edges that are still waiting.
  Diff CertifyLoaded(EdgeId edge) {
    Diff diff;
    const WorkMeter::Budget budget(meter_, max_update_steps_, "An edge of a load");
    Begin();
    certifier_.Certify(edge);
    ++counters_.updates;
    jobs_.NoteUpdate(changes_.size());
    Complete(budget, diff);
    return diff;
  }

  // Returns false if the graph is full.
  bool UpdateGraph(const Update& update, Diff& diff) {
    const WorkMeter::Budget budget(meter_, max_update_steps_, "An update, before its upkeep");
    Begin();
    if (update.kind == Update::Kind::kEraseVertex) {
      EraseOneEdgeOf(update.u, diff);
    } else if (update.u == update.v) {
      diff.effect = Effect::kSelfLoop;
    } else {
      return UpdateEdge(update, diff);
    }
    return true;
  }

  bool UpdateEdge(const Update& update, Diff& diff) {
    const VertexId u = vertices_.Find(update.u);
    const VertexId v = vertices_.Find(update.v);
    const bool known = u != kNone<VertexId> && v != kNone<VertexId>;
    const EdgeId edge = known ? graph_.Find(u, v) : kNone<EdgeId>;
    const double weight = update.weight.value_or(1) + 0.0;  // The sum turns -0 into 0.
    const bool pins = update.kind == Update::Kind::kPin;
    if (edge == kNone<EdgeId>) {
      if (!update.inserts()) {
        diff.effect = Effect::kAbsent;
        return true;
      }
      if (graph_.edge_count() == kMaxEdges) return false;
      const EdgeId fresh = known ? graph_.Add(u, v, weight) : AddWithEnds(update, u, v, weight);
      certifier_.Admit(fresh);
      pins ? certifier_.Pin(fresh) : certifier_.Certify(fresh);
    } else if (update.kind == Update::Kind::kErase) {
      EraseEdge(edge, diff);
    } else if (update.kind == Update::Kind::kUnpin) {
      if (!pinned(edge)) diff.effect = Effect::kAbsent;
      if (pinned(edge)) certifier_.Unpin(edge);
    } else if (graph_.weight(edge) != weight) {
      Reweight(edge, weight, pins, diff);
    } else if (!pins || pinned(edge)) {
      diff.effect = Effect::kPresent;
    } else {
      certifier_.Pin(edge);
    }
    return true;
  }

  bool pinned(EdgeId edge) const { return table().certificate(edge).pinned; }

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
    certifier_.CoverVertex(id);
    jobs_.CoverVertex(id);
    return id;
  }

  void EraseEdge(EdgeId edge, Diff& diff) {
    const std::array<VertexId, 2> ends = graph_.ends(edge);
    certifier_.Withdraw(edge);
    certifier_.Forget(edge);
    graph_.Remove(edge);
    diff.cost.repairs = certifier_.Repair();
    for (const VertexId end : ends) {
      if (graph_.degree(end) > 0) continue;
      certifier_.ForgetVertex(end);
      vertices_.Remove(end);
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

  void Reweight(EdgeId edge, double weight, bool pins, Diff& diff) {
    const double before = graph_.weight(edge);
    graph_.set_weight(edge, weight);
    if (table().certificate(edge).state == State::kKept) {
      changes_.Add({Change::Kind::kReweighted, Describe(edge), before});
    }
    if (pins && !pinned(edge)) certifier_.Pin(edge);
    certifier_.Reweight(edge);
    diff.cost.repairs = certifier_.Repair();
  }

  void Listen() {
    certifier_.set_listener([this](Change::Kind kind, EdgeId edge) {
      const Change change{kind, Describe(edge)};
      if (!in_upkeep_) return changes_.Add(change);
      meter_.Add(changes_.size());
      changes_.Merge(change);
    });
  }

  Edge Describe(EdgeId id) const {
    Edge edge{vertices_[graph_.ends(id)[0]], vertices_[graph_.ends(id)[1]]};
    if (edge.v < edge.u) std::swap(edge.u, edge.v);
    if (settings_.weighted) edge.weight = graph_.weight(id);
    return edge;
  }

  void Begin() {
    changes_.Clear();
    meter_.Add(1);  // For the tables of G.
  }

  // Spends the allowance for upkeep, and completes the diff.
  void Finish(Occasion occasion, const WorkMeter::Budget& budget, Diff& diff) {
    if (scheduler().Due(occasion)) {
      const uint64_t steps_before = meter_.steps();
      const uint64_t changes_before = table().changes();
      in_upkeep_ = true;
      scheduler().Run(occasion);
      in_upkeep_ = false;
      counters_.upkeep.recourse += table().changes() - changes_before;
      counters_.upkeep.work += meter_.steps() - steps_before;
    }
    Complete(budget, diff);
  }

  void Complete(const WorkMeter::Budget& budget, Diff& diff) {
    certifier_.Finish();
    diff.changes = changes_.changes();
    diff.cost.recourse = changes_.size();
    diff.cost.work = budget.spent();
    for (const Change& change : diff.changes) {
      counters_.links_opened += change.kind == Change::Kind::kAdded ? 1 : 0;
      counters_.links_closed += change.kind == Change::Kind::kRemoved ? 1 : 0;
      counters_.links_reweighted += change.kind == Change::Kind::kReweighted ? 1 : 0;
    }
    Count(diff.cost);
  }

  void Count(const Cost& cost) {
    ++version_;
    for (const auto measure : {&Cost::repairs, &Cost::recourse, &Cost::work}) {
      counters_.total.*measure += cost.*measure;
      counters_.worst.*measure = std::max(counters_.worst.*measure, cost.*measure);
    }
    counters_.spanner_edges_peak =
        std::max<uint64_t>(counters_.spanner_edges_peak, table().kept_count());
  }

  const Settings settings_;
  const Cost bounds_;
  const uint64_t max_update_steps_;  // The part of the bound that is not upkeep.
  WorkMeter meter_;
  core::VertexTable vertices_;
  core::Graph graph_;
  core::Certifier certifier_;
  core::Jobs jobs_;
  core::Lookahead lookahead_{vertices_, graph_, certifier_};
  core::ChangeList changes_;
  bool in_upkeep_ = false;

  Statistics counters_;
  uint64_t version_ = 0;  // Rises with every change to G or to a certificate.
};

absl::StatusOr<Engine> Engine::Create(const Settings& settings) {
  if (absl::Status status = CheckSettings(settings); !status.ok()) return status;
  return Engine(std::make_unique<Impl>(settings));
}

absl::StatusOr<Engine> Engine::Load(const Settings& settings, std::span<const Edge> edges,
                                    absl::FunctionRef<void(const Diff&)> on_diff) {
  absl::StatusOr<Engine> engine = Create(settings);
  if (!engine.ok()) return engine;
  if (absl::Status status = engine->impl_->Load(edges, on_diff); !status.ok()) return status;
  return engine;
}

absl::StatusOr<Engine> Engine::Restore(const Settings& settings, EdgeSource graph,
                                       EdgeSource spanner, EdgeSource pinned,
                                       absl::FunctionRef<void(const Edge&)> on_added,
                                       absl::FunctionRef<bool()> cancelled) {
  absl::StatusOr<Engine> engine = Create(settings);
  if (!engine.ok()) return engine;
  const absl::Status status = engine->impl_->Restore(graph, spanner, pinned, on_added, cancelled);
  if (!status.ok()) return status;
  return engine;
}

Engine::Engine(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
Engine::Engine(Engine&&) noexcept = default;
Engine& Engine::operator=(Engine&&) noexcept = default;
Engine::~Engine() = default;

absl::StatusOr<Diff> Engine::Apply(const Update& update) { return impl_->Apply(update); }

void Engine::WakeUpkeep() { impl_->WakeUpkeep(); }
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

std::vector<Edge> Engine::SpannerEdges() const {
  return impl_->Edges(statistics().spanner_edges,
                      [](const auto& certificate) { return certificate.state == State::kKept; });
}

std::vector<Edge> Engine::GraphEdges() const {
  return impl_->Edges(statistics().edges, [](const auto&) { return true; });
}

std::vector<Edge> Engine::PinnedEdges() const {
  return impl_->Edges(statistics().pinned_edges,
                      [](const auto& certificate) { return certificate.pinned; });
}

std::optional<EdgeFacts> Engine::Inspect(Vertex u, Vertex v) const { return impl_->Inspect(u, v); }

std::vector<Vertex> Engine::Substitute(Vertex u, Vertex v, EdgeLoad load,
                                       Substitution& notes) const {
  return impl_->Substitute(core::Substitute, u, v, load, notes);
}

std::vector<Vertex> Engine::SubstituteOnce(Vertex u, Vertex v, EdgeLoad load,
                                           Substitution& notes) const {
  return impl_->Substitute(core::SubstituteOnce, u, v, load, notes);
}

Neighbourhood Engine::Around(std::optional<Vertex> centre, uint32_t most) const {
  return impl_->Around(centre, most);
}

ClusterPage Engine::Clusters(uint32_t start, uint32_t size) const {
  return impl_->Clusters(start, size);
}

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
