// Sending updates, and the commands that send a file of them or a report.
#include <fmt/format.h>

#include <memory>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/inquiry.h"
#include "client/formats/neighbours.h"
#include "client/formats/update_stream.h"

namespace dynspan::cli {
namespace {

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

absl::Status SendLines(const std::string& path, const formats::TextOptions& text, Writer& writer) {
  absl::StatusOr<formats::LineReader> lines = formats::LineReader::Open(path, text);
  if (lines.ok() && lines->source().file().repeatable()) {
    // Read through once, so that a bad line is found before anything is sent.
    absl::Status status =
        formats::ReadUpdates(*lines, writer.kind(), [](const Update&) { return absl::OkStatus(); });
    if (!status.ok()) return status;
    lines->source().file().Rewind();
    lines = formats::LineReader::Open(path, text);
  }
  if (!lines.ok()) return lines.status();
  lines->source().file().OnPause([&] { return writer.Flush(); });
  absl::Status status = [&] {
    Progress progress;
    return formats::ReadUpdates(*lines, writer.kind(), [&](const Update& update) {
      progress.Step();
      return writer.Add(update);
    });
  }();
  Tell(lines->Notes());
  return status;
}

}  // namespace

absl::Status Write(const Client& client, const Arguments& arguments,
                   absl::FunctionRef<absl::Status(Writer&)> send) {
  WriterOptions options;
  options.batch_updates = arguments.batch_updates.value_or(options.batch_updates);
  const auto writer = client.NewWriter(arguments.graph, options);
  if (!writer.ok()) return writer.status();
  return Conclude(**writer, send(**writer));
}

absl::Status Apply(const Arguments& arguments) {
  return Write(Client(arguments.client), arguments, [&](Writer& writer) {
    return SendLines(arguments.file, arguments.reading.text, writer);
  });
}

absl::Status Report(const Arguments& arguments) {
  Inquiry query(arguments);
  if (absl::Status status = query.Prepare(std::span(arguments.ends).first(1)); !status.ok())
    return status;
  auto file = formats::LineReader::Open(arguments.file, arguments.reading.text);
  if (!file.ok()) return file.status();
  const v1::Settings& settings = query.graph().settings();
  const auto lines = formats::ReadNeighbours(*file, {settings.weighted(), settings.named()});
  if (!lines.ok()) return lines.status();
  Tell(file->Notes());
  if (lines->empty()) Tell("the report names no neighbour, so the vertex leaves the graph");
  std::vector<Neighbour> neighbours;
  for (const formats::NeighbourLine& line : *lines)
    neighbours.push_back({line.vertex.get(), line.weight});
  const auto answer =
      query.client().Report(arguments.graph, query.ends()[0], neighbours,
                            std::chrono::duration<double>(arguments.lifetime_seconds));
  if (!answer.ok()) return answer.status();
  return Print(fmt::format("revision {}: {} reported, {} applied\n", answer->revision(),
                           neighbours.size(), answer->applied()));
}

}  // namespace dynspan::cli
