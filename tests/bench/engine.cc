// Measures the engine alone.
#include <array>
#include <limits>
#include <tuple>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "proto/update_cursor.h"
#include "tests/bench/commands.h"
#include "tests/bench/memory.h"

namespace dynspan::bench {
namespace {

// The floor: only remember which edges exist. Like the engine, it is timed straight after its load,
// with warm caches.
double SetRate(const Workload& workload) {
  using Key = std::pair<uint64_t, uint64_t>;
  const auto key = [](Vertex u, Vertex v) { return Key(std::minmax({u.number(), v.number()})); };
  std::vector<std::pair<Key, bool>> stream;
  stream.reserve(workload.stream.size());
  for (const Update& update : workload.stream) {
    stream.emplace_back(key(update.u, update.v), update.kind == Update::Kind::kInsert);
  }
  absl::flat_hash_set<Key> edges;
  for (const Edge& edge : workload.edges) edges.insert(key(edge.u, edge.v));
  size_t changed = 0;
  const double seconds = SecondsOf([&] {
    for (const auto& [edge, insert] : stream) {
      changed += insert ? static_cast<size_t>(edges.insert(edge).second) : edges.erase(edge);
    }
  });
  if (changed == 0) throw std::runtime_error("the stream changes nothing");
  return static_cast<double>(stream.size()) / seconds;
}

// The engine is deterministic, so the same update does the same work in every round. Its least time
// is then its own, and the rest is the machine's.
class UpdateTimes {
 public:
  explicit UpdateTimes(size_t updates)
      : last_(updates), least_(updates, std::numeric_limits<double>::infinity()) {}

  void Run(const v1::Updates& stream, Engine& engine) {
    UpdateCursor cursor(stream);
    Clock::time_point start = Clock::now();
    for (double& seconds : last_) {
      Check(cursor.ApplyNext(engine).status());
      const Clock::time_point end = Clock::now();
      seconds = Seconds(end - std::exchange(start, end));
    }
    for (size_t at = 0; at < last_.size(); ++at) least_[at] = std::min(least_[at], last_[at]);
  }

  void AddTo(Report& report) const {
    report.AddDistribution("one_run", last_);
    report.AddDistribution("least", least_);
  }

