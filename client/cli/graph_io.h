// Graph files, as the commands read and write them.
#ifndef DYNSPAN_CLIENT_CLI_GRAPH_IO_H_
#define DYNSPAN_CLIENT_CLI_GRAPH_IO_H_

#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/cli/commands.h"
#include "client/cli/output_file.h"
#include "client/formats/graph_file.h"
#include "client/formats/graph_writer.h"

namespace dynspan::cli {

// Shows its progress, and tells what was chosen and what was left out.
absl::StatusOr<formats::GraphFile> ReadGraph(const std::string& path, formats::Reading reading);

// The updates that make an empty graph into the file's: its edges in an order that gives a small H,
// or its window's history. It shows its progress, and stops at the first error. `between_steps` is
// as for formats::SlideWindow.
absl::Status ForEachUpdate(formats::GraphFile& file,
                           absl::FunctionRef<absl::Status(const Update&)> take,
                           absl::FunctionRef<absl::Status()> between_steps = absl::OkStatus);

// Where --output and --to send a graph.
class GraphOutput {
 public:
  absl::Status Open(const Arguments& arguments);
  bool takes_parts() const { return formats::IsWrittenInParts(writing_.format); }
  // Call it once, unless it takes parts.
  absl::Status Write(std::span<const Edge> edges, GraphKind kind);
  absl::Status Finish() { return file_.Finish(); }

 private:
  formats::Writing writing_;
  OutputFile file_;
};

}  // namespace dynspan::cli

#endif  // DYNSPAN_CLIENT_CLI_GRAPH_IO_H_
