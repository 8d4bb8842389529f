// The commands that send updates.
#include <fmt/format.h>

#include <memory>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/formats/update_stream.h"
#include "proto/engine_messages.h"

namespace dynspan::cli {
namespace {

using formats::Weights;

// Completes the writing, and says what went in. If `status` is an error, the open batch is dropped.
absl::Status Conclude(Writer& writer, absl::Status status) {
  const absl::Status written = status.ok() ? writer.Flush() : writer.Wait();
  status.Update(written);
  const WriterTotals& totals = writer.totals();
  if (!status.ok()) {
    std::string outcome = totals.updates == 0
                              ? "no update was applied"
                              : fmt::format("the first {} updates were applied, up to revision {}",
                                            totals.updates, totals.revision);
    // Only a refusal of the batch itself shows that it, and those after it, changed nothing.
    const bool refused = absl::IsInvalidArgument(written) || absl::IsResourceExhausted(written);
    if (!written.ok() && !refused) {
      outcome = fmt::format("only the first {} updates were acknowledged", totals.updates);
    }
    return {status.code(), fmt::format("{} ({})", std::string(status.message()), outcome)};
  }
  std::string text = fmt::format("revision {}: {} applied", totals.revision, totals.applied);
  if (totals.present > 0) text += fmt::format(", {} already present", totals.present);
  if (totals.absent > 0) text += fmt::format(", {} not there to remove", totals.absent);
  if (totals.self_loops > 0) text += fmt::format(", {} self-loops ignored", totals.self_loops);
  if (totals.uncounted > 0) {
    text += fmt::format(", and {} more that went in as the connection was lost", totals.uncounted);
  }
  return Print(text + "\n");
}

// How to read a file for a graph that exists.
absl::StatusOr<formats::Reading> ReadingFor(const v1::Graph& graph, formats::Reading reading) {
  const v1::Settings& settings = graph.settings();
  const auto clash = [&](const char* flag) {
    return absl::InvalidArgumentError(
        fmt::format("{} does not suit graph {} ({})", flag, graph.name(), Describe(settings)));
  };
  if (reading.weights == Weights::kRequired && !settings.weighted()) return clash("--weighted");
  if (reading.weights == Weights::kIgnored && settings.weighted()) return clash("--unweighted");
  if (reading.named.value_or(false) && !settings.named()) return clash("--names");
  if (reading.weights == Weights::kDetect) {
    reading.weights = settings.weighted() ? Weights::kRequired : Weights::kForbidden;
  }
  reading.named = settings.named();
  return reading;
}

// Reads the file, for the graph that exists or for one that it then creates.
absl::StatusOr<formats::EdgeList> ReadForLoad(const Client& client, const Arguments& arguments) {
  const absl::StatusOr<v1::Graph> graph = client.GetGraph(arguments.graph);
  if (graph.ok()) {
    Settings wanted = arguments.settings;
    wanted.weighted = graph->settings().weighted();
    wanted.named = graph->settings().named();
    if (arguments.has_settings && wanted != FromMessage(graph->settings())) {
      return absl::AlreadyExistsError(fmt::format(
          "graph {} exists with other settings (--stretch {} {}); leave them out to add to it",
          graph->name(), graph->settings().stretch(), DescribeCaps(graph->settings())));
    }
    const absl::StatusOr<formats::Reading> reading = ReadingFor(*graph, arguments.reading);
    if (!reading.ok()) return reading.status();
    return ReadForInsertion(arguments.file, *reading);
  }
  if (!absl::IsNotFound(graph.status())) return graph.status();
  if (!arguments.has_settings) {
    return absl::NotFoundError(std::string(graph.status().message()) +
                               "; pass --stretch to create it");
  }
  absl::StatusOr<formats::EdgeList> list = ReadForInsertion(arguments.file, arguments.reading);
  if (!list.ok()) return list;
  Arguments creation = arguments;
  creation.settings.weighted = list->kind.weighted;
  creation.settings.named = list->kind.named;
  if (absl::Status status = Create(creation); !status.ok()) return status;
  return list;
}

absl::Status SendLines(const std::string& path, Writer& writer) {
  absl::StatusOr<formats::LineReader> lines = formats::LineReader::Open(path);
  if (lines.ok() && lines->source().repeatable()) {
    // Read through once, so that a bad line is found before anything is sent.
    absl::Status status =
        formats::ReadUpdates(*lines, writer.kind(), [](const Update&) { return absl::OkStatus(); });
    if (!status.ok()) return status;
    lines->source().Rewind();
    lines = formats::LineReader::Open(path);
  }
  if (!lines.ok()) return lines.status();
  lines->source().OnPause([&] { return writer.Flush(); });
  Progress progress;
  return formats::ReadUpdates(*lines, writer.kind(), [&](const Update& update) {
    progress.Step();
    return writer.Add(update);
  });
}

absl::Status SendEdges(const formats::EdgeList& list, bool pinned, Writer& writer) {
  Progress progress;
  for (const Edge& edge : list.edges) {
    progress.Step();
    const Update update = pinned ? Update::Pin(edge) : Update::Insert(edge);
    if (absl::Status status = writer.Add(update); !status.ok()) return status;
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Load(const Arguments& arguments) {
  const Client client(arguments.client);
  const absl::StatusOr<formats::EdgeList> list = ReadForLoad(client, arguments);
  if (!list.ok()) return list.status();
  const auto writer = client.NewWriter(arguments.graph, arguments.writer);
  if (!writer.ok()) return writer.status();
  return Conclude(**writer, SendEdges(*list, arguments.pinned, **writer));
}

absl::Status Apply(const Arguments& arguments) {
  const auto writer = Client(arguments.client).NewWriter(arguments.graph, arguments.writer);
  if (!writer.ok()) return writer.status();
  return Conclude(**writer, SendLines(arguments.file, **writer));
}

}  // namespace dynspan::cli
