#include "server/query/messages.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "dynspan/columns.h"
#include "server/base/errors.h"

namespace dynspan::server {
namespace {

// This much of an answer is kept free for its other fields.
constexpr size_t kSpareBytes = size_t{1} << 14;

int SizeOf(const v1::Vertices& vertices) { return vertices.ids_size() + vertices.names_size(); }

// Each of these returns what is wrong, or "".
std::string FaultOf(const v1::Vertices& vertices, GraphKind kind) {
  for (const Vertex vertex : VerticesOf(vertices)) {
    const absl::Status status = CheckUpdate(Update::EraseVertex(vertex), kind);
    if (!status.ok()) return std::string(status.message());
  }
  return "";
}

std::string FaultOf(const v1::Demand& demand, GraphKind kind) {
  const int size = SizeOf(demand.vertices());
  if (size < 2 || (size > 2 && !demand.is_path())) {
    return absl::StrCat("it has ", size, " vertices, and needs two",
                        demand.is_path() ? " or more" : "");
  }
  if (demand.has_amount() && !CheckWeight(demand.amount()).ok()) {
    return absl::StrCat("the amount must be from 0 to ", kMaxWeight, ", but is ", demand.amount());
  }
  return FaultOf(demand.vertices(), kind);
}

absl::Status Refusal(const std::string& place, const std::string& fault) {
  return fault.empty() ? absl::OkStatus() : errors::BadQuery(place, fault);
}

absl::Status CheckExactly(int count, const char* place, const v1::Vertices& vertices,
                          GraphKind kind) {
  const int size = SizeOf(vertices);
  return Refusal(place, size == count ? FaultOf(vertices, kind)
                                      : absl::StrCat("expected ", count, ", but got ", size));
}

absl::Status CheckFailures(const v1::Failures& without, GraphKind kind) {
  const bool odd = SizeOf(without.edges()) % 2 == 1;
  absl::Status status = Refusal(
      "the edges to avoid", odd ? "the last has only one vertex" : FaultOf(without.edges(), kind));
  status.Update(Refusal("the vertices to avoid", FaultOf(without.vertices(), kind)));
  return status;
}

}  // namespace

absl::Status CheckRequest(const v1::FindPathRequest& request, GraphKind kind) {
  absl::Status status = CheckExactly(2, "the ends", request.ends(), kind);
  status.Update(CheckFailures(request.without(), kind));
  return status;
}

absl::Status CheckRequest(const v1::RouteRequest& request, GraphKind kind) {
  if (request.demands_size() > kMaxDemands) {
    return Refusal("the demands", absl::StrCat("there are ", request.demands_size(),
                                               "; the limit is ", kMaxDemands));
  }
  for (int index = 0; index < request.demands_size(); ++index) {
    const std::string fault = FaultOf(request.demands(index), kind);
    if (!fault.empty()) return Refusal(absl::StrCat("demand ", index), fault);
  }
  return CheckFailures(request.without(), kind);
}

absl::Status CheckRequest(const v1::NextHopsRequest& request, GraphKind kind) {
  return CheckExactly(1, "the vertex", request.vertex(), kind);
}

absl::Status CheckRequest(const v1::ExplainRequest& request, GraphKind kind) {
  const std::vector<Vertex> ends = VerticesOf(request.edge());
  if (ends.size() == 2 && ends[0] == ends[1]) return Refusal("the ends", "they are the same");
  return CheckExactly(2, "the ends", request.edge(), kind);
}

v1::Vertices EndsOf(core::EdgeId edge, const core::Network& network) {
  const auto [u, v] = network.graph().ends(edge);
  v1::Vertices ends;
  Append(std::min(network[u], network[v]), ends);
  Append(std::max(network[u], network[v]), ends);
  return ends;
}

absl::Status CheckAnswerBytes(size_t bytes) {
  if (bytes + kSpareBytes <= kMaxPathAnswerBytes) return absl::OkStatus();
  return errors::TooMany("bytes of paths in one answer", kMaxPathAnswerBytes);
}

core::Failures FailuresOf(const v1::Failures& without, const core::Network& network) {
  return {network, VerticesOf(without.edges()), VerticesOf(without.vertices())};
}

absl::Status FillPath(const core::Walk& walk, const core::Network& network, v1::Path& path,
                      size_t& bytes) {
  constexpr size_t kTagAndLength = 6;
  for (const core::VertexId vertex : walk) Append(network[vertex], *path.mutable_vertices());
  path.set_connected(!walk.empty());
  path.set_length(core::LengthOf(network, walk));
  bytes += path.ByteSizeLong() + kTagAndLength;
  return CheckAnswerBytes(bytes);
}

}  // namespace dynspan::server
