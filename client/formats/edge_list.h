// Reads a whole file of "u v [weight]" lines, plain or gzipped. docs/command-line.md has the rules.
#ifndef DYNSPAN_CLIENT_FORMATS_EDGE_LIST_H_
#define DYNSPAN_CLIENT_FORMATS_EDGE_LIST_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/node_hash_set.h"
#include "absl/status/statusor.h"
#include "dynspan/update.h"

namespace dynspan::formats {

enum class Weights : uint8_t {
  kDetect,     // A third column is a weight, unless it looks like times.
  kRequired,   // The third column is a weight. Further ones are ignored.
  kIgnored,    // All after the second column is ignored.
  kForbidden,  // A third column is an error: the edges are for an unweighted graph.
};

struct Reading {
  Weights weights = Weights::kDetect;
  std::optional<bool> named = std::nullopt;  // If unset: numbers, if every vertex is one.
};

struct EdgeList {
  GraphKind kind;
  // Sorted and distinct, with no self-loops. Of parallel edges, the lightest.
  std::vector<Edge> edges;
  uint64_t self_loops = 0, repeats = 0;  // Lines left out.
  std::vector<std::string> notes;        // Choices that the user should know of.

  std::unique_ptr<absl::node_hash_set<std::string>> names;  // The edges point into these.
};

// An error names the file, the line and the cause.
absl::StatusOr<EdgeList> ReadEdgeList(const std::string& path, const Reading& reading);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_EDGE_LIST_H_
