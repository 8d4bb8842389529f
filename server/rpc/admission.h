#ifndef DYNSPAN_SERVER_RPC_ADMISSION_H_
#define DYNSPAN_SERVER_RPC_ADMISSION_H_

#include <grpcpp/server_context.h>

#include <functional>
#include <memory>
#include <stop_token>

#include "server/rpc/service.h"

namespace dynspan::server {

// What an open stream holds: its token's grant, and its places within the limits on streams.
struct StreamPass {
  Tenant& tenant() const { return *ticket->tenant; }

  Gate::Ticket ticket;
  Counter::Lease slot, quota;
  // It cancels the call when the token is revoked, so it must be destroyed before the call is.
  std::unique_ptr<std::stop_callback<std::function<void()>>> on_revocation;
};

// Lets a call in by its token, and a stream also by the limits on streams. Any thread may call it.
class Admission {
 public:
  using Context = grpc::CallbackServerContext;

  explicit Admission(const ServiceParts& parts) : parts_(parts) {}

  absl::StatusOr<Gate::Ticket> Admit(Context& context, Role role) const;
  absl::StatusOr<StreamPass> Open(Context& context, Role role, Quota quota);
  // A restore takes one of its tenant's few places for restores, instead of one of the server's.
  absl::StatusOr<StreamPass> OpenRestore(Context& context);

 private:
  const ServiceParts& parts_;
  Counter streams_;
};

// Ends a call through `finish`, with trailing metadata that tells when or where to send it again.
// The directory may first have to look for the call's graph, so that may happen on another thread.
void EndCall(grpc::CallbackServerContext& context, Directory& directory, const absl::Status& status,
             Done finish);

// If `status` says that the call's graph is still being recovered, this sees to it that `retry` is
// called later, and returns true. It returns false once the call should end with that status.
bool DeferCall(grpc::CallbackServerContext& context, Directory& directory,
               const absl::Status& status, std::function<void()> retry);

// Counts a call's end as a refused batch, unless it is a success, a cancellation or a redirect.
void NoteIfRefused(Tenant& tenant, const std::string& graph, const absl::Status& end);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_ADMISSION_H_
