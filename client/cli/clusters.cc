// The command that lists a graph's clusters.
#include <fmt/format.h>

#include <string>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/formats/fields.h"

namespace dynspan::cli {
namespace {

std::string WhyNone(const v1::Settings& settings) {
  if (settings.routers() == v1::ROUTERS_OFF) return "routers are off";
  if (settings.vertex_faults() > 0) return "no router survives --vertex-faults";
  if (settings.upkeep() == v1::UPKEEP_OFF) return "upkeep is off, and it is what forms routers";
  if (settings.stretch() < kMinRouterStretch) {
    return fmt::format("routers need a stretch of at least {}", kMinRouterStretch);
  }
  if (settings.max_repairs() < kMinRouterRepairs) {
    return fmt::format("routers need --max-repairs of at least {}", kMinRouterRepairs);
  }
  const std::string hint = "upkeep looks when the graph is idle, or on `dynspan settle`";
  if (settings.routers() == v1::ROUTERS_ALWAYS) return "no dense part is known; " + hint;
  return "no part is known where one is free; " + hint + ", and --routers always is less choosy";
}

// The centre comes last, since a name can be of any width.
std::string Line(const v1::Cluster& cluster) {
  std::string line = fmt::format(
      "{:>7} {:>6} {:>7} {:>9} {:>10} {:>8} {:>9} {:>10.6g} {:<8} ", cluster.id(), cluster.levels(),
      cluster.centres(), cluster.members(), cluster.routed_edges(), cluster.active_edges(),
      cluster.witness_paths(), cluster.min_weight(), cluster.draining() ? "draining" : "open");
  if (cluster.has_centre_name()) formats::PrintVertex(Vertex(cluster.centre_name()), line);
  if (cluster.has_centre_id()) formats::PrintVertex(cluster.centre_id(), line);
  line.erase(line.find_last_not_of(' ') + 1);
  return line + "\n";
}

}  // namespace

absl::Status Clusters(const Arguments& arguments) {
  const Client client(arguments.client);
  const auto graph = client.GetGraph(arguments.graph);
  if (!graph.ok()) return graph.status();
  const auto clusters = client.ListClusters(arguments.graph);
  if (!clusters.ok()) return clusters.status();
  if (clusters->empty()) {
    Tell("no clusters: " + WhyNone(graph->settings()));
    return absl::OkStatus();
  }
  std::string text =
      "cluster levels centres   members     routed   active     paths min_weight state    centre\n";
  for (const v1::Cluster& cluster : *clusters) text += Line(cluster);
  return Print(text);
}

}  // namespace dynspan::cli
