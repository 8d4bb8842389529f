#include "client/formats/neighbours.h"

#include <map>
#include <span>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/formats/fields.h"
#include "dynspan/columns.h"

namespace dynspan::formats {
namespace {

absl::StatusOr<NeighbourLine> ParseNeighbour(std::span<const Field> fields, std::string_view line,
                                             GraphKind kind) {
  if (fields.size() != (kind.weighted ? 2 : 1)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "expected ",
        kind.weighted ? "\"neighbour weight\"" : "only a neighbour, since the graph is unweighted",
        ", but found ", Excerpt(line)));
  }
  const absl::StatusOr<Vertex> vertex = ParseVertex(fields[0], kind.named);
  if (!vertex.ok()) return vertex.status();
  if (!kind.weighted) return NeighbourLine{OwnedVertex(*vertex), std::nullopt};
  const absl::StatusOr<double> weight = ParseWeight(fields[1].text);
  if (!weight.ok()) return weight.status();
  return NeighbourLine{OwnedVertex(*vertex), *weight};
}

}  // namespace

absl::StatusOr<std::vector<NeighbourLine>> ReadNeighbours(LineReader& lines, GraphKind kind) {
  std::vector<NeighbourLine> neighbours;
  std::map<OwnedVertex, uint64_t> first_lines;
  FieldSplitter splitter;
  for (std::string_view line;;) {
    const absl::StatusOr<bool> more = lines.Next(line);
    if (!more.ok()) return more.status();
    if (!*more) return neighbours;
    const absl::Status split = splitter.Split(line, /*required=*/1);
    if (split.ok() && splitter.fields().empty()) continue;
    absl::StatusOr<NeighbourLine> neighbour =
        split.ok() ? ParseNeighbour(splitter.fields(), line, kind) : split;
    if (!neighbour.ok()) return lines.Error(std::string(neighbour.status().message()));
    const auto [first, is_new] = first_lines.emplace(neighbour->vertex, lines.line_number());
    if (!is_new)
      return lines.Error(absl::StrCat("line ", first->second, " has the same neighbour"));
    if (neighbours.size() == kMaxNeighbours)
      return lines.Error(absl::StrCat("the limit is ", kMaxNeighbours, " neighbours"));
    neighbours.push_back(*std::move(neighbour));
  }
}

}  // namespace dynspan::formats
