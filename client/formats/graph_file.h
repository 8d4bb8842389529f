// Reads a whole graph file, in any format. docs/formats.md has the rules and the limits.
#ifndef DYNSPAN_CLIENT_FORMATS_GRAPH_FILE_H_
#define DYNSPAN_CLIENT_FORMATS_GRAPH_FILE_H_

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/column_choice.h"
#include "client/formats/format.h"
#include "client/formats/text_options.h"
#include "client/formats/times.h"
#include "dynspan/update.h"

namespace dynspan::formats {

enum class Weights : uint8_t {
  kDetect,     // Those that the file declares, or a bare third column unless it looks like times.
  kRequired,   // Every edge has one.
  kIgnored,    // They are not even checked.
  kForbidden,  // One is an error: the edges are for an unweighted graph.
};

// What is unset is told from the file.
struct Reading {
  Weights weights = Weights::kDetect;
  std::optional<bool> named = std::nullopt;  // If unset: numbers, if every vertex is one.
  std::optional<Format> format = std::nullopt;
  std::string member = {};  // Of an archive.
  TextOptions text = {};
  ColumnChoice columns = {};
  std::optional<char> separator = std::nullopt;  // ' ' is any run of spaces and tabs.
  std::optional<char> decimal_mark = std::nullopt;
  std::optional<bool> header = std::nullopt;
  std::optional<double> default_weight = std::nullopt;  // For edges that have none.
  std::optional<Duration> window = std::nullopt;        // The file is a timed log.
  std::optional<Duration> step = std::nullopt;          // As in Pace.
  std::string stop_at = {};  // A date, or a number in the unit of the file's times.
  uint64_t skipped_lines = 0;
  bool needs_weights = false;  // As with kRequired; but what would be a guess is still refused.
  bool needs_names = false;    // `named` comes from the graph, and not from the user's flag.
  bool ids = false;            // Vertices are the file's ids, even if it has labels.
  bool ignore_counts = false;  // It may hold more or less than it declares.
  // Gets the bytes read, and the file's size or else 0.
  std::function<void(uint64_t, uint64_t)> on_progress = {};

  // Whether the user has said that even what looks like a mistake, such as NA, is a name.
  bool any_name() const { return named == true && !needs_names; }
};

// One line of a timed log.
struct Event {
  Edge edge;  // With its lesser vertex first. It may be a self-loop.
  double time = 0;
};

// How a timed log is replayed, in the unit of its times.
struct Pace {
  double step = 0;  // If it is above 0, the updates between two of its multiples belong together.
  std::optional<double> stop = std::nullopt;  // The replay ends with the graph as it was then.
};

struct GraphFile {
  Format format = Format::kEdges;
  GraphKind kind;
  // Sorted and distinct, with no self-loops. Of parallel edges, the lightest.
  std::vector<Edge> edges;
  // With a window, these instead, in order of time; and the window in the unit of their times.
  std::vector<Event> events;
  double window = 0;
  Pace pace;

  uint64_t vertices = 0;  // With an edge.
  uint64_t arcs = 0;      // Edges that the file declares to be directed.
  // What is left out. Of an edge's repeats, the first in the other direction counts as reversed.
  uint64_t reversed = 0, parallel = 0, self_loops = 0, isolated = 0;

  std::vector<std::string> notes;  // Choices that the user should know of.
  // The first few columns and attributes that are neither ends nor weights, and so are not kept.
  std::vector<std::string> other_attributes;

  std::unique_ptr<std::deque<std::string>> names;  // The edges point into these.
};

// "-" is standard input. An error names the file, the line and the cause.
absl::StatusOr<GraphFile> ReadGraphFile(const std::string& path, const Reading& reading);

// One line on what was read, and what was left out.
std::string Summary(const GraphFile& file);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_GRAPH_FILE_H_
