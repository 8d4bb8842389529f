#include "server/web/documents.h"

#include <atomic>
#include <charconv>
#include <future>
#include <nlohmann/json.hpp>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "dynspan/columns.h"
#include "server/base/errors.h"

namespace dynspan::server {
namespace {

using Json = nlohmann::json;

constexpr size_t kGraphsInPage = 100;
// A filter looks at so many names for one page, and the next page goes on from there.
constexpr size_t kGraphsInRead = 500, kMostReads = 10;
constexpr uint32_t kDrawnVertices = 200;
constexpr std::chrono::seconds kPatience{10};

std::string Dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

// Waits for a call that ends on another thread. `start` gets a test of whether we have given up,
// and the function that takes the answer. Both may be kept for longer than we wait.
template <typename Answer, typename Start>
absl::StatusOr<Answer> Await(const char* if_late, Start start) {
  struct Shared {
    std::promise<absl::StatusOr<Answer>> answer;
    std::atomic<bool> abandoned = false;
  };
  const auto shared = std::make_shared<Shared>();
  auto future = shared->answer.get_future();
  RETURN_IF_ERROR(start(
      [shared] { return shared->abandoned.load(); },
      [shared](absl::StatusOr<Answer> answer) { shared->answer.set_value(std::move(answer)); }));
  if (future.wait_for(kPatience) == std::future_status::ready) return future.get();
  shared->abandoned = true;
  return absl::UnavailableError(if_late);
}

absl::StatusOr<std::vector<v1::Graph>> List(Directory& directory, const SharedTenant& tenant,
                                            const std::string& after, size_t most) {
  return Await<std::vector<v1::Graph>>("the list of graphs is late", [&](auto, auto done) {
    directory.List(*tenant, after, most, [tenant, done](auto graphs) { done(std::move(graphs)); });
    return absl::OkStatus();
  });
}

Json Summary(const v1::Graph& graph) {
  const v1::Statistics& now = graph.statistics();
  return {{"name", graph.name()},
          {"epoch", graph.epoch()},
          {"server", graph.server()},
          {"failure", graph.failure()},
          {"recovering", graph.recovering()},
          {"stretch", absl::StrCat(graph.settings().stretch())},
          {"weighted", graph.settings().weighted()},
          {"max_degree", graph.settings().max_degree()},
          {"revision", now.revision()},
          {"vertices", now.vertices()},
          {"edges", now.edges()},
          {"spanner_edges", now.spanner_edges()},
          {"routed_edges", now.routed_edges()},
          {"degree_max", now.degree_max()},
          {"updates", now.updates()},
          {"links_opened", now.links_opened_total()},
          {"links_closed", now.links_closed_total()},
          {"update_seconds_max", now.update_seconds_max()}};
}

Json Counts(const Histogram& histogram) {
  Json counts = Json::array();
  for (size_t at = 0; at < Histogram::kBuckets; ++at) counts.push_back(histogram.count(at));
  return counts;
}

std::vector<std::string> TextsOf(const std::vector<Vertex>& vertices) {
  std::vector<std::string> texts;
  texts.reserve(vertices.size());
  for (const Vertex vertex : vertices)
    texts.push_back(vertex.named() ? std::string(vertex.name()) : absl::StrCat(vertex.number()));
  return texts;
}

std::vector<std::string> TextsOf(const v1::Vertices& vertices) {
  return TextsOf(VerticesOf(vertices));
}

absl::StatusOr<OwnedVertex> ReadVertex(const std::string& text, const GraphHost& host) {
  if (host.identity().settings.named()) return OwnedVertex(Vertex(text));
  uint64_t number = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  if (error == std::errc() && stop == end) return OwnedVertex(Vertex(number));
  return absl::InvalidArgumentError("this graph's vertices are numbers, and not " +
                                    errors::Quote(text));
}

// The graph's worker only copies the part into this.
struct Drawing {
  bool Read(const Engine& engine, uint64_t at) {
    if (centre) part = engine.Around(centre->get(), kDrawnVertices);
    if (part.vertices.empty() && !chosen) part = engine.Around(std::nullopt, kDrawnVertices);
    vertices = TextsOf(std::exchange(part.vertices, {}));
    graph_vertices = engine.statistics().vertices;
    revision = at;
    return true;
  }

