// The commands that ask for paths.
#include <fmt/format.h>

#include <deque>
#include <span>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/formats/demands.h"
#include "client/formats/fields.h"

namespace dynspan::cli {
namespace {

Client ClientFor(const Arguments& arguments) {
  ClientOptions options = arguments.client;
  options.call_timeout = arguments.timeout.value_or(options.call_timeout);
  return Client(options);
}

// What both commands share. Whether "17" is a name or a number depends on the graph.
class Query {
 public:
  absl::Status Prepare(const Client& client, const Arguments& arguments,
                       std::span<const std::string> ends) {
    const absl::StatusOr<v1::Graph> graph = client.GetGraph(arguments.graph);
    if (!graph.ok()) return graph.status();
    settings_ = graph->settings();
    options_.timeout = arguments.timeout;
    for (const std::string& text : ends) ends_.push_back(Read("the ends", text));
    for (const std::string& text : arguments.without_vertices) {
      options_.without_vertices.push_back(Read("--without-vertex", text));
    }
    for (const std::string& text : arguments.without_edges) {
      const auto pair = formats::SplitPair(text);
      if (!pair.ok()) return Prefixed("--without", pair.status());
      const Vertex u = Read("--without", (*pair)[0]);
      options_.without_edges.emplace_back(u, Read("--without", (*pair)[1]));
    }
    return status_;
  }

  void TellIfNotTolerated(bool tolerated) const {
    if (tolerated) return;
    Tell(
        fmt::format("these failures are more than the graph was made for ({}), so the stretch is "
                    "not guaranteed, and G may connect what H does not",
                    DescribeFaults(settings_).value_or("none")));
  }

  bool named() const { return settings_.named(); }
  const std::vector<Vertex>& ends() const { return ends_; }
  const QueryOptions& options() const { return options_; }

 private:
  static absl::Status Prefixed(const char* place, const absl::Status& status) {
    return {status.code(), fmt::format("{}: {}", place, std::string(status.message()))};
  }

  Vertex Read(const char* place, const std::string& text) {
    const absl::StatusOr<Vertex> vertex =
        formats::ParseVertex({texts_.emplace_back(text), /*quoted=*/true}, named());
    if (!vertex.ok()) status_.Update(Prefixed(place, vertex.status()));
    return vertex.value_or(Vertex());
  }

  v1::Settings settings_;
  std::deque<std::string> texts_;  // Names point into these.
  std::vector<Vertex> ends_;
  QueryOptions options_;
  absl::Status status_;
};

std::string TextOf(const std::vector<Vertex>& vertices) {
  std::string text;
  for (const Vertex vertex : vertices) {
    if (!text.empty()) text += ' ';
    formats::PrintVertex(vertex, text);
  }
  return text;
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
  const Client client = ClientFor(arguments);
  Query query;
  if (absl::Status status = query.Prepare(client, arguments, arguments.ends); !status.ok())
    return status;
  const auto answer =
      client.FindPath(arguments.graph, query.ends()[0], query.ends()[1], query.options());
  if (!answer.ok()) return answer.status();
  TellUnknown(answer->unknown_ends());
  query.TellIfNotTolerated(answer->tolerated());
  const v1::Path& path = answer->path();
  return Print(fmt::format("{}# revision {}{}\n", LineOf(path, query.ends()), answer->revision(),
                           path.connected() ? fmt::format(" length {}", path.length()) : ""));
}

absl::Status Route(const Arguments& arguments) {
  const Client client = ClientFor(arguments);
  Query query;
  if (absl::Status status = query.Prepare(client, arguments, {}); !status.ok()) return status;
  auto file = formats::LineReader::Open(arguments.file, arguments.reading.text);
  if (!file.ok()) return file.status();
  const auto lines = formats::ReadDemands(*file, query.named(), arguments.paths);
  if (!lines.ok()) return lines.status();
  Tell(file->Notes());
  std::vector<Demand> demands;
  for (const formats::DemandLine& line : *lines) {
    demands.push_back({{}, arguments.paths, line.amount});
    for (const OwnedVertex& vertex : line.vertices) demands.back().vertices.push_back(vertex.get());
  }
  const auto answer = client.Route(arguments.graph, demands, query.options());
  if (!answer.ok()) return WithLine(answer.status(), *lines, arguments.file);
  TellUnknown(answer->unknown_ends());
  query.TellIfNotTolerated(answer->tolerated());
  std::string text;
  for (int index = 0; index < answer->paths_size(); ++index) {
    text += LineOf(answer->paths(index), demands.at(index).vertices);
    if (absl::Status status = PrintIfLong(text); !status.ok()) return status;
  }
  return Print(text + SummaryOf(*answer));
}

}  // namespace dynspan::cli
