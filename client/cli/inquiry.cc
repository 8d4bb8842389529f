#include "client/cli/inquiry.h"

#include <fmt/format.h>

#include "client/formats/fields.h"

namespace dynspan::cli {
namespace {

ClientOptions OptionsFor(const Arguments& arguments) {
  ClientOptions options = arguments.client;
  options.call_timeout = arguments.timeout.value_or(options.call_timeout);
  return options;
}

absl::Status Prefixed(const char* place, const absl::Status& status) {
  return {status.code(), fmt::format("{}: {}", place, std::string(status.message()))};
}

}  // namespace

Inquiry::Inquiry(const Arguments& arguments)
    : arguments_(arguments), client_(OptionsFor(arguments)) {}

absl::Status Inquiry::Prepare(std::span<const std::string> ends) {
  const absl::StatusOr<v1::Graph> graph = client_.GetGraph(arguments_.graph);
  if (!graph.ok()) return graph.status();
  graph_ = *graph;
  options_.timeout = arguments_.timeout;
  for (const std::string& text : ends)
    ends_.push_back(Read(ends.size() == 1 ? "the vertex" : "the ends", text));
  for (const std::string& text : arguments_.without_vertices)
    options_.without_vertices.push_back(Read("--without-vertex", text));
  for (const std::string& text : arguments_.without_edges) {
    const auto pair = formats::SplitPair(text);
    if (!pair.ok()) return Prefixed("--without", pair.status());
    const Vertex u = Read("--without", (*pair)[0]);
    options_.without_edges.emplace_back(u, Read("--without", (*pair)[1]));
  }
  return status_;
}

Vertex Inquiry::Read(const char* place, const std::string& text) {
  const absl::StatusOr<Vertex> vertex =
      formats::ParseVertex({texts_.emplace_back(text), /*quoted=*/true}, graph_.settings().named());
  if (!vertex.ok()) status_.Update(Prefixed(place, vertex.status()));
  return vertex.value_or(Vertex());
}

std::string TextOf(const std::vector<Vertex>& vertices) {
  std::string text;
  for (const Vertex vertex : vertices) {
    if (!text.empty()) text += ' ';
    formats::PrintVertex(vertex, text);
  }
  return text;
}

}  // namespace dynspan::cli
