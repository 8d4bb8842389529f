// Path queries with no threads, on a graph whose G and H are also read into models.
#ifndef DYNSPAN_TESTS_SUPPORT_QUERY_RIG_H_
#define DYNSPAN_TESTS_SUPPORT_QUERY_RIG_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/query/path_queries.h"
#include "tests/support/host_rig.h"

namespace dynspan::test {

inline v1::Vertices VerticesMessage(const std::vector<Vertex>& vertices) {
  v1::Vertices message;
  for (const Vertex vertex : vertices) Append(vertex, message);
  return message;
}

inline v1::Failures Without(const std::vector<Vertex>& edges,
                            const std::vector<Vertex>& vertices = {}) {
  v1::Failures without;
  *without.mutable_edges() = VerticesMessage(edges);
  *without.mutable_vertices() = VerticesMessage(vertices);
  return without;
}

inline Model Surviving(Model model, const v1::Failures& without) {
  const std::vector<Vertex> ends = VerticesOf(without.edges());
  for (size_t at = 0; at < ends.size(); at += 2) model.erase(EndsOf(ends[at], ends[at + 1]));
  for (const Vertex vertex : VerticesOf(without.vertices())) {
    ApplyTo(model, Update::EraseVertex(vertex));
  }
  return model;
}

inline std::optional<double> Distance(const Model& model, Vertex from, Vertex to) {
  const std::map<std::string, Reach> reached = Dijkstra(model, TextOf(from));
  const auto found = reached.find(TextOf(to));
  return found == reached.end() ? std::nullopt : std::optional(found->second.distance);
}

// Checks that it is a simple path between these ends in `model`, with the length that it says.
inline std::vector<Ends> CheckPath(const v1::Path& path, Vertex from, Vertex to,
                                   const Model& model) {
  const std::vector<Vertex> vertices = VerticesOf(path.vertices());
  EXPECT_TRUE(path.connected() && vertices.front() == from && vertices.back() == to);
  EXPECT_EQ(std::set(vertices.begin(), vertices.end()).size(), vertices.size());
  std::vector<Ends> hops;
  double length = 0;
  for (size_t at = 1; at < vertices.size(); ++at) {
    length += model.at(hops.emplace_back(EndsOf(vertices[at - 1], vertices[at]))).value_or(1);
  }
  EXPECT_EQ(path.length(), length);
  return hops;
}

struct QueryRig : HostRig {
  template <typename Response>
  using Answer = std::shared_ptr<std::optional<absl::StatusOr<Response>>>;

  explicit QueryRig(const v1::Settings& settings, const server::Limits& limits = {},
                    const server::StoreOptions& memory = {})
      : HostRig(limits, memory), host(Must(catalog.Create(*tenant, "g", settings))) {}

  uint64_t Write(const std::vector<Update>& updates) {
    return Must(Apply(*host, BatchOf(updates))).revision();
  }
  Model graph() const { return ReadAll(host->store(), server::EdgeSet::kGraph); }
  Model spanner() const { return ReadAll(host->store(), server::EdgeSet::kSpanner); }

  // The answer comes once the executors have run.
  template <typename Response, typename Request>
  Answer<Response> Start(const Request& request) {
    auto answer = std::make_shared<std::optional<absl::StatusOr<Response>>>();
    const absl::Status status = queries.Ask(
        host, request, [this] { return ++checks > patience; },
        [answer](absl::StatusOr<Response> result) { *answer = std::move(result); });
    if (!status.ok()) *answer = status;
    return answer;
  }

  template <typename Response>
  absl::StatusOr<Response> Finish(const Answer<Response>& answer) {
    while (searches.RunAll() + workers.RunAll() > 0) continue;
    return answer->value_or(absl::UnknownError("no answer came"));
  }

  ManualExecutor searches;
  server::PathQueries queries{searches};
  server::Catalog::Host host;
  uint64_t checks = 0, patience = UINT64_MAX;  // Calls are cancelled after so many checks.
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_QUERY_RIG_H_
