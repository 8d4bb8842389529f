#include "server/host/backup_reader.h"

#include "absl/strings/str_cat.h"
#include "dynspan/columns.h"
#include "proto/engine_messages.h"
#include "server/base/errors.h"

namespace dynspan::server {
namespace {

using absl::InvalidArgumentError;
using absl::StrCat;

constexpr uint64_t kMostRevision = uint64_t{1} << 62;  // It leaves room for all that can follow.

absl::Status CheckHeader(const v1::BackupHeader& header) {
  const v1::Settings& settings = header.settings();
  if (!v1::Settings::GetReflection()->GetUnknownFields(settings).empty()) {
    return InvalidArgumentError("it has a setting from a newer dynspan");
  }
  if (header.revision() > kMostRevision) return InvalidArgumentError("its revision is past 2^62");
  return CheckSettings(settings);
}

}  // namespace

absl::Status BackupReader::Add(const v1::BackupPart& part) {
  absl::Status status = Take(part);
  ++parts_;
  if (!absl::IsInvalidArgument(status)) return status;
  return errors::BadBackup(StrCat("part ", parts_ - 1, ": ", status.message()));
}

absl::Status BackupReader::Take(const v1::BackupPart& part) {
  if (ended_) return InvalidArgumentError("it follows the end");
  if (part.has_header() != (parts_ == 0)) {
    return InvalidArgumentError("the first part must be a header, and no other");
  }
  if (part.has_header()) return CheckHeader(header_ = part.header());
  if (part.has_graph_edges()) return TakeEdges(part.graph_edges(), graph_);
  if (part.has_spanner_edges()) return TakeEdges(part.spanner_edges(), spanner_);
  if (!part.has_end()) return InvalidArgumentError("it is empty, or from a newer dynspan");
  graph_.EndPart();
  spanner_.EndPart();
  ended_ = part.end().edges() == graph_.edges && part.end().spanner_edges() == spanner_.edges;
  if (ended_) return absl::OkStatus();
  return InvalidArgumentError(StrCat("it counts ", part.end().edges(), " edges in G and ",
                                     part.end().spanner_edges(), " in H, but ", graph_.edges,
                                     " and ", spanner_.edges, " came"));
}

absl::Status BackupReader::TakeEdges(const v1::Updates& edges, Set& set) const {
  absl::Status status = CheckUpdates(edges, {settings().weighted(), settings().named()});
  if (!status.ok() || edges.operations().empty()) return status;
  set.edges += edges.operations_size();
  if (set.edges > most_edges_) return errors::TooMany("edges in the backup", most_edges_);
  std::optional<std::pair<Vertex, Vertex>> last;
  if (set.last) last = {set.last->first.get(), set.last->second.get()};
  int index = 0;
  for (UpdateReader reader(edges); !reader.done(); ++index) {
    const Update edge = reader.Next();
    const std::pair ends{edge.u, edge.v};
    const bool inserts = &set == &graph_ ? edge.inserts() : edge.kind == Update::Kind::kInsert;
    if (!inserts || edge.u >= edge.v || (last && *last >= ends)) {
      return InvalidArgumentError(StrCat("update ", index, " is no insertion in sorted order"));
    }
    last = ends;
    set.builder->Add(edge);
    if (set.builder->full()) set.EndPart();
  }
  set.last = std::pair(OwnedVertex(last->first), OwnedVertex(last->second));
  return absl::OkStatus();
}

void BackupReader::Set::EndPart() {
  if (open_part.operations().empty()) return;
  bytes += parts->emplace_back(open_part.SerializeAsString()).size();
  builder.emplace(open_part, Names::kInterned);
}

absl::StatusOr<Contents> BackupReader::contents() const {
  if (!ended_) return errors::BadBackup(StrCat("it stops after ", parts_, " parts, with no end"));
  return Contents{header_.revision(), spanner_.parts, graph_.parts};
}

}  // namespace dynspan::server
