#include "server/web/documents.h"

#include <charconv>
#include <future>
#include <memory>
#include <nlohmann/json.hpp>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/base/errors.h"

namespace dynspan::server {
namespace {

using Json = nlohmann::json;

constexpr size_t kGraphsInPage = 100;
constexpr uint32_t kDrawnVertices = 200;
constexpr std::chrono::seconds kPatience{10};

std::string Dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json Summary(const GraphHost& host, const GraphSample& sample) {
  const v1::Statistics& now = sample.statistics;
  return {{"name", sample.name},
          {"epoch", host.identity().epoch},
          {"stretch", absl::StrCat(host.store().in_force().settings.stretch())},
          {"revision", now.revision()},
          {"vertices", now.vertices()},
          {"edges", now.edges()},
          {"spanner_edges", now.spanner_edges()},
          {"routed_edges", now.routed_edges()},
          {"clusters", now.clusters()},
          {"updates", now.updates()},
          {"update_seconds_max", now.update_seconds_max()},
          {"subscribers", sample.subscribers}};
}

Json Counts(const Histogram& histogram) {
  Json counts = Json::array();
  for (size_t at = 0; at < Histogram::kBuckets; ++at) counts.push_back(histogram.count(at));
  return counts;
}

// The worker only copies the part into this, which may outlive a request that has given up.
struct Drawing {
  bool Read(const Engine& engine, uint64_t at) {
    Neighbourhood part =
        engine.Around(centre ? std::optional(centre->get()) : std::nullopt, kDrawnVertices);
    for (const Vertex vertex : part.vertices) {
      vertices.push_back(vertex.named() ? std::string(vertex.name())
                                        : absl::StrCat(vertex.number()));
    }
    links = std::move(part.links);
    whole = vertices.size() == engine.statistics().vertices;
    revision = at;
    return true;
  }

  std::optional<OwnedVertex> centre;
  std::vector<std::string> vertices;
  std::vector<Neighbourhood::Link> links;
  bool whole = false;
  uint64_t revision = 0;
  std::promise<absl::Status> done;
};

absl::StatusOr<OwnedVertex> ReadVertex(const std::string& text, bool named) {
  if (named) return OwnedVertex(Vertex(text));
  uint64_t number = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  if (error == std::errc() && stop == end) return OwnedVertex(Vertex(number));
  return absl::InvalidArgumentError("this graph's vertices are numbers, and not " +
                                    errors::Quote(text));
}

}  // namespace

std::string ListingOf(const Catalog& catalog, const Tenant& tenant, const std::string& after) {
  std::vector<Catalog::Host> hosts = catalog.List(tenant, after, kGraphsInPage + 1);
  Json listing = {
      {"tenant", tenant.name()}, {"more", hosts.size() > kGraphsInPage}, {"graphs", Json::array()}};
  if (hosts.size() > kGraphsInPage) hosts.pop_back();
  for (const Catalog::Host& host : hosts)
    listing["graphs"].push_back(Summary(*host, host->Sample()));
  return Dump(listing);
}

std::string FiguresOf(const GraphHost& host) {
  const GraphSample sample = host.Sample();
  Json figures = Summary(host, sample);
  figures["update_counts"] = Counts(sample.update_nanoseconds);
  figures["acknowledge_counts"] = Counts(sample.acknowledge_nanoseconds);
  return Dump(figures);
}

absl::StatusOr<std::string> DrawingOf(GraphHost& host, const std::string& vertex) {
  const auto drawing = std::make_shared<Drawing>();
  if (!vertex.empty()) {
    ASSIGN_OR_RETURN(drawing->centre, ReadVertex(vertex, host.identity().settings.named()));
  }
  std::future<absl::Status> done = drawing->done.get_future();
  const auto finish = [drawing](const absl::Status& end) { drawing->done.set_value(end); };
  RETURN_IF_ERROR(
      host.Read({std::bind_front(&Drawing::Read, drawing), finish, /*between_batches=*/true}));
  if (done.wait_for(kPatience) != std::future_status::ready) {
    return absl::UnavailableError("the graph is in the middle of a long batch");
  }
  RETURN_IF_ERROR(done.get());
  Json links = Json::array();
  for (const Neighbourhood::Link& link : drawing->links) {
    links.push_back({link.u, link.v, link.pinned ? 2 : link.kept ? 1 : 0, link.cluster});
  }
  return Dump({{"revision", drawing->revision},
               {"whole", drawing->whole},
               {"vertices", drawing->vertices},
               {"links", std::move(links)}});
}

}  // namespace dynspan::server
