// The commands of `dynspan`. Each prints its result, and returns its failure for main to print.
#ifndef DYNSPAN_CLIENT_CLI_COMMANDS_H_
#define DYNSPAN_CLIENT_CLI_COMMANDS_H_

#include <array>
#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/formats/graph_file.h"
#include "dynspan/client.h"
#include "dynspan/engine.h"

namespace dynspan::cli {

// Every command's flags and operands.
struct Arguments {
  ClientOptions client;
  std::string graph, file, stream;
  Settings settings;
  bool has_settings = false, reported = false;
  std::vector<std::string> given_settings;  // For `set`, by the names of their fields.
  double lifetime_seconds = 0, since_seconds = 0;
  formats::Reading reading;
  std::string output = "-";
  std::optional<formats::Format> output_format;
  std::optional<int> batch_updates;
  std::string cursor;
  std::vector<std::string> vertices;
  std::array<std::string, 2> ends;
  std::vector<std::string> without_edges, without_vertices;
  std::optional<std::chrono::milliseconds> timeout;
  std::optional<uint64_t> until;
  bool whole_graph = false, pinned = false, paths = false, json = false, explain = false;
  bool dry_run = false, allow_empty = false;
  std::optional<std::string> backup_folder;
  std::string stats_file;
};

// manage.cc
absl::Status Create(const Arguments& arguments);
absl::Status Set(const Arguments& arguments);
absl::Status Health(const Arguments& arguments);
absl::Status List(const Arguments& arguments);
absl::Status Delete(const Arguments& arguments);
absl::Status Stats(const Arguments& arguments);
absl::Status Settle(const Arguments& arguments);
absl::Status Verify(const Arguments& arguments);

// clusters.cc
absl::Status Clusters(const Arguments& arguments);

// load.cc
absl::Status Load(const Arguments& arguments);
absl::Status Sync(const Arguments& arguments);

// write.cc
absl::Status Apply(const Arguments& arguments);
absl::Status Report(const Arguments& arguments);
// Calls `send` with a writer to the graph, and says what went in, also after an error.
absl::Status Write(const Client& client, const Arguments& arguments,
                   absl::FunctionRef<absl::Status(Writer&)> send);

// read.cc
absl::Status Export(const Arguments& arguments);
absl::Status Watch(const Arguments& arguments);
absl::Status History(const Arguments& arguments);

// query.cc
absl::Status Path(const Arguments& arguments);
absl::Status Route(const Arguments& arguments);
absl::Status NextHops(const Arguments& arguments);

// reasons.cc
absl::Status Explain(const Arguments& arguments);
absl::Status Measure(const Arguments& arguments);

// backup.cc
absl::Status Backup(const Arguments& arguments);
absl::Status Restore(const Arguments& arguments);

// offline.cc
absl::Status Sparsify(const Arguments& arguments);
absl::Status Replay(const Arguments& arguments);

}  // namespace dynspan::cli

#endif  // DYNSPAN_CLIENT_CLI_COMMANDS_H_
