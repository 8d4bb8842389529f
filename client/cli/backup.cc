// The commands that copy a graph to a file, and back.
#include <fmt/format.h>
#include <unistd.h>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/output_file.h"
#include "client/formats/backup_file.h"

namespace dynspan::cli {
namespace {

absl::Status BackUpOne(const Client& client, const std::string& graph, const std::string& path) {
  OutputFile file;
  absl::Status status = file.Open(path, /*secret=*/true);
  if (!status.ok()) return status;
  uint64_t revision = 0;
  v1::BackupEnd end;
  status = client.Backup(graph, [&](const v1::BackupPart& part) {
    if (part.has_header()) revision = part.header().revision();
    if (part.has_end()) end = part.end();
    return file.Write(formats::EncodeBackupPart(part));
  });
  if (status.ok()) status = file.Finish();
  if (!status.ok()) return status;
  Tell(fmt::format("backed up {} at revision {}: H has {} of {} edges", graph, revision,
                   end.spanner_edges(), end.edges()));
  return absl::OkStatus();
}

// One graph's trouble must not cost the others their backups.
absl::Status BackUpAll(const Client& client, const std::filesystem::path& folder) {
  const auto graphs = client.ListGraphs();
  if (!graphs.ok()) return graphs.status();
  if (std::error_code error; !std::filesystem::create_directories(folder, error) && error) {
    return absl::FailedPreconditionError(
        fmt::format("cannot make the folder \"{}\": {}", folder.string(), error.message()));
  }
  size_t missed = 0;
  for (const v1::Graph& graph : *graphs) {
    const std::string& name = graph.name();
    const absl::Status status = name.find('/') == std::string::npos
                                    ? BackUpOne(client, name, folder / (name + ".backup"))
                                    : absl::InternalError("that is not a graph's name");
    if (!status.ok())
      Tell(fmt::format("did not back up {}: {}", name, std::string(status.message())));
    if (!status.ok() && !absl::IsNotFound(status)) ++missed;  // Else it has just been deleted.
  }
  if (missed == 0) return absl::OkStatus();
  return absl::InternalError(
      fmt::format("{} of {} graphs were not backed up", missed, graphs->size()));
}

}  // namespace

absl::Status Backup(const Arguments& arguments) {
  const Client client(arguments.client);
  if (arguments.backup_folder) return BackUpAll(client, *arguments.backup_folder);
  if (arguments.file == "-" && isatty(STDOUT_FILENO) != 0) {
    return absl::InvalidArgumentError("a backup is not text: give a file, or redirect the output");
  }
  return BackUpOne(client, arguments.graph, arguments.file);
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
