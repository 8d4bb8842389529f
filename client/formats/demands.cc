#include "client/formats/demands.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/formats/fields.h"
#include "client/formats/titles.h"
#include "dynspan/columns.h"

namespace dynspan::formats {
namespace {

absl::StatusOr<DemandLine> ParseDemand(std::span<const Field> fields, std::string_view line,
                                       bool named, bool paths) {
  if (fields.size() < 2 || (!paths && fields.size() > 3)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "expected ", paths ? "two or more vertices" : R"("u v [amount]")", ", but found ",
        Excerpt(line), fields.size() > 3 ? " (whole paths need --paths)" : ""));
  }
  if (absl::Status status = CheckSeparators(fields, named); !status.ok()) return status;
  DemandLine demand;
  for (const Field& field : paths ? fields : fields.first(2)) {
    const absl::StatusOr<Vertex> vertex = ParseVertex(field, named);
    if (!vertex.ok()) return vertex.status();
    demand.vertices.emplace_back(*vertex);
  }
  if (paths || fields.size() == 2) return demand;
  const absl::StatusOr<double> amount = ParseWeight(fields[2].text, "amount");
  if (!amount.ok()) return amount.status();
  demand.amount = *amount;
  return demand;
}

}  // namespace

absl::StatusOr<std::vector<DemandLine>> ReadDemands(LineReader& lines, bool named, bool paths) {
  std::vector<DemandLine> demands;
  FieldSplitter splitter;
  size_t vertices = 0;
  for (std::string_view line;;) {
    const absl::StatusOr<bool> more = lines.Next(line);
    if (!more.ok()) return more.status();
    if (!*more) return demands;
    const absl::Status split = splitter.Split(line, /*required=*/2);
    const std::span<const Field> fields = splitter.fields();
    if (split.ok() && fields.empty()) continue;
    if (split.ok() && demands.empty() && fields.size() > 1 && !fields[0].quoted &&
        AreEndTitles(fields[0].text, fields[1].text)) {
      return lines.Error("this looks like a header: remove it, or start it with #");
    }
    absl::StatusOr<DemandLine> demand =
        split.ok() ? ParseDemand(fields, line, named, paths) : split;
    if (!demand.ok()) return lines.Error(std::string(demand.status().message()));
    vertices += demand->vertices.size();
    if (demands.size() == kMaxDemands || vertices > kMaxMessageBytes) {
      return lines.Error(
          absl::StrCat("the limit is ", kMaxDemands, " demands, in ", kMaxMessageBytes, " bytes"));
    }
    demand->number = lines.line_number();
    demands.push_back(*std::move(demand));
  }
}

}  // namespace dynspan::formats
