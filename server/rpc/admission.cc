#include "server/rpc/admission.h"

#include <memory>
#include <utility>

#include "proto/grpc_status.h"
#include "server/run/log.h"

namespace dynspan::server {

absl::StatusOr<Gate::Ticket> Admission::Admit(Context& context, Role role) const {
  if (parts_.peers != nullptr) context.AddInitialMetadata(kClusterKey, "1");
  const auto& metadata = context.client_metadata();
  const auto found = metadata.find("authorization");
  const grpc::string_ref value = found == metadata.end() ? "" : found->second;
  absl::StatusOr<Gate::Ticket> ticket = parts_.gate.Admit({value.data(), value.size()}, role);
  if (!ticket.ok()) {
    LogSeldom(Level::kWarning, "call_denied",
              {{"peer", context.peer()}, {"cause", ticket.status().message()}});
  }
  return ticket;
}

absl::StatusOr<StreamPass> Admission::Open(Context& context, Role role, Quota quota) {
  absl::StatusOr<Gate::Ticket> ticket = Admit(context, role);
  absl::StatusOr<Tenant::Lease> lease =
      ticket.ok() ? (*ticket)->tenant->Take(quota) : ticket.status();
  absl::StatusOr<StreamSlots::Slot> slot = lease.ok() ? slots_.Take() : lease.status();
  if (!slot.ok()) return slot.status();
  auto cancel = std::make_unique<std::stop_callback<StreamPass::Cancel>>(
      (*ticket)->revocation.get_token(), StreamPass::Cancel{&context});
  return StreamPass{*std::move(ticket), *std::move(slot), *std::move(lease), std::move(cancel)};
}

absl::StatusOr<StreamPass> Admission::OpenRestore(Context& context) {
  absl::StatusOr<StreamPass> pass = Open(context, Role::kAdmin, Quota::kStreams);
  if (!pass.ok()) return pass;
  const std::lock_guard lock(mutex_);
  absl::StatusOr<StreamSlots::Slot> slot =
      restore_slots_
          .try_emplace(pass->tenant().name(), "restores at once", parts_.limits.open_restores)
          .first->second.Take();
  if (!slot.ok()) return slot.status();
  pass->slot = *std::move(slot);
  return pass;
}

}  // namespace dynspan::server
