// The commands that are one call about a graph.
#include <fmt/chrono.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/json.h"
#include "client/cli/legend.h"
#include "proto/engine_messages.h"

namespace dynspan::cli {
namespace {

std::string StatisticsText(const v1::Graph& graph) {
  const v1::Statistics& s = graph.statistics();
  const auto per = [](double amount, uint64_t count) {
    return count == 0 ? 0 : amount / static_cast<double>(count);
  };
  std::string text;
  const auto line = [&](const char* title, const std::string& words) {
    text += fmt::format("{:<14}{}\n", title, words);
  };
  line("graph", fmt::format("{}: {}", graph.name(), Describe(graph.settings())));
  line("settings", DescribeCaps(graph.settings()));
  if (!graph.server().empty()) line("server", graph.server());
  line("revision", fmt::to_string(s.revision()));
  line("G", fmt::format("{} edges on {} vertices", s.edges(), s.vertices()));
  line("H",
       fmt::format("{} edges ({:.1f}% of G), {} of them forced and {} pinned; {} at its peak",
                   s.spanner_edges(), 100 * per(static_cast<double>(s.spanner_edges()), s.edges()),
                   s.forced_edges(), s.pinned_edges(), s.spanner_edges_peak()));
  const uint32_t cap = graph.settings().max_degree();
  line("degree",
       fmt::format("at most {} in H", s.degree_max()) +
           (cap == 0 ? ""
                     : fmt::format("; {} over the cap of {}", s.vertices_over_max_degree(), cap)));
  if (graph.settings().reported()) {
    line("reports",
         fmt::format("{} live, {} lapsed; the default lifetime is {} s", s.live_reports(),
                     s.lapsed_reports_total(), graph.settings().default_lifetime_seconds()));
  }
  line("routers",
       fmt::format("{}, holding {} edges ({:.1f}% of G) on {} edges of H", s.clusters(),
                   s.routed_edges(), 100 * per(static_cast<double>(s.routed_edges()), s.edges()),
                   s.active_edges()));
  line("shortcuts", fmt::format("{}, with {} cascades and {} fallbacks so far", s.shortcuts(),
                                s.cascades_total(), s.fallbacks_total()));
  line("congestion", fmt::format("a factor of {} as last measured, and at most {}",
                                 s.congestion_factor(), s.congestion_factor_bound()));
  line("updates",
       fmt::format("{}, with {:.3f} changes to H and {:.2f} us each on average", s.updates(),
                   per(static_cast<double>(s.recourse_total()), s.updates()),
                   1e6 * per(s.engine_seconds(), s.updates())));
  if (s.last_update_time() > 0) {
    line("last update",
         fmt::format("{:%F %T} UTC", fmt::gmtime(static_cast<std::time_t>(s.last_update_time()))));
  }
  line("links of H", fmt::format("{} opened, {} closed, {} reweighted", s.links_opened_total(),
                                 s.links_closed_total(), s.links_reweighted_total()));
  line("upkeep",
       fmt::format("{} sweeps, with {} changes to H", s.sweeps(), s.upkeep_recourse_total()));
  line("worst update",
       fmt::format("{} repairs, {} changes to H, {} steps, {:.3f} ms", s.repairs_max(),
                   s.recourse_max(), s.work_max(), 1e3 * s.update_seconds_max()));
  line("bound", fmt::format("{} repairs, {} changes to H, {} steps", s.repairs_bound(),
                            s.recourse_bound(), s.work_bound()));
  line("engine memory", fmt::format("{:.1f} MB", static_cast<double>(s.memory_bytes()) / 1e6));
  return text;
}

std::string StateOf(const v1::Graph& graph) {
  if (graph.recovering()) return "recovering";
  if (!graph.failure().empty()) return "failed: " + graph.failure();
  const v1::Statistics& s = graph.statistics();
  return fmt::format("revision {}, H has {} of {} edges", s.revision(), s.spanner_edges(),
                     s.edges());
}

std::string ListJson(const std::vector<v1::Graph>& graphs) {
  std::string json;
  for (const v1::Graph& graph : graphs)
    json += (json.empty() ? "\n  " : ",\n  ") + JsonOf(graph, "  ");
  return "[" + json + "\n]\n";
}

v1::Settings SettingsOf(const Arguments& arguments) {
  v1::Settings settings = ToMessage(arguments.settings);
  settings.set_reported(arguments.reported);
  settings.set_default_lifetime_seconds(arguments.lifetime_seconds);
  return settings;
}

}  // namespace

absl::Status Create(const Arguments& arguments) {
  const auto graph = Client(arguments.client).CreateGraph(arguments.graph, SettingsOf(arguments));
  if (!graph.ok()) return graph.status();
  return Print(fmt::format("created {}: {}\n", graph->name(), Describe(graph->settings())));
}

absl::Status Set(const Arguments& arguments) {
  const auto graph =
      Client(arguments.client)
          .UpdateSettings(arguments.graph, SettingsOf(arguments), arguments.given_settings);
  if (!graph.ok()) return graph.status();
  return Print(fmt::format("{}; {}\n", StateOf(*graph), Describe(graph->settings())));
}

absl::Status Health(const Arguments& arguments) {
  const absl::Status status = Client(arguments.client).CheckWrites();
  // A degraded server passes, since whoever restarts unhealthy servers would only do harm.
  if (absl::IsResourceExhausted(status)) return Print(std::string(status.message()) + "\n");
  return status.ok() ? Print("serving\n") : status;
}

absl::Status List(const Arguments& arguments) {
  const auto graphs = Client(arguments.client).ListGraphs();
  if (!graphs.ok()) return graphs.status();
  if (arguments.json) return Print(ListJson(*graphs));
  size_t width = 0;
  for (const v1::Graph& graph : *graphs) width = std::max(width, graph.name().size());
  std::string text;
  for (const v1::Graph& graph : *graphs) {
    text += fmt::format("{:<{}}  {}; {}{}\n", graph.name(), width, StateOf(graph),
                        Describe(graph.settings()),
                        graph.server().empty() ? "" : "; on " + graph.server());
  }
  return Print(text);
}

absl::Status Delete(const Arguments& arguments) {
  const absl::Status status = Client(arguments.client).DeleteGraph(arguments.graph);
  return status.ok() ? Print(fmt::format("deleted {}\n", arguments.graph)) : status;
}

absl::Status Stats(const Arguments& arguments) {
  const auto graph = Client(arguments.client).GetGraph(arguments.graph);
  if (!graph.ok()) return graph.status();
  if (arguments.json) return Print(JsonOf(graph->statistics()) + "\n");
  // Scripts parse the figures, so a pipe or a file gets the legend only on request.
  const bool explain = arguments.explain || isatty(STDOUT_FILENO) == 1;
  return Print(StatisticsText(*graph) + (explain ? StatisticsLegend(*graph) : ""));
}

absl::Status Settle(const Arguments& arguments) {
  const Client client(arguments.client);
  const auto graph = client.GetGraph(arguments.graph);
  if (!graph.ok()) return graph.status();
  if (graph->settings().upkeep() == v1::UPKEEP_OFF) Tell("upkeep is off, so H stays as it is");
  const auto after = [&] {
    Progress progress;
    return client.Settle(arguments.graph, [&](const v1::Statistics& now) {
      progress.ShowSettling(now.spanner_edges(), now.upkeep_queued_edges());
    });
  }();
  if (!after.ok()) return after.status();
  return Print(fmt::format("revision {}: H has {} edges, and had {}\n", after->revision(),
                           after->spanner_edges(), graph->statistics().spanner_edges()));
}

absl::Status Verify(const Arguments& arguments) {
  const auto result = Client(arguments.client).Verify(arguments.graph);
  if (!result.ok()) return result.status();
  return Print(fmt::format("ok: {} certificates checked, ending at revision {}\n",
                           result->edges_checked(), result->revision()));
}

}  // namespace dynspan::cli
