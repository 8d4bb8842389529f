// The commands that ask for paths.
#include <fmt/format.h>

#include <span>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/inquiry.h"
#include "client/formats/demands.h"
#include "client/formats/fields.h"

namespace dynspan::cli {
namespace {

void TellIfNotTolerated(bool tolerated, const v1::Graph& graph) {
  if (tolerated) return;
  Tell(
      fmt::format("these failures are more than the graph was made for ({}), so the stretch is "
                  "not guaranteed, and G may connect what H does not",
                  DescribeFaults(graph.settings()).value_or("none")));
}

void TellUnknown(const v1::Vertices& ends) {
  constexpr size_t kMostTold = 10;
  const std::vector<Vertex> unknown = VerticesOf(ends);
  for (const Vertex end : std::span(unknown).first(std::min(unknown.size(), kMostTold))) {
    Tell(fmt::format("vertex {} has no edge in the graph", TextOf({end})));
  }
  if (unknown.size() > kMostTold) Tell(fmt::format("nor have {} more", unknown.size() - kMostTold));
}

std::string LineOf(const v1::Path& path, const std::vector<Vertex>& asked) {
  if (path.connected()) return TextOf(VerticesOf(path.vertices())) + "\n";
  return "# not connected: " + TextOf({asked.front(), asked.back()}) + "\n";
}

std::string SummaryOf(const v1::RouteResponse& answer) {
  std::string text = fmt::format(
      "# revision {} congestion {} graph_congestion {} congestion_factor_bound {} searched_edges "
      "{}",
      answer.revision(), answer.congestion(), answer.graph_congestion(),
      answer.congestion_factor_bound(), answer.searched_edges());
  if (answer.has_busiest_edge())
    text += " busiest_edge " + TextOf(VerticesOf(answer.busiest_edge()));
  return text + "\n";
}

// The server counts demands, and the user has lines.
absl::Status WithLine(const absl::Status& status, const std::vector<formats::DemandLine>& lines,
                      const std::string& file) {
  constexpr std::string_view kStart = "demand ";
  const std::string message(status.message());
  const size_t colon = message.find(':');
  if (!message.starts_with(kStart) || colon == std::string::npos) return status;
  const uint64_t index = formats::ParseNumber(message.substr(kStart.size(), colon - kStart.size()))
                             .value_or(lines.size());
  if (index >= lines.size()) return status;
  return {status.code(), fmt::format("{}, line {}{}", file == "-" ? "standard input" : file,
                                     lines[index].number, message.substr(colon))};
}

}  // namespace

absl::Status Path(const Arguments& arguments) {
  Inquiry query(arguments);
  if (absl::Status status = query.Prepare(arguments.ends); !status.ok()) return status;
  const auto answer =
      query.client().FindPath(arguments.graph, query.ends()[0], query.ends()[1], query.options());
  if (!answer.ok()) return answer.status();
  TellUnknown(answer->unknown_ends());
  TellIfNotTolerated(answer->tolerated(), query.graph());
  const v1::Path& path = answer->path();
  return Print(fmt::format("{}# revision {}{}\n", LineOf(path, query.ends()), answer->revision(),
                           path.connected() ? fmt::format(" length {}", path.length()) : ""));
}

absl::Status Route(const Arguments& arguments) {
  Inquiry query(arguments);
  if (absl::Status status = query.Prepare({}); !status.ok()) return status;
  auto file = formats::LineReader::Open(arguments.file, arguments.reading.text);
  if (!file.ok()) return file.status();
  const auto lines = formats::ReadDemands(*file, query.graph().settings().named(), arguments.paths);
  if (!lines.ok()) return lines.status();
  Tell(file->Notes());
  std::vector<Demand> demands;
  for (const formats::DemandLine& line : *lines) {
    demands.push_back({{}, arguments.paths, line.amount});
    for (const OwnedVertex& vertex : line.vertices) demands.back().vertices.push_back(vertex.get());
  }
  const auto answer = query.client().Route(arguments.graph, demands, query.options());
  if (!answer.ok()) return WithLine(answer.status(), *lines, arguments.file);
  TellUnknown(answer->unknown_ends());
  TellIfNotTolerated(answer->tolerated(), query.graph());
  std::string text;
  for (int index = 0; index < answer->paths_size(); ++index) {
    text += LineOf(answer->paths(index), demands.at(index).vertices);
    if (absl::Status status = PrintIfLong(text); !status.ok()) return status;
  }
  return Print(text + SummaryOf(*answer));
}

absl::Status NextHops(const Arguments& arguments) {
  Inquiry query(arguments);
  if (absl::Status status = query.Prepare(std::span(arguments.ends).first(1)); !status.ok())
    return status;
  const auto table = query.client().NextHops(arguments.graph, query.ends()[0], query.options());
  if (!table.ok()) return table.status();
  const std::vector<Vertex> destinations = VerticesOf(table->destinations());
  const std::vector<Vertex> hops = VerticesOf(table->next_hops());
  if (destinations.empty())
    Tell(fmt::format("vertex {} has no edge in the graph", TextOf(query.ends())));
  std::string text;
  for (size_t row = 0; const double distance : table->distances()) {
    formats::PrintEdge({destinations.at(row), hops.at(row), distance}, text);
    ++row;
    if (absl::Status status = PrintIfLong(text); !status.ok()) return status;
  }
  return Print(text + fmt::format("# revision {}\n", table->revision()));
}

}  // namespace dynspan::cli
