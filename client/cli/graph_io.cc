#include "client/cli/graph_io.h"

#include <fmt/core.h>

#include "client/cli/console.h"
#include "client/formats/fields.h"
#include "client/formats/text.h"
#include "client/formats/window.h"

namespace dynspan::cli {

absl::StatusOr<formats::GraphFile> ReadGraph(const std::string& path, formats::Reading reading) {
  absl::StatusOr<formats::GraphFile> file = [&] {
    Progress progress;
    reading.on_progress = [&](uint64_t bytes, uint64_t total) {
      progress.ShowReading(bytes, total);
    };
    return formats::ReadGraphFile(path, reading);
  }();
  if (!file.ok()) return file;
  Tell(file->notes);
  Tell(formats::Summary(*file));
  return file;
}

absl::Status ForEachUpdate(formats::GraphFile& file,
                           absl::FunctionRef<absl::Status(const Update&)> take,
                           absl::FunctionRef<absl::Status()> between_steps) {
  Progress progress;
  const auto step = [&](const Update& update) {
    progress.Step(file.edges.size());
    return take(update);
  };
  SortForInsertion(file.edges);
  for (const Edge& edge : file.edges) {
    if (absl::Status status = step(Update::Insert(edge)); !status.ok()) return status;
  }
  return formats::SlideWindow(file.events, file.window, step, file.pace, between_steps);
}

absl::Status GraphOutput::Open(const Arguments& arguments) {
  const std::string& path = arguments.output;
  const std::optional<formats::Format> named = formats::FormatOfPath(path);
  const std::string ending = formats::Lowered(std::filesystem::path(path).extension().string());
  writing_ = {arguments.output_format.value_or(named.value_or(formats::Format::kEdges)),
              arguments.reading.text.exact_names};
  if (formats::IsOneOf(ending, {".gz", ".xz", ".bz2", ".zst", ".zip"})) {
    return absl::InvalidArgumentError(
        "--output does not compress: pipe the output through gzip instead");
  }
  // Scripts write to names such as h.out and mktemp's tmp.Xa9, so an unknown ending is no error.
  const bool unknown = !arguments.output_format && !named && ending.size() > 1;
  if (!FactsOf(writing_.format).writable ||
      (unknown && formats::IsForeignEnding(ending.substr(1)))) {
    return absl::InvalidArgumentError(fmt::format(
        "no format of the ending {} can be written: use .txt, .csv, .json, .jsonl, .mtx, "
        ".graphml, .gexf or .dot, or pass --to",
        ending));
  }
  if (unknown) {
    Tell(fmt::format("the ending {} names no format, so the output is an edge list; --to picks one",
                     formats::Excerpt(ending)));
  }
  return file_.Open(path, /*secret=*/false);
}

absl::Status GraphOutput::Write(std::span<const Edge> edges, GraphKind kind) {
  return formats::WriteGraph(edges, kind, writing_,
                             [&](const std::string& text) { return file_.Write(text); });
}

}  // namespace dynspan::cli
