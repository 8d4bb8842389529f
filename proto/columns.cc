#include "dynspan/columns.h"

#include <array>
#include <string>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace dynspan {
namespace {

template <typename Columns>
size_t AppendVertex(Vertex vertex, Columns& columns) {
  if (!vertex.named()) {
    columns.add_ids(vertex.number());
    return 10;  // The longest varint.
  }
  columns.add_names(vertex.name().data(), vertex.name().size());
  return vertex.name().size() + 6;  // With its tag and length.
}

// By Update::Kind.
constexpr std::array kOperations = {v1::OPERATION_INSERT, v1::OPERATION_DELETE,
                                    v1::OPERATION_DELETE_VERTEX, v1::OPERATION_PIN,
                                    v1::OPERATION_UNPIN};

std::string ValidOperations() {
  return absl::StrJoin(kOperations, ", ", [](std::string* text, v1::Operation operation) {
    absl::StrAppend(text, v1::Operation_Name(operation), " (", operation, ")");
  });
}

absl::Status AtIndex(int index, absl::string_view cause) {
  return absl::InvalidArgumentError(absl::StrCat("update ", index, ": ", cause));
}

}  // namespace

size_t Append(const Update& update, v1::Updates& updates) {
  updates.add_operations(kOperations[static_cast<size_t>(update.kind)]);
  size_t bytes = 1 + AppendVertex(update.u, updates);
  if (update.kind == Update::Kind::kEraseVertex) return bytes;
  bytes += AppendVertex(update.v, updates);
  if (!update.inserts() || !update.weight) return bytes;
  updates.add_weights(*update.weight);
  return bytes + sizeof(double);
}

size_t Append(Vertex vertex, v1::Vertices& vertices) { return AppendVertex(vertex, vertices); }

std::vector<Vertex> VerticesOf(const v1::Vertices& vertices) {
  std::vector<Vertex> all(vertices.ids().begin(), vertices.ids().end());
  all.insert(all.end(), vertices.names().begin(), vertices.names().end());
  return all;
}

absl::Status CheckUpdates(const v1::Updates& updates, GraphKind kind) {
  if (!updates.ids().empty() && !updates.names().empty()) {
    return absl::InvalidArgumentError("a batch holds both vertex numbers and vertex names");
  }
  int vertices_left = updates.ids_size() + updates.names_size();
  int weights_left = updates.weights_size();
  UpdateReader reader(updates);
  for (int index = 0; !reader.done(); ++index) {
    const v1::Operation operation = updates.operations(index);
    if (operation == v1::OPERATION_UNSPECIFIED || !v1::Operation_IsValid(operation)) {
      return AtIndex(index, absl::StrCat("the operation ", operation, " is unknown; use one of ",
                                         ValidOperations()));
    }
    vertices_left -= operation == v1::OPERATION_DELETE_VERTEX ? 1 : 2;
    if (vertices_left < 0) return AtIndex(index, "the column of vertices ends too soon");
    const Update update = reader.Next();
    if (update.weight) --weights_left;
    const absl::Status status = CheckUpdate(update, kind);
    if (!status.ok()) return AtIndex(index, status.message());
  }
  if (vertices_left == 0 && weights_left == 0) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("values are left over after the last update: ", vertices_left,
                   " in the column of vertices, ", weights_left, " in the column of weights"));
}

absl::Status CheckReport(const v1::ReportRequest& report, GraphKind kind) {
  const auto refuse = [](const auto&... words) {
    return absl::InvalidArgumentError(absl::StrCat(words...));
  };
  const std::vector<Vertex> own = VerticesOf(report.vertex());
  if (own.size() != 1) return refuse("a report is from one vertex, but this has ", own.size());
  if (const absl::Status status = CheckUpdate(Update::EraseVertex(own[0]), kind); !status.ok())
    return refuse("the vertex that reports: ", status.message());
  const std::vector<Vertex> neighbours = VerticesOf(report.neighbours());
  const auto count = static_cast<int>(neighbours.size());
  if (count > kMaxNeighbours)
    return refuse("the report has ", count, " neighbours; the limit is ", kMaxNeighbours);
  if (report.weights_size() != (kind.weighted ? count : 0)) {
    return refuse("the report has ", count, " neighbours and ", report.weights_size(),
                  " weights, but the graph is ", kind.weighted ? "weighted" : "unweighted");
  }
  absl::flat_hash_set<Vertex> seen(neighbours.size());
  for (int index = 0; index < count; ++index) {
    absl::Status status = CheckUpdate(Update::EraseVertex(neighbours[index]), kind);
    if (kind.weighted) status.Update(CheckWeight(report.weights(index)));
    if (!status.ok()) return refuse("neighbour ", index, ": ", status.message());
    if (!seen.insert(neighbours[index]).second)
      return refuse("neighbour ", index, ": it comes twice");
  }
  return CheckLifetime(report.lifetime_seconds());
}

absl::Status CheckLifetime(double seconds) {
  constexpr double kLeast = 0.1, kWeek = 7 * 86'400;
  if (seconds == 0 || (seconds >= kLeast && seconds <= kWeek)) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("a lifetime must be from 0.1 seconds to a week, but is ", seconds, " seconds"));
}

}  // namespace dynspan
