#include "tests/bench/workload.h"

#include <map>

#include "client/formats/graph_file.h"
#include "client/formats/update_stream.h"
#include "tests/support/workloads.h"

namespace dynspan::bench {
namespace {

std::vector<Update> ReadHistory(const std::string& file) {
  std::vector<Update> updates;
  formats::LineReader lines = Checked(formats::LineReader::Open(file));
  Check(formats::ReadUpdates(lines, {}, [&](const Update& update) {
    updates.push_back(update);
    return update.kind == Update::Kind::kEraseVertex
               ? absl::InvalidArgumentError("a history may delete only edges")
               : absl::OkStatus();
  }));
  if (updates.empty()) throw std::runtime_error(file + " has no updates");
  return updates;
}

}  // namespace

Workload MakeWorkload(const Options& options) {
  Workload workload{options.settings, {}, {}};
  if (options.history) {
    workload.stream = ReadHistory(options.file);
    return workload;
  }
  std::vector<Edge>& edges = workload.edges;
  edges = options.file.empty()
              ? test::CirclesGraph(options.circles, 400, 1)
              : Checked(formats::ReadGraphFile(options.file, {.named = false})).edges;
  if (edges.size() < 10) throw std::runtime_error("the graph needs at least 10 edges");
  workload.settings.weighted = edges.front().weight.has_value();
  SortForInsertion(edges);
  workload.stream =
      test::Churn(edges, (options.updates > 0 ? options.updates : edges.size()) / 2, 1);
  return workload;
}

std::vector<Update> Undoing(const Workload& workload) {
  std::map<std::pair<Vertex, Vertex>, Edge> edges;
  for (const Edge& edge : workload.edges) edges[{edge.u, edge.v}] = edge;
  std::vector<Update> updates;
  for (auto at = workload.stream.rbegin(); at != workload.stream.rend(); ++at) {
    updates.push_back(at->kind == Update::Kind::kInsert ? Update::Erase(at->u, at->v)
                                                        : Update::Insert(edges.at({at->u, at->v})));
  }
  return updates;
}

v1::Updates Pack(std::span<const Update> updates) {
  v1::Updates packed;
  for (const Update& update : updates) Append(update, packed);
  return packed;
}

Engine LoadEngine(const Workload& workload) {
  Engine engine = Checked(Engine::Create(workload.settings));
  for (const Edge& edge : workload.edges) Check(engine.Apply(Update::Insert(edge)).status());
  engine.Settle([](const Diff&) {});
  engine.ResetCounters();
  return engine;
}

}  // namespace dynspan::bench
