// The commands that copy a graph to a file, and back.
#include <fmt/format.h>
#include <unistd.h>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/output_file.h"
#include "client/formats/backup_file.h"

namespace dynspan::cli {

absl::Status Backup(const Arguments& arguments) {
  const bool piped = arguments.file == "-";
  if (piped && isatty(STDOUT_FILENO) != 0) {
    return absl::InvalidArgumentError("a backup is not text: give a file, or redirect the output");
  }
  OutputFile file;
  absl::Status status = file.Open(arguments.file, /*secret=*/true);
  if (!status.ok()) return status;
  uint64_t revision = 0;
  v1::BackupEnd end;
  status = Client(arguments.client).Backup(arguments.graph, [&](const v1::BackupPart& part) {
    if (part.has_header()) revision = part.header().revision();
    if (part.has_end()) end = part.end();
    return file.Write(formats::EncodeBackupPart(part));
  });
  if (status.ok()) status = file.Finish();
  if (!status.ok()) return status;
  Tell(fmt::format("backed up {} at revision {}: H has {} of {} edges", arguments.graph, revision,
                   end.spanner_edges(), end.edges()));
  return absl::OkStatus();
}

absl::Status Restore(const Arguments& arguments) {
  absl::StatusOr<formats::BackupFile> file = formats::BackupFile::Open(arguments.file);
  if (!file.ok()) return file.status();
  const auto graph = Client(arguments.client).Restore(arguments.graph, [&](v1::BackupPart& part) {
    return file->Next(part);
  });
  if (!graph.ok()) return graph.status();
  const v1::Statistics& s = graph->statistics();
  return Print(fmt::format("restored {} at revision {}: H has {} of {} edges; {}\n", graph->name(),
                           s.revision(), s.spanner_edges(), s.edges(),
                           Describe(graph->settings())));
}

}  // namespace dynspan::cli