 private:
  std::vector<double> last_, least_;
};

// Reads H, and deletes in turn its edges between hubs and the edges of its greatest hub. Half of
// each round's victims come back in the next.
std::vector<Update> PlayAdversary(Engine engine) {
  constexpr size_t kRounds = 12, kVictims = 250;
  std::vector<Update> updates;
  const auto play = [&](const Update& update) {
    Check(engine.Apply(updates.emplace_back(update)).status());
  };
  std::vector<Edge> victims;
  for (size_t round = 0; round < kRounds; ++round) {
    for (size_t at = 0; at < victims.size(); at += 2) play(Update::Insert(victims[at]));
    victims = engine.SpannerEdges();
    absl::flat_hash_map<Vertex, uint32_t> degrees;
    for (const Edge& edge : victims) {
      ++degrees[edge.u];
      ++degrees[edge.v];
    }
    std::ranges::stable_sort(victims, std::greater(), [&](const Edge& edge) {
      const auto [low, high] = std::minmax({degrees[edge.u], degrees[edge.v]});
      return round % 2 == 0 ? std::pair(low, high) : std::pair(high, low);
    });
    victims.resize(std::min(kVictims, victims.size()));
    for (const Edge& edge : victims) play(Update::Erase(edge.u, edge.v));
  }
  return updates;
}

}  // namespace

double RateOf(const v1::Updates& stream, Engine& engine) {
  return stream.operations_size() / SecondsOf([&] {
           for (UpdateCursor cursor(stream); !cursor.done();)
             Check(cursor.ApplyNext(engine).status());
         });
}

void AddCosts(const Statistics& statistics, uint64_t sweeps_before, Report& report) {
  const auto each = [&](uint64_t total) {
    return static_cast<double>(total) / static_cast<double>(statistics.updates);
  };
  report.Add("updates", statistics.updates);
  report.Add("final_edges", statistics.edges);
  report.Add("final_spanner_edges", statistics.spanner_edges);
  report.Add("changes_per_update", each(statistics.total.recourse));
  report.Add("repairs_per_update", each(statistics.total.repairs));
  report.Add("steps_per_update", each(statistics.total.work));
  report.Add("sweeps", statistics.sweeps - sweeps_before);
  report.Add("repairs_max", statistics.worst.repairs);
  report.Add("steps_max", statistics.worst.work);
  report.Add("memory_bytes", statistics.memory_bytes);
}

double EngineRate(const Workload& workload) {
  const v1::Updates stream = Pack(workload.stream);
  Engine engine = LoadEngine(workload);
  return RateOf(stream, engine);
}

// The set and the engines take turns, so that a slow spell of the machine hits them alike.
Report MeasureRates(const Options& options) {
  const Workload workload = MakeWorkload(options);
  const v1::Updates stream = Pack(workload.stream);
  Report report;
  Workload wider = workload;
  wider.settings.stretch = 5;
  std::vector<double> set, ours, ratio, at_5, ratio_5;
  for (int round = 0; round < options.rounds; ++round) {
    Engine engine = LoadEngine(workload);
    const Statistics settled = engine.statistics();
    ours.push_back(RateOf(stream, engine));
    set.push_back(SetRate(workload));
    ratio.push_back(ours.back() / set.back());
    if (!options.history) {
      at_5.push_back(EngineRate(wider));
      ratio_5.push_back(at_5.back() / ours.back());
    }
    if (round > 0) continue;
    Check(engine.Verify());
    report.Add("edges", workload.edges.size());
    report.Add("spanner_edges", settled.spanner_edges);
    AddCosts(engine.statistics(), settled.sweeps, report);
  }
  report.Add("set_rate", Median(set));
  report.Add("engine_rate", Median(ours));
  report.Add("engine_over_set", Median(ratio));
  if (options.history) return report;
  report.Add("rate_at_5", Median(at_5));
  report.Add("at_5_over_engine", Median(ratio_5));
  return report;
}

// The stretches take turns likewise. Each rate is also divided by that at the first of them.
Report MeasureStretches(const Options& options) {
  struct Run {
    const char* name;
    double stretch;
    std::vector<double> rates = {}, ratios = {};
    Report report = {};
  };
  std::array<Run, 4> runs = {
      {{"3", 3}, {"5", 5}, {"9", 9}, {"inf", std::numeric_limits<double>::infinity()}}};
  Workload workload = MakeWorkload(options);
  const v1::Updates stream = Pack(workload.stream);
  for (int round = 0; round < options.rounds; ++round) {
    for (Run& run : runs) {
      workload.settings.stretch = run.stretch;
      Engine engine = LoadEngine(workload);
      const Statistics settled = engine.statistics();
      run.rates.push_back(RateOf(stream, engine));
      run.ratios.push_back(run.rates.back() / runs[0].rates.back());
      if (round > 0) continue;
      Check(engine.Verify());
      run.report.Add("spanner_edges", settled.spanner_edges);
      run.report.Add("final_vertices", engine.statistics().vertices);
      AddCosts(engine.statistics(), settled.sweeps, run.report);
    }
  }
  Report report;
  for (Run& run : runs) {
    run.report.Add("rate", Median(run.rates));
    run.report.Add("over_3", Median(run.ratios));
    report.Add(run.name, run.report.json());
  }
  return report;
}

Report MeasureTail(const Options& options) {
  const Workload workload = MakeWorkload(options);
  const v1::Updates stream = Pack(workload.stream);
  UpdateTimes times(workload.stream.size());
  Report report;
  for (int round = 0; round < options.rounds; ++round) {
    const PeakMemory memory;
    Engine engine = LoadEngine(workload);
    const Statistics settled = engine.statistics();
    times.Run(stream, engine);
    if (round > 0) continue;
    report.Add("edges", workload.edges.size());
    report.Add("spanner_edges", settled.spanner_edges);
    report.Add("resident_bytes", memory.bytes());
    AddCosts(engine.statistics(), settled.sweeps, report);
  }
  times.AddTo(report);
  return report;
}

Report MeasureAdversary(const Options& options) {
  const Workload workload = MakeWorkload(options);
  const std::vector<Update> updates = PlayAdversary(LoadEngine(workload));
  const v1::Updates stream = Pack(updates);
  UpdateTimes times(updates.size());
  Report report;
  for (int round = 0; round < options.rounds; ++round) {
    Engine engine = LoadEngine(workload);
    const Statistics settled = engine.statistics();
    times.Run(stream, engine);
    if (round == 0) AddCosts(engine.statistics(), settled.sweeps, report);
  }
  times.AddTo(report);
  return report;
}

}  // namespace dynspan::bench
