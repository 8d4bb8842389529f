#include "core/inspect/audit.h"

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "core/inspect/detour_verifier.h"
#include "core/inspect/router_verifier.h"

namespace dynspan::core {
namespace {

std::string Text(Vertex vertex) {
  return vertex.named() ? std::string(vertex.name()) : std::to_string(vertex.number());
}

absl::Status AuditEdge(const Audit& audit, EdgeId edge, Verification& progress, uint64_t& steps) {
  const RouterLayer* const routers = audit.certifier.routers();
  absl::Status status =
      VerifyEdge(audit.settings, audit.graph, audit.certifier.certificates(), edge, steps);
  if (status.ok() && routers != nullptr) {
    status = VerifyClusterEdge(audit.settings, audit.graph, audit.certifier, edge, steps);
  }
  if (!status.ok()) {
    const auto [u, v] = audit.graph.ends(edge);
    const auto [first, second] = std::minmax({audit.vertices[u], audit.vertices[v]});
    return absl::InternalError(
        absl::StrCat("edge ", Text(first), " ", Text(second), ": ", status.message()));
  }
  const Certificate& certificate = audit.certifier.certificate(edge);
  ++progress.edges_checked;
  progress.kept += certificate.state == State::kKept ? 1 : 0;
  progress.routed += certificate.state == State::kRouted ? 1 : 0;
  progress.forced += certificate.forced ? 1 : 0;
  progress.active += certificate.active ? 1 : 0;
  progress.shortcuts += certificate.shortcut ? 1 : 0;
  progress.pinned += certificate.pinned ? 1 : 0;
  return absl::OkStatus();
}

absl::Status AuditMember(const Audit& audit, MemberId id, Verification& progress, uint64_t& steps) {
  const RouterTable& table = audit.certifier.routers()->table();
  const Member& member = table[id];
  if (member.router == kNone<RouterId>) return absl::OkStatus();
  progress.load += member.load;
  absl::Status status = VerifyMember(audit.graph, audit.certifier, id, steps);
  if (status.ok()) return status;
  const bool seated = member.vertex != kNone<VertexId>;
  return absl::InternalError(absl::StrCat(
      "cluster ", table[member.router].serial, ", ",
      seated ? "member " + Text(audit.vertices[member.vertex]) : "a member that has left the graph",
      ": ", status.message()));
}

bool TotalsAgree(const Audit& audit, const Verification& progress) {
  const CertificateTable& table = audit.certifier.certificates();
  const RouterLayer* const routers = audit.certifier.routers();
  return progress.edges_checked == audit.graph.edge_count() &&
         progress.kept == table.kept_count() && progress.forced == table.forced_count() &&
         progress.pinned == table.pinned_count() && progress.shortcuts == table.shortcut_count() &&
         progress.routed == (routers != nullptr ? routers->table().routed_count() : 0) &&
         progress.active == (routers != nullptr ? routers->witness().active_edge_count() : 0) &&
         progress.load == 2 * progress.routed;
}

}  // namespace

absl::Status Audit::Slice(uint64_t max_steps, Verification& progress) const {
  const RouterLayer* const routers = certifier.routers();
  const uint32_t members = routers != nullptr ? routers->table().member_id_limit() : 0;
  // Members go first, since a route is traced through their bundles.
  for (uint64_t steps = 0; steps <= max_steps; ++steps) {
    absl::Status status;
    if (progress.next_member < members) {
      const MemberId member{static_cast<uint32_t>(progress.next_member++)};
      status = AuditMember(*this, member, progress, steps);
    } else if (progress.next_edge < graph.edge_id_limit()) {
      const EdgeId edge{static_cast<uint32_t>(progress.next_edge++)};
      if (graph.contains(edge)) status = AuditEdge(*this, edge, progress, steps);
    } else {
      progress.done = true;
      if (progress.disturbed || TotalsAgree(*this, progress)) return absl::OkStatus();
      return absl::InternalError("the statistics disagree with the certificates");
    }
    if (!status.ok()) return status;
  }
  return absl::OkStatus();
}

}  // namespace dynspan::core
