#ifndef DYNSPAN_SERVER_RPC_STREAM_PASS_H_
#define DYNSPAN_SERVER_RPC_STREAM_PASS_H_

#include <grpcpp/server_context.h>

#include <memory>
#include <stop_token>

#include "server/auth/gate.h"
#include "server/rpc/stream_slots.h"
#include "server/tenant/tenant.h"

namespace dynspan::server {

// What an open stream holds: whose it is, and its places among the server's and its tenant's.
struct StreamPass {
  struct Cancel {
    void operator()() const { context->TryCancel(); }
    grpc::CallbackServerContext* context;
  };

  Tenant& tenant() const { return *ticket->tenant; }

  Gate::Ticket ticket;
  StreamSlots::Slot slot;
  Tenant::Lease lease;
  // So that an idle stream gives its places back too. It must go before the call does.
  std::unique_ptr<std::stop_callback<Cancel>> on_revocation;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_STREAM_PASS_H_
