// The commands that print a server's edges.
#include <fmt/format.h>

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/graph_io.h"
#include "client/formats/fields.h"

namespace dynspan::cli {
namespace {

// Whether "17" is a name or a number depends on the graph.
absl::StatusOr<WatchOptions> WatchOptionsFor(const Client& client, const Arguments& arguments) {
  WatchOptions options;
  if (arguments.vertices.empty()) return options;
  const absl::StatusOr<v1::Graph> graph = client.GetGraph(arguments.graph);
  if (!graph.ok()) return graph.status();
  for (const std::string& text : arguments.vertices) {
    const absl::StatusOr<Vertex> vertex = formats::ParseVertex({text}, graph->settings().named());
    if (!vertex.ok()) {
      return absl::InvalidArgumentError("--vertex: " + std::string(vertex.status().message()));
    }
    options.vertices.push_back(*vertex);
  }
  return options;
}

}  // namespace

absl::Status Export(const Arguments& arguments) {
  v1::EdgeSet edge_set = arguments.whole_graph ? v1::EDGE_SET_GRAPH : v1::EDGE_SET_SPANNER;
  if (arguments.pinned) edge_set = v1::EDGE_SET_PINNED;
  GraphOutput output;
  if (absl::Status status = output.Open(arguments); !status.ok()) return status;
  const Client client(arguments.client);
  const absl::StatusOr<v1::Graph> graph = client.GetGraph(arguments.graph);
  if (!graph.ok()) return graph.status();
  std::deque<v1::Updates> parts;  // The edges point into these.
  std::vector<Edge> edges;
  const auto write = [&] {
    absl::Status status =
        output.Write(edges, {graph->settings().weighted(), graph->settings().named()});
    edges.clear();
    parts.clear();
    return status;
  };
  absl::Status status =
      client.Export(arguments.graph, edge_set, [&](const v1::ExportResponse& part) {
        for (UpdateReader reader(parts.emplace_back(part.edges())); !reader.done();) {
          const Update edge = reader.Next();
          edges.push_back({edge.u, edge.v, edge.weight});
        }
        return output.takes_parts() ? write() : absl::OkStatus();
      });
  if (status.ok()) status = write();
  return status.ok() ? output.Finish() : status;
}

absl::Status Watch(const Arguments& arguments) {
  const Client client(arguments.client);
  const absl::StatusOr<WatchOptions> options = WatchOptionsFor(client, arguments);
  if (!options.ok()) return options.status();
  const std::unique_ptr<Subscriber> subscriber =
      arguments.cursor.empty()
          ? client.Subscribe(arguments.graph, *options)
          : client.Resume(arguments.graph, arguments.cursor, std::nullopt, *options);
  std::optional<ClosedPipeWatch> pipe_watch(std::in_place);
  std::string text;
  for (bool first = true;; first = false) {
    const absl::StatusOr<Revision> revision = subscriber->Next();
    if (!revision.ok()) {
      Print(text).IgnoreError();
      return revision.status();
    }
    for (UpdateReader reader(revision->changes); !reader.done();) {
      formats::PrintUpdate(reader.Next(), text);
      if (absl::Status status = PrintIfLong(text); !status.ok()) return status;
    }
    // A later bookmark would only repeat the last line.
    if (first || revision->kind != v1::EVENT_KIND_BOOKMARK) {
      text += fmt::format("# revision {} cursor {}\n", revision->number, revision->cursor);
    }
    if (arguments.until && revision->number >= *arguments.until) {
      pipe_watch.reset();  // The reader may leave once it has the last line.
      return Print(text);
    }
    if (subscriber->HasBuffered()) continue;
    if (absl::Status status = Print(text); !status.ok()) return status;
    text.clear();
  }
}

}  // namespace dynspan::cli
