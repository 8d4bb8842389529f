// Measures a round of reports from every host of a mesh, beside the same weights through a writer.
#include <atomic>
#include <future>
#include <string>
#include <vector>

#include "dynspan/client.h"
#include "proto/engine_messages.h"
#include "tests/bench/commands.h"
#include "tests/support/mesh_generator.h"
#include "tests/support/server_process.h"
#include "tests/support/temp_folder.h"

namespace dynspan::bench {
namespace {

constexpr int kCallsAtOnce = 32;

// Each direction of a link is measured by itself. A writer sends only the greater weight, once.
struct Round {
  Round(test::MeshGenerator& mesh, const std::vector<std::string>& names) : reports(names.size()) {
    const std::vector<test::Measurement> out = mesh.NextRound(), back = mesh.NextRound();
    for (size_t at = 0; at < out.size(); ++at) {
      const auto [u, v, weight] = out[at];
      reports[u].push_back({names[v], weight});
      reports[v].push_back({names[u], back[at].weight});
      edges.push_back({names[u], names[v], std::max(weight, back[at].weight)});
    }
  }

  std::vector<std::vector<Neighbour>> reports;
  std::vector<Edge> edges;
};

void SendReports(const Client& client, const std::vector<std::string>& names, const Round& round) {
  std::atomic<size_t> next = 0;
  std::vector<std::future<void>> callers(kCallsAtOnce);
  for (std::future<void>& caller : callers) {
    caller = std::async(std::launch::async, [&] {
      for (size_t host = 0; (host = next++) < names.size();)
        Checked(client.Report("reported", names[host], round.reports[host], std::chrono::hours(1)));
    });
  }
  for (std::future<void>& caller : callers) caller.get();
}

}  // namespace

Report MeasureReports(const Options& options) {
  const test::TempFolder folder;
  const test::ServerProcess server({"--data-dir", folder / "data"});
  const Client client({.address = server.address()});
  v1::Settings settings = ToMessage(options.settings);
  settings.set_weighted(true);
  settings.set_named(true);
  Checked(client.CreateGraph("streamed", settings));
  settings.set_reported(true);
  Checked(client.CreateGraph("reported", settings));
  const auto writer = Checked(client.NewWriter("streamed"));
  std::vector<std::string> names(options.mesh.hosts);
  for (size_t host = 0; host < names.size(); ++host) names[host] = fmt::format("host-{:05}", host);
  test::MeshGenerator mesh(options.mesh.kind, options.mesh.hosts, options.mesh.seed);

  std::vector<double> reporting, streaming, ratios;
  for (int number = 0; number < options.mesh.rounds; ++number) {
    const Round round(mesh, names);
    const double reported = SecondsOf([&] { SendReports(client, names, round); });
    if (number == 0) Checked(client.Settle("reported"));
    const double streamed = SecondsOf([&] {
      for (const Edge& edge : round.edges) Check(writer->Add(Update::Insert(edge)));
      Check(writer->Flush());
    });
    if (number == 0) {
      Checked(client.Settle("streamed"));
      continue;
    }
    ratios.push_back(reporting.emplace_back(reported) / streaming.emplace_back(streamed));
  }
  const v1::MeasureResponse figures = Checked(client.Measure("reported"));
  if (std::abs(figures.graph_weight() / Checked(client.Measure("streamed")).graph_weight() - 1) >
      1e-9)
    throw std::runtime_error("the two graphs differ");
  Report report;
  report.Add("reports_seconds", Median(reporting));
  report.Add("stream_seconds", Median(streaming));
  report.Add("ratio", Median(ratios));
  report.Add("measure_seconds", SecondsOf([&] { Checked(client.Measure("reported")); }));
  settings.set_stretch(settings.stretch() + 1);
  report.Add("set_seconds",
             SecondsOf([&] { Checked(client.UpdateSettings("reported", settings, {"stretch"})); }));
  return report;
}

}  // namespace dynspan::bench
