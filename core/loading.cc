#include "core/loading.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/base/two_threads.h"
#include "core/insertion_order.h"
#include "dynspan/settings.h"

namespace dynspan::core {
namespace {

absl::Status CheckEdges(std::span<const Edge> edges, GraphKind kind) {
  if (edges.size() > kMaxEdges)
    return absl::ResourceExhaustedError(absl::StrCat("the limit is ", kMaxEdges, " edges"));
  std::array<absl::Status, 2> faults;
  InHalves(edges.size(), [&](size_t half, size_t begin, size_t end) {
    for (size_t at = begin; at < end; ++at) {
      const absl::Status valid = CheckEdge(edges[at], kind);
      if (valid.ok()) continue;
      faults[half] = FaultOfEdge(at, "G", valid.message());
      return;
    }
  });
  return faults[faults[0].ok() ? 1 : 0];
}

absl::Status FaultOfRepeat(std::span<const Edge> edges, Vertex u, Vertex v) {
  const auto joins = [&](const Edge& edge) {
    return std::minmax(edge.u, edge.v) == std::minmax(u, v);
  };
  const auto first = std::ranges::find_if(edges, joins);
  return FaultOfEdge(std::find_if(first + 1, edges.end(), joins) - edges.begin(), "G",
                     "it comes twice");
}

}  // namespace

absl::Status CheckEdge(const Edge& edge, GraphKind kind) {
  absl::Status valid = CheckUpdate(Update::Insert(edge), kind);
  if (valid.ok() && edge.u == edge.v) return absl::InvalidArgumentError("it is a self-loop");
  return valid;
}

absl::Status FaultOfEdge(size_t index, absl::string_view set, absl::string_view fault) {
  return absl::InvalidArgumentError(absl::StrCat("edge ", index, " of ", set, ": ", fault));
}

absl::Status LoadGraph(std::span<const Edge> edges, GraphKind kind,
                       absl::FunctionRef<VertexId(Vertex)> add_vertex, Graph& graph,
                       Certifier& certifier) {
  if (absl::Status status = CheckEdges(edges, kind); !status.ok()) return status;
  const InsertionOrder order(edges);
  const auto count = static_cast<uint32_t>(edges.size());

  // Vertices get their ids as they appear, which puts the neighbours of a hub side by side.
  std::vector<VertexId> ids(order.vertex_count(), kNone<VertexId>);
  const auto id_of = [&](uint32_t rank) {
    if (ids[rank] == kNone<VertexId>) ids[rank] = add_vertex(order.vertex(rank));
    return ids[rank];
  };
  const auto make_records = [&] {
    for (const InsertionOrder::Key& key : order.keys()) {
      const VertexId first = id_of(key.first);
      graph.Record(first, id_of(key.second), key.weight + 0.0);  // The sum turns -0 into 0.
    }
  };
  // This touches only tables that go by edge, and add_vertex only those that go by vertex. But
  // shared lines come with the records, so it must then wait for those.
  const auto admit = [&] {
    for (uint32_t id = 0; id < count; ++id) certifier.Admit(EdgeId{id});
  };
  Together(count, make_records, [&] {
    graph.ReserveIndex(count);
    if (!graph.shares_lines()) admit();
  });
  if (graph.shares_lines()) admit();

  EdgeId repeat = kNone<EdgeId>;
  Together(
      count, [&] { graph.AttachAll(); }, [&] { repeat = graph.IndexAll(); });
  if (repeat == kNone<EdgeId>) return absl::OkStatus();
  const InsertionOrder::Key& key = order.keys()[Index(repeat)];
  return FaultOfRepeat(edges, order.vertex(key.first), order.vertex(key.second));
}

}  // namespace dynspan::core
