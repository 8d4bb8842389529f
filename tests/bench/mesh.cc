// Measures the engine on a mesh that is measured again in every round, beside a greedy spanner that
// is recomputed in every round. A flip is a link of H that opens or closes.
#include <iterator>
#include <optional>

#include "tests/bench/commands.h"
#include "tests/bench/greedy.h"
#include "tests/support/mesh_generator.h"

namespace dynspan::bench {
namespace {

using Links = std::vector<std::pair<Vertex, Vertex>>;  // Sorted, with the lesser end first.

template <typename Edges>
Links LinksOf(const Edges& edges) {
  Links links;
  links.reserve(edges.size());
  for (const auto& edge : edges) links.emplace_back(edge.u, edge.v);
  std::ranges::sort(links);
  return links;
}

uint64_t FlipsBetween(const Links& before, const Links& after) {
  Links flipped;
  std::ranges::set_symmetric_difference(before, after, std::back_inserter(flipped));
  return flipped.size();
}

// Sums over the rounds that count.
struct Totals {
  uint64_t rounds = 0;
  uint64_t links = 0, shortcuts = 0;  // At the end of each round.
  // The first counts every update's and tick's. The second compares only the ends of rounds, which
  // is all that a recompute can be judged by.
  uint64_t flips = 0, net_flips = 0;
  uint64_t updates = 0, steps = 0;
  double seconds = 0;

  double PerRound(double total) const { return total / static_cast<double>(rounds); }
};

// The greedy spanner of the latest round.
class Recompute {
 public:
  explicit Recompute(const Options& options)
      : hosts_(options.mesh.hosts), stretch_(options.settings.stretch) {}

  void Run(std::vector<Measurement> round, Totals& totals) {
    std::vector<Measurement> kept;
    totals.seconds += SecondsOf([&] { kept = GreedySpanner(hosts_, std::move(round), stretch_); });
    const Links before = std::exchange(links_, LinksOf(kept));
    ++totals.rounds;
    totals.links += links_.size();
    totals.net_flips += FlipsBetween(before, links_);
  }

 private:
  const uint32_t hosts_;
  const double stretch_;
  Links links_;
};

// The time of the load includes settling, but not sorting the edges, which a client does.
Engine LoadMesh(const Settings& settings, const std::vector<Measurement>& round, Report& report) {
  Workload workload{settings, {}, {}};
  workload.settings.weighted = true;
  workload.edges.reserve(round.size());
  for (const auto& [u, v, weight] : round) workload.edges.push_back({u, v, weight});
  SortForInsertion(workload.edges);
  const Clock::time_point start = Clock::now();
  Engine engine = LoadEngine(workload);
  report.Add("load_seconds", Seconds(Clock::now() - start));
  return engine;
}

// Applies one update for each edge as the server would, and then the ticks of a quiet graph.
void ApplyRound(const std::vector<Measurement>& round, Engine& engine, Totals& totals) {
  v1::Updates stream;
  for (const auto& [u, v, weight] : round) Append(Update::Insert(u, v, weight), stream);
  const Links links = LinksOf(engine.SpannerEdges());
  const Statistics before = engine.statistics();
  totals.seconds += stream.operations_size() / RateOf(stream, engine);
  totals.seconds += SecondsOf([&] {
    while (engine.WantsTick()) engine.Tick();
  });
  const Statistics after = engine.statistics();
  ++totals.rounds;
  totals.links += after.spanner_edges;
  totals.shortcuts += after.shortcuts;
  totals.flips += after.links_opened - before.links_opened;
  totals.flips += after.links_closed - before.links_closed;
  totals.net_flips += FlipsBetween(links, LinksOf(engine.SpannerEdges()));
  totals.updates += round.size();
  totals.steps += after.total.work - before.total.work;
}

// What both the engine and the recompute have to report.
Report ReportOf(uint64_t first_links, const Totals& totals) {
  Report report;
  report.Add("settled_links", first_links);
  report.Add("running_links", totals.PerRound(totals.links));
  report.Add("net_flips_per_round", totals.PerRound(totals.net_flips));
  report.Add("round_seconds", totals.PerRound(totals.seconds));
  return report;
}

}  // namespace

// The means are over the second half of the rounds, when H has had time to drift from the settled
// one. The worst repairs are those of any round after the load.
Report MeasureMesh(const Options& options) {
  const Settings& settings = options.settings;
  test::MeshGenerator mesh(options.mesh.kind, options.mesh.hosts, options.mesh.seed);
  std::optional<Recompute> peer;  // The greedy spanner tolerates no faults.
  if (settings.faults + settings.vertex_faults + settings.fault_degree == 0) peer.emplace(options);

  Report report;
  std::vector<Measurement> round = mesh.NextRound();
  Engine engine = LoadMesh(settings, round, report);
  const uint64_t settled_links = engine.statistics().spanner_edges;
  Totals first_greedy, ours, greedy;
  if (peer) peer->Run(std::move(round), first_greedy);
  for (int index = 1; index < options.mesh.rounds; ++index) {
    if (index == options.mesh.rounds / 2) ours = greedy = {};
    round = mesh.NextRound();
    ApplyRound(round, engine, ours);
    if (peer) peer->Run(std::move(round), greedy);
  }
  Check(engine.Verify());

  const Statistics end = engine.statistics();
  report.Add("edges", end.edges);
  report.Add("engine", ReportOf(settled_links, ours).json());
  if (peer) report.Add("greedy", ReportOf(first_greedy.links, greedy).json());
  report.Add("flips_per_round", ours.PerRound(ours.flips));
  report.Add("steps_per_update",
             static_cast<double>(ours.steps) / static_cast<double>(ours.updates));
  report.Add("shortcuts", ours.PerRound(ours.shortcuts));
  report.Add("repairs_max", end.worst.repairs);
  report.Add("memory_bytes", end.memory_bytes);
  report.Add("final_spanner_edges", end.spanner_edges);
  report.Add("added_by_restoring", AddedByRestoring(engine));
  return report;
}

}  // namespace dynspan::bench
