// The commands that print a server's edges.
#include <fmt/chrono.h>
#include <fmt/format.h>

#include <deque>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/graph_io.h"
#include "client/cli/inquiry.h"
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

std::string TimeText(double seconds) {
  if (seconds == 0) return "unknown";
  const auto milliseconds = static_cast<int64_t>(seconds * 1000);
  return fmt::format("{:%FT%T}.{:03}Z", fmt::gmtime(milliseconds / 1000), milliseconds % 1000);
}

// For the bookmark that starts a replay.
std::string ReachText(const Revision& start) {
  return fmt::format("# the history reaches back to revision {}{}\n", start.oldest_revision,
                     start.oldest_time == 0
                         ? ""
                         : ", and its first change is from " + TimeText(start.oldest_time));
}

std::unique_ptr<Subscriber> SubscriberFor(const Client& client, const Arguments& arguments,
                                          const WatchOptions& options) {
  if (arguments.since_seconds > 0)
    return client.Replay(arguments.graph, std::chrono::duration<double>(arguments.since_seconds),
                         options);
  if (arguments.cursor.empty()) return client.Subscribe(arguments.graph, options);
  return client.Resume(arguments.graph, arguments.cursor, std::nullopt, options);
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
  const std::unique_ptr<Subscriber> subscriber = SubscriberFor(client, arguments, *options);
  const bool replays = arguments.since_seconds > 0;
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
    if (first && replays) text += ReachText(*revision);
    // A later bookmark would only repeat the last line.
    if (first || revision->kind != v1::EVENT_KIND_BOOKMARK) {
      text += fmt::format("# revision {} cursor {}{}\n", revision->number, revision->cursor,
                          replays && !first ? " time " + TimeText(revision->time) : "");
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

absl::Status History(const Arguments& arguments) {
  Inquiry query(arguments);
  if (absl::Status status = query.Prepare(arguments.ends); !status.ok()) return status;
  const auto [u, v] = std::minmax(query.ends()[0], query.ends()[1]);
  const std::chrono::duration<double> always(std::numeric_limits<double>::infinity());
  const std::unique_ptr<Subscriber> subscriber =
      query.client().Replay(arguments.graph, always, {{u}});
  std::string text;
  for (bool first = true;; first = false) {
    const absl::StatusOr<Revision> revision = subscriber->Next();
    if (!revision.ok()) return revision.status();
    if (first) text += ReachText(*revision);
    for (UpdateReader reader(revision->changes); !reader.done();) {
      const Update change = reader.Next();
      if (change.u != u || change.v != v) continue;
      formats::PrintUpdate(change, text);
      text.pop_back();
      text += fmt::format(" # revision {} time {}\n", revision->number, TimeText(revision->time));
    }
    if (revision->number >= query.graph().statistics().revision()) return Print(text);
    if (absl::Status status = PrintIfLong(text); !status.ok()) return status;
  }
}

}  // namespace dynspan::cli
