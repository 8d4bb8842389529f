// Sending updates, and the command that sends a file of them.
#include <fmt/format.h>

#include <memory>

#include "client/cli/commands.h"
#include "client/cli/console.h"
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

}  // namespace dynspan::cli
