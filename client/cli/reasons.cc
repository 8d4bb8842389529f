// The commands that say why H is as it is, and how good it is.
#include <fmt/format.h>

#include <string>
#include <vector>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/inquiry.h"
#include "client/cli/json.h"
#include "client/formats/text.h"

namespace dynspan::cli {
namespace {

std::string Words(const v1::Vertices& vertices) { return TextOf(VerticesOf(vertices)); }

std::string ExplanationJson(const v1::ExplainResponse& why) {
  std::string json = fmt::format("{{\n  \"revision\": {}", why.revision());
  const auto add = [&](const char* key, const std::string& value) {
    json += fmt::format(",\n  \"{}\": {}", key, value);
  };
  const auto word = [](const std::string& name, std::string_view prefix) {
    return '"' + formats::Lowered(name.substr(std::min(name.size(), prefix.size()))) + '"';
  };
  add("state", word(v1::EdgeState_Name(why.state()), "EDGE_STATE_"));
  if (why.state() != v1::EDGE_STATE_ABSENT) add("weight", JsonOf(why.weight()));
  if (why.state() == v1::EDGE_STATE_KEPT)
    add("reason", word(v1::Reason_Name(why.reason()), "REASON_"));
  if (why.reason() == v1::REASON_FORCED) add("limit", word(why.limit(), ""));
  if (why.reason() == v1::REASON_NEEDED) {
    add("needed_by", JsonOf(why.needed_by()));
    add("failed_edges", JsonOf(why.failures().edges()));
    add("failed_vertices", JsonOf(why.failures().vertices()));
  }
  add("path", JsonOf(why.path().vertices()));
  if (why.path().connected()) add("length", JsonOf(why.path().length()));
  if (why.path().connected() && why.state() != v1::EDGE_STATE_ABSENT)
    add("stretch", JsonOf(why.stretch()));
  return json + "\n}\n";
}

std::string FailuresText(const v1::Failures& failures) {
  std::vector<std::string> parts;
  const std::vector<Vertex> ends = VerticesOf(failures.edges());
  for (size_t at = 0; at + 1 < ends.size(); at += 2)
    parts.push_back("the edge " + TextOf({ends[at], ends[at + 1]}));
  for (const Vertex vertex : VerticesOf(failures.vertices()))
    parts.push_back("the vertex " + TextOf({vertex}));
  return parts.empty() ? "" : fmt::format(" after the failure of {}", fmt::join(parts, " and "));
}

std::string ReasonText(const v1::ExplainResponse& why, const v1::Settings& settings) {
  switch (why.reason()) {
    case v1::REASON_PINNED:
      return "it is pinned";
    case v1::REASON_NEEDED:
      return fmt::format(
          "it is needed: without it, the edge {} would have no path within the stretch{}",
          Words(why.needed_by()), FailuresText(why.failures()));
    case v1::REASON_ROUTER:
      return "a router holds it, as part of a path that stands in for many edges";
    case v1::REASON_FORCED:
      return fmt::format("it is forced: H could do without it, but {} is in the way", why.limit());
    case v1::REASON_NEEDLESS:
      return settings.upkeep() == v1::UPKEEP_OFF
                 ? "it is needless, but upkeep is off"
                 : "it is needless, and upkeep will try to take it out if it stays so";
    default:
      return "the search for an edge that needs it ran out of steps";
  }
}

std::string ExplanationText(const v1::ExplainResponse& why, const Inquiry& query) {
  const std::string edge = TextOf(query.ends());
  const bool kept = why.state() == v1::EDGE_STATE_KEPT,
             absent = why.state() == v1::EDGE_STATE_ABSENT;
  std::string text = absent ? fmt::format("{} is not an edge of the graph\n", edge)
                     : kept ? fmt::format("{} (weight {}) is kept, because {}\n", edge,
                                          why.weight(), ReasonText(why, query.graph().settings()))
                            : fmt::format("{} (weight {}) is left out\n", edge, why.weight());
  if (why.path().connected()) {
    text += fmt::format("the shortest {}path in H is {}, of length {:.6g}{}\n",
                        kept ? "other " : "", Words(why.path().vertices()), why.path().length(),
                        absent ? "" : fmt::format(", which is a stretch of {:.4g}", why.stretch()));
  } else {
    text += fmt::format("H has no {}path between them\n", kept ? "other " : "");
  }
  return text + fmt::format("# revision {}\n", why.revision());
}

std::string MeasurementText(const v1::MeasureResponse& figures) {
  return fmt::format(
      "revision  {}\n"
      "stretch   median {:.4g}, p99 {:.4g}, greatest {:.4g}{}\n"
      "measured  {} {} edges of G\n"
      "H         {} edges of total weight {:.6g}, beside {:.6g} in G\n"
      "degree    median {}, mean {:.2f}, greatest {}\n",
      figures.revision(), figures.stretch_median(), figures.stretch_p99(), figures.stretch_max(),
      figures.has_stretch_max_edge() ? " on the edge " + Words(figures.stretch_max_edge()) : "",
      figures.sampled() ? fmt::format("a sample of {} among the", figures.measured_edges()) : "all",
      figures.edges(), figures.spanner_edges(), figures.spanner_weight(), figures.graph_weight(),
      figures.degree_median(), figures.degree_mean(), figures.degree_max());
}

}  // namespace

absl::Status Explain(const Arguments& arguments) {
  Inquiry query(arguments);
  if (absl::Status status = query.Prepare(arguments.ends); !status.ok()) return status;
  const auto why =
      query.client().Explain(arguments.graph, query.ends()[0], query.ends()[1], query.options());
  if (!why.ok()) return why.status();
  return Print(arguments.json ? ExplanationJson(*why) : ExplanationText(*why, query));
}

absl::Status Measure(const Arguments& arguments) {
  const auto figures =
      Client(arguments.client).Measure(arguments.graph, {.timeout = arguments.timeout});
  if (!figures.ok()) return figures.status();
  return Print(arguments.json ? JsonOf(*figures) + "\n" : MeasurementText(*figures));
}

}  // namespace dynspan::cli
