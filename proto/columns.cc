#include "dynspan/columns.h"

#include "absl/strings/str_cat.h"

namespace dynspan {
namespace {

size_t AppendVertex(Vertex vertex, v1::Updates& updates) {
  if (!vertex.named()) {
    updates.add_ids(vertex.number());
    return 10;  // The longest varint.
  }
  updates.add_names(vertex.name().data(), vertex.name().size());
  return vertex.name().size() + 6;  // With its tag and length.
}

absl::Status AtIndex(int index, absl::string_view cause) {
  return absl::InvalidArgumentError(absl::StrCat("update ", index, ": ", cause));
}

}  // namespace

size_t Append(const Update& update, v1::Updates& updates) {
  size_t bytes = 1 + AppendVertex(update.u, updates);
  if (update.kind == Update::Kind::kEraseVertex) {
    updates.add_operations(v1::OPERATION_DELETE_VERTEX);
    return bytes;
  }
  const bool insert = update.kind == Update::Kind::kInsert;
  updates.add_operations(insert ? v1::OPERATION_INSERT : v1::OPERATION_DELETE);
  bytes += AppendVertex(update.v, updates);
  if (!insert || !update.weight) return bytes;
  updates.add_weights(*update.weight);
  return bytes + sizeof(double);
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
      return AtIndex(index, absl::StrCat("the operation ", operation, " is unknown"));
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

}  // namespace dynspan