  std::optional<OwnedVertex> centre;
  bool chosen = false;  // By the user, so that no other centre will do.
  Neighbourhood part;
  std::vector<std::string> vertices;
  uint64_t graph_vertices = 0, revision = 0;
};

}  // namespace

absl::StatusOr<std::string> ListingOf(Directory& directory, const SharedTenant& tenant,
                                      std::string after, const std::string& filter) {
  const std::string wanted = absl::AsciiStrToLower(filter);
  const size_t most = wanted.empty() ? kGraphsInPage + 1 : kGraphsInRead;
  Json graphs = Json::array();
  bool more = true;
  for (size_t reads = 0; more && graphs.size() < kGraphsInPage && reads < kMostReads; ++reads) {
    ASSIGN_OR_RETURN(const std::vector<v1::Graph> read, List(directory, tenant, after, most));
    auto next = read.begin();
    for (; next != read.end() && graphs.size() < kGraphsInPage; after = (next++)->name()) {
      if (absl::StrContains(absl::AsciiStrToLower(next->name()), wanted))
        graphs.push_back(Summary(*next));
    }
    more = next != read.end() || read.size() == most;
  }
  return Dump(
      {{"tenant", tenant->name()}, {"graphs", std::move(graphs)}, {"next", more ? after : ""}});
}

absl::StatusOr<std::string> FiguresOf(Directory& directory, const SharedTenant& tenant,
                                      const std::string& name) {
  if (const auto host = directory.catalog().Find(*tenant, name); host.ok()) {
    const GraphSample sample = (*host)->Sample();
    Json figures = Summary(directory.Describe(**host));
    figures["here"] = true;
    figures["update_counts"] = Counts(sample.update_nanoseconds);
    figures["acknowledge_counts"] = Counts(sample.acknowledge_nanoseconds);
    return Dump(figures);
  }
  // Only a list tells of a graph that has failed or is elsewhere. No name has a character above
  // '~', so none lies between `before` and this one.
  if (!IsName(name)) return errors::NoSuchGraph(name);
  std::string before = name + '~';
  --before[name.size() - 1];
  ASSIGN_OR_RETURN(const std::vector<v1::Graph> found, List(directory, tenant, before, 1));
  if (found.empty() || found[0].name() != name) return errors::NoSuchGraph(name);
  return Dump(Summary(found[0]));
}

absl::StatusOr<std::string> DrawingOf(GraphHost& host, const std::string& vertex,
                                      const std::string& hub) {
  const auto drawing = std::make_shared<Drawing>();
  drawing->chosen = !vertex.empty();
  const absl::StatusOr<OwnedVertex> centre = ReadVertex(drawing->chosen ? vertex : hub, host);
  if (drawing->chosen) RETURN_IF_ERROR(centre.status());
  if (centre.ok()) drawing->centre = *centre;
  const auto start = [&](auto, auto done) {
    const auto finish = [done](const absl::Status& end) { end.ok() ? done(true) : done(end); };
    return host.Read({std::bind_front(&Drawing::Read, drawing), finish, /*between_batches=*/true});
  };
  RETURN_IF_ERROR(Await<bool>("the graph is in the middle of a long batch", start).status());
  Json links = Json::array();
  for (const Neighbourhood::Link& link : drawing->part.links) {
    links.push_back({link.u, link.v,
                     link.pinned ? 2
                     : link.kept ? 1
                                 : 0,
                     link.cluster, link.weight});
  }
  return Dump({{"revision", drawing->revision},
               {"graph_vertices", drawing->graph_vertices},
               {"centre_degree", drawing->part.centre_degree},
               {"vertices", drawing->vertices},
               {"links", std::move(links)}});
}

absl::StatusOr<std::string> ExplanationOf(PathQueries& queries, const Catalog::Host& host,
                                          const std::string& u, const std::string& v) {
  v1::ExplainRequest request;
  for (const std::string* text : {&u, &v}) {
    ASSIGN_OR_RETURN(const OwnedVertex end, ReadVertex(*text, *host));
    Append(end.get(), *request.mutable_edge());
  }
  const auto start = [&](auto late, auto done) { return queries.Ask(host, request, late, done); };
  ASSIGN_OR_RETURN(
      const v1::ExplainResponse answer,
      Await<v1::ExplainResponse>("it takes too long for this page; use `dynspan explain`", start));
  return Dump({{"revision", answer.revision()},
               {"state", v1::EdgeState_Name(answer.state())},
               {"reason", v1::Reason_Name(answer.reason())},
               {"weight", answer.weight()},
               {"path", TextsOf(answer.path().vertices())},
               {"length", answer.path().length()},
               {"stretch", answer.stretch()},
               {"needed_by", TextsOf(answer.needed_by())},
               {"failed_edges", TextsOf(answer.failures().edges())},
               {"failed_vertices", TextsOf(answer.failures().vertices())},
               {"limit", answer.limit()}});
}

absl::StatusOr<std::string> MeasurementOf(PathQueries& queries, const Catalog::Host& host) {
  const auto start = [&](auto late, auto done) {
    return queries.Ask(host, v1::MeasureRequest(), late, done);
  };
  ASSIGN_OR_RETURN(
      const v1::MeasureResponse answer,
      Await<v1::MeasureResponse>("it takes too long for this page; use `dynspan measure`", start));
  return Dump({{"revision", answer.revision()},
               {"edges", answer.edges()},
               {"sampled", answer.sampled()},
               {"median", answer.stretch_median()},
               {"most", answer.stretch_max()}});
}

}  // namespace dynspan::server
