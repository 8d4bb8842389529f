#ifndef DYNSPAN_CLIENT_CLI_INQUIRY_H_
#define DYNSPAN_CLIENT_CLI_INQUIRY_H_

#include <deque>
#include <span>
#include <string>
#include <vector>

#include "client/cli/commands.h"

namespace dynspan::cli {

// What the commands that name vertices share. Whether "17" is a name or a number depends on the
// graph, so each first asks for the graph.
class Inquiry {
 public:
  explicit Inquiry(const Arguments& arguments);

  // Reads `ends`, and the edges and vertices to avoid.
  absl::Status Prepare(std::span<const std::string> ends);

  const Client& client() const { return client_; }
  const v1::Graph& graph() const { return graph_; }
  const std::vector<Vertex>& ends() const { return ends_; }
  const QueryOptions& options() const { return options_; }

 private:
  Vertex Read(const char* place, const std::string& text);

  const Arguments& arguments_;
  const Client client_;
  v1::Graph graph_;
  std::deque<std::string> texts_;  // Names point into these.
  std::vector<Vertex> ends_;
  QueryOptions options_;
  absl::Status status_;
};

// Returns the vertices with spaces between, each in a form that reads back.
std::string TextOf(const std::vector<Vertex>& vertices);

}  // namespace dynspan::cli

#endif  // DYNSPAN_CLIENT_CLI_INQUIRY_H_
